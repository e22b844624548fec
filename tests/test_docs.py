"""The manual's code and commands run.

On each page, in an empty folder and in order: a block with `title="FILE"` is written to that file,
a `python` block is run, and so is each `$ sojourn ...` line of a `console` block.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import sojourn as sj

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```', re.M | re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_page_runs_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text, names = page.read_text(encoding="utf-8"), {}
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", BLOCK.sub("", text))
    assert [link for link in links if not (page.parent / link).exists()] == []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.syspath_prepend(tmp_path)
    for number, (language, title, body) in enumerate(BLOCK.findall(text)):
        file = tmp_path / (title or f"block_{number}.py")
        if title or language == "python":
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(body, encoding="utf-8")
        if language == "python" and not title:
            names = runpy.run_path(str(file), names)
        if language == "console":
            for line in re.findall(r"^\$ sojourn (.*)", body.replace("\\\n", " "), re.M):
                assert sj.main(shlex.split(line.partition(" # ")[0])) == 0, line
