"""Any result as one HTML page that needs no other file."""

from base64 import b64encode
from importlib.resources import files
from itertools import islice
from pathlib import Path
from typing import Any
from warnings import warn

import attrs
import jinja2

import sojourn as sj

ROWS, COLUMNS, PICTURES, CHARACTERS = 200, 30, 40, 2000


@attrs.frozen
class _Shown:
    """The head of a table as text. `numeric` says which columns align to the right."""

    name: str
    heads: list[str]
    rows: list[tuple[str, ...]]
    numeric: list[bool]
    omitted: str


@attrs.frozen
class _Picture:
    title: str
    address: str = ""
    fault: str = ""


def _text(value: Any) -> str:
    text = sj.format_value(value)
    return text if len(text) <= CHARACTERS else f"{text[:CHARACTERS]}..."


def _shown(name: str, table: sj.Table) -> _Shown:
    columns = {key: list(islice(values, ROWS)) for key, values in islice(table.items(), COLUMNS)}
    length = max((len(table[key]) for key in columns), default=0)
    omitted = [f"{length - ROWS:,} more rows"] * (length > ROWS)
    omitted += [f"{len(table) - COLUMNS:,} more columns"] * (len(table) > COLUMNS)
    return _Shown(
        name,
        [] if list(table) == ["name", "value"] else list(map(_text, columns)),
        list(zip(*(map(_text, values) for values in columns.values()), strict=True)),
        [not any(isinstance(v, str | dict) for v in values) for values in columns.values()],
        " and ".join(omitted),
    )


def _picture(title: str, draw: sj.Plot) -> _Picture:
    from .figures import render

    try:
        content = render(title, draw, "svg", titled=False)
    except Exception as error:  # one picture must not cost the whole report
        fault = f"The picture {title!r} could not be drawn: {error}"
        warn(fault, sj.SojournWarning, stacklevel=2)
        return _Picture(title, fault=fault)
    return _Picture(title, f"data:image/svg+xml;base64,{b64encode(content).decode()}")


def write_report(document: sj.Document, path: Path, *, table: str | None = None) -> None:
    """Write the verdict, every table and picture, and all that is needed to repeat the run."""
    result, plots = document.result, document.result.plots()
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["text"] = _text
    source = files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page = environment.from_string(source).render(
        document=document,
        subject=", ".join(file["name"] for file in document.inputs),
        verdict=[line for line in result.verdict().splitlines() if line],
        succeeded=result.succeeded(),
        notes=result.notes(),
        tables=[_shown(name, columns) for name, columns in result.tables().items()],
        pictures=[_picture(*pair) for pair in islice(plots.items(), PICTURES)],
        more_pictures=max(len(plots) - PICTURES, 0),
        warnings=list(dict.fromkeys([*document.warnings, *result.warnings])),
        options={
            name: value
            for name, value in sj.plain(document.options).items()
            if value not in (None, [], {}, "")
        },
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")
