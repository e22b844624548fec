from base64 import b64decode
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
from matplotlib.image import imread

import sojourn as sj

HOSTILE = r'</td><script>alert("x")</script> $\frac{$ & {{ 7*7 }}'


@attrs.frozen
class Answer(sj.Result):
    """A result such as any plugin may return."""

    label: str
    values: sj.Array
    pictures: dict[str, Any] = attrs.field(factory=dict, metadata=sj.UNSTORED)

    def verdict(self):
        return f"All is well with {self.label}."

    def notes(self):
        return [self.label]

    def plots(self):
        return self.pictures


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text.append(data.strip())

    def pictures(self):
        return [b64decode(a["src"].split(",")[1]) for tag, a in self.tags if tag == "img"]


def labelled(text):
    def draw(ax):
        ax.bar([text, "b"], [1, 1000], label=text)
        ax.set(xlabel=text, yscale="log")
        ax.legend()

    return draw


def words(svg):
    return ["".join(e.itertext()) for e in ElementTree.fromstring(svg).findall(".//{*}text")]


def document(text):
    answer = Answer(text, np.array([1.5, 2.5]), {text: labelled(text)}, warnings=text)
    files = [{"name": text, "sha256": "ab12"}]
    return sj.Document(text, answer, {text: "1.0"}, files, {text: [text]}, [text], [text])


def test_the_sections_come_in_order_and_nothing_is_fetched(tmp_path):
    sj.write(document("pump"), tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    sections = "verdict tables pictures warnings inputs options versions references".split()
    assert [a["id"] for _, a in page.tags if "id" in a] == sections
    assert {"All is well with pump.", "1.5", "ab12"} <= set(page.text)
    links = [a[key] for _, a in page.tags for key in ("src", "href") if key in a]
    assert [link[:5] for link in links] == ["#warn", "data:"]


def test_users_text_stays_text(tmp_path):
    for name, text in (("plain", "pump"), ("hostile", HOSTILE)):
        sj.write(document(text), tmp_path / f"{name}.html")
    plain, hostile = Page(tmp_path / "plain.html"), Page(tmp_path / "hostile.html")
    assert [tag for tag, _ in hostile.tags] == [tag for tag, _ in plain.tags]
    assert hostile.text == [text.replace("pump", HOSTILE) for text in plain.text]
    drawn = words(hostile.pictures()[0])
    assert drawn.count(HOSTILE) == 3
    assert not any("mathdefault" in text for text in drawn)


def test_pictures_as_files(tmp_path):
    pictures = {"First": labelled("one\x07"), "Hazard $a$ plot": labelled("$x_1$")}
    answer = Answer("", np.ones(1), pictures)
    sj.write(answer, tmp_path / "a.svg")
    assert {"First", "one"} <= set(words((tmp_path / "a.svg").read_bytes()))
    sj.write(answer, tmp_path / "a.SVG", table="hazard")
    assert {"Hazard $a$ plot", "$x_1$"} <= set(words((tmp_path / "a.SVG").read_bytes()))
    sj.write(answer, tmp_path / "a.png", table="hazard")
    pixels = np.rint(imread(tmp_path / "a.png")[..., :3] * 255)
    assert (pixels == [0, 0x72, 0xB2]).all(axis=-1).mean() > 0.05
    with pytest.raises(sj.InputError, match="--table takes: First; Hazard"):
        sj.write(answer, tmp_path / "b.png", table="other")
    with pytest.raises(sj.InputError, match="no picture"):
        sj.write(Answer("", np.ones(1)), tmp_path / "b.png")
    assert not (tmp_path / "b.png").exists()


def test_a_broken_picture_costs_only_itself(tmp_path):
    answer = Answer("", np.ones(1), {"Bad": lambda ax: 1 / 0, "Good": labelled("a")})
    with pytest.warns(sj.SojournWarning, match="'Bad' could not be drawn"):
        sj.write(answer, tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert len(page.pictures()) == 1
    assert "The picture 'Bad' could not be drawn: division by zero" in page.text
    with pytest.raises(sj.ComputationError, match="division by zero"):
        sj.write(answer, tmp_path / "a.png")


def test_a_large_result_gives_a_small_report_that_says_what_it_left_out(tmp_path):
    values = np.random.default_rng(0).normal(size=1_000_000)
    pictures = {"Cloud": lambda ax: ax.plot(values[:50_000], values[-50_000:], ".")}
    sj.write(Answer("", values, pictures), tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size < 300_000
    assert "999,800 more rows" in (tmp_path / "a.html").read_text()


def test_an_unfinished_result_says_so_first(tmp_path):
    @attrs.frozen
    class Stuck(sj.Result):
        def succeeded(self):
            return False

    sj.write(Stuck(), tmp_path / "a.html")
    assert list(filter(None, Page(tmp_path / "a.html").text))[2:4] == [
        "Stuck",
        "The computation gave no usable answer.",
    ]


def test_the_same_result_gives_the_same_bytes(tmp_path):
    for name in ("a.html", "b.html"):
        sj.write(document("pump"), tmp_path / name)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
