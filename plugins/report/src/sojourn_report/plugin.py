"""What this plugin offers."""

import sojourn as sj


@sj.hookimpl
def sojourn_writers() -> list[sj.Writer]:
    return [
        sj.Writer("report", "sojourn_report.page:write_report", (".html", ".htm")),
        sj.Writer("picture", "sojourn_report.figures:write_picture", (".png", ".svg")),
    ]
