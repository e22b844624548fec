"""A result's pictures as PNG or SVG, drawn without pyplot and so without a display."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib import style, ticker
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

import sojourn as sj

# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
_STYLE: Any = {
    "axes.prop_cycle": f"cycler(color={_COLOURS})".replace("#", ""),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": "medium",
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "legend.fontsize": "small",
    "agg.path.chunksize": 10_000,
    "svg.fonttype": "none",
    "svg.hashsalt": "sojourn",
}
_VECTOR_POINTS = 5000  # beyond this, the marks in an SVG become an image within it
_NUMERIC = (ticker.LogFormatter, ticker.ScalarFormatter, ticker.LogitFormatter)


def _keep_text_plain(figure: Figure) -> None:
    """Show each label as it is written. Only the numbers on an axis are set as mathematics."""
    numbers: set[Text] = set()
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        labels = [*axis.get_ticklabels(which="both"), axis.get_offset_text()]
        if isinstance(axis.get_major_formatter(), _NUMERIC):
            numbers.update(labels)
    for text in figure.findobj(Text):
        if text not in numbers and "$" in text.get_text():
            text.set_parse_math(False)


def _points(artist: Any) -> int:
    if isinstance(artist, Line2D):
        return len(artist.get_xydata())  # type: ignore[arg-type]
    if isinstance(artist, Collection) and not hasattr(artist, "get_coordinates"):
        return len(artist.get_offsets()) + sum(map(len, artist.get_paths()))  # type: ignore[arg-type]
    return _VECTOR_POINTS + 1 if isinstance(artist, Collection) else 5


def _flatten_crowds(figure: Figure) -> None:
    for ax in figure.axes:
        marks = [*ax.lines, *ax.collections, *ax.patches]
        if sum(map(_points, marks)) > _VECTOR_POINTS:
            for mark in marks:
                mark.set_rasterized(True)


def render(title: str, draw: sj.Plot, form: str, *, titled: bool = True) -> bytes:
    """Return one picture as the bytes of a "png" or "svg" file."""
    with style.context("default"), mpl.rc_context(_STYLE), warnings.catch_warnings():
        if form == "svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(6.2, 4.3), layout="constrained")
        ax = figure.add_subplot()
        draw(ax)
        if titled and not ax.get_title():
            ax.set_title(title if len(title) < 70 else f"{title[:66]}...")
        _keep_text_plain(figure)
        _flatten_crowds(figure)
        output = io.BytesIO()
        metadata = {"Date": None, "Creator": None, "Type": None, "Format": None}
        figure.savefig(output, format=form, dpi=130, metadata=metadata if form == "svg" else {})
    controls = bytes(code for code in range(32) if code not in b"\t\n\r")  # XML allows none
    return output.getvalue().translate(None, controls) if form == "svg" else output.getvalue()


def _choose(result: sj.Result, titles: list[str], name: str | None) -> str:
    if not titles:
        raise sj.NotApplicable("This result has no picture. Save it with -o FILE.html instead.")
    if name in titles:
        return str(name)
    if name is None or name in result.tables():  # one --table serves every output of a run
        return titles[0]
    for title in titles:
        if name.lower().replace("-", " ") in title.lower().replace("-", " "):
            return title
    raise sj.InputError(f"There is no picture {name!r}. --table takes: {'; '.join(titles[:30])}.")


def write_picture(document: sj.Document, path: Path, *, table: str | None = None) -> None:
    """Write the first picture, or the first whose title holds the words of `table`."""
    plots = document.result.plots()
    title = _choose(document.result, list(plots), table)
    try:
        content = render(title, plots[title], path.suffix.lower()[1:])
    except sj.SojournError:
        raise
    except Exception as error:
        raise sj.ComputationError(f"The picture {title!r} could not be drawn: {error}") from error
    path.write_bytes(content)
