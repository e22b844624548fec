"""What this plugin offers."""

import sojourn as sj


@sj.hookimpl
def sojourn_commands() -> list[sj.Command]:
    return [
        sj.Command("check", "sojourn_devkit.kit:check", "Check that a plugin's methods conform."),
        sj.Command(
            "new-plugin",
            "sojourn_devkit.template:new_plugin",
            "Write a working plugin to start from.",
        ),
    ]
