"""The method index is current. Run this file to rewrite it."""

from pathlib import Path

import sojourn as sj

PAGE = Path(__file__).parents[1] / "docs" / "methods.md"


def index():
    lines = [
        "# Methods",
        "",
        "Run any of these with `sojourn run NAME --example`; `sojourn describe NAME` gives its "
        "papers.",
    ]
    for plugin in sorted({entry.plugin for entry in sj.methods()}):
        lines += [
            "",
            f"## [{plugin}](plugins/{plugin}.md)",
            "",
            "| method | kind | what it is for |",
            "|---|---|---|",
        ]
        lines += [f"| `{e.name}` | {e.kind} | {e.summary} |" for e in sj.methods(plugin=plugin)]
    return "\n".join(lines) + "\n"


def test_the_index_lists_every_installed_method():
    assert PAGE.read_text(encoding="utf-8") == index()


if __name__ == "__main__":
    PAGE.write_text(index(), encoding="utf-8")
