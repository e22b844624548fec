"""Expected values are those written in each test's own file."""

import csv
import gzip
import io
import sys
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj
from sojourn_files import delimited, limits

pytestmark = pytest.mark.filterwarnings("ignore::sojourn.SojournWarning")

CLEAN = "time,event,site\n450.5,1,Zürich\n1150,0,Köln\n12000.25,1,NA\n"
COLUMNS = {"time": [450.5, 1150, 12000.25], "event": [1, 0, 1], "site": ["Zürich", "Köln", "NA"]}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in "utf-8-sig utf-16 utf-16-le utf-32 cp1252".split()},
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " ,\t"),
    "decimal commas": EUROPEAN,
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "thousands points": EUROPEAN.replace("1150", "1.150").replace("12000", "12.000"),
    "thousands spaces": EUROPEAN.replace("1150", "1\u00a0150").replace("12000", "12 000"),
    "thousands commas": CLEAN.replace("1150", '"1,150"').replace("12000.25", '"12,000.25"'),
    "sep line": "sep=;\n" + EUROPEAN,
    "title": "Fans, all sites\n\n" + CLEAN,
    "padded title": "Fans,,\n,,\n" + CLEAN,
    "titles with commas": "Fans, 2020\nPlant, north\n" + EUROPEAN,
    "dated title": "2024-01-05\n" + CLEAN,
    "title and date": "Report,2024-01-05,\n" + CLEAN,
    "details": "Lot:,17\nBy:,Ann\n" + CLEAN,
    "comments": "# made, by hand\n#2020\n% more\n" + CLEAN + "# end\n",
    "commented header": "# " + CLEAN,
    "units": CLEAN.replace("site\n", "site\n(h),-,\n"),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n") + ",,\n",
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "index": "".join(f"{i or ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "row names": "".join(f"{i};" * bool(i) + f"{x}\n" for i, x in enumerate(EUROPEAN.split())),
    "totals": CLEAN + "13600.75,2,Total\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_gives_the_clean_table(read, form):
    table = read(SAVED[form])
    assert table.to_dict("list") == COLUMNS
    assert (table["time"].dtype, table["event"].dtype) == (float, int)
    assert table.attrs["source"] == "a.csv"


def test_the_index_is_the_line_in_the_file(read):
    table = read('Title\n\nx,note\n1,"two\nlines"\n\n2,b\n# gone\n3,c\n')
    assert table.index.tolist() == [4, 7, 9]
    assert table["note"].tolist() == ["two\nlines", "b", "c"]


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert sj.read("-", pd.DataFrame).to_dict("list") == COLUMNS


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1.5\n2\n", {}, {"column 1": [1.5, 2]}),
        ("7\n", {}, {"column 1": [7]}),
        ("1,5\n2\n3,25\n", {}, {"column 1": [1.5, 2, 3.25]}),
        ("1,5\n2,5\n", {}, {"column 1": [1, 2], "column 2": [5, 5]}),
        ("1,5\n2,5\n", {"decimal": "comma"}, {"column 1": [1.5, 2.5]}),
        ("Time to failure\n1,5\n2,5\n", {}, {"Time to failure": [1.5, 2.5]}),
        ("time\n1 200\n3 400\n", {}, {"time": [1200, 3400]}),
        ("1 200\n3 400\n", {}, {"column 1": [1, 3], "column 2": [200, 400]}),
        ("Fan test\ntime\n1\n2\n", {}, {"time": [1, 2]}),
        ("# source target\n1 2\n2 3\n", {}, {"source": [1, 2], "target": [2, 3]}),
        ("# my graph\n1 2\n2 3\n", {}, {"column 1": [1, 2], "column 2": [2, 3]}),
        ("# Nodes: 3\n# From\tTo\n1\t2\n", {}, {"From": [1], "To": [2]}),
        ("a b\nb c\n", {}, {"column 1": ["a", "b"], "column 2": ["b", "c"]}),
        ("a,b\nb,c\n", {}, {"column 1": ["a", "b"], "column 2": ["b", "c"]}),
        ("a,b\nb,c\n", {"header": True}, {"a": ["b"], "b": ["c"]}),
        ("a,b\nc,d\n", {"header": False}, {"column 1": ["a", "c"], "column 2": ["b", "d"]}),
        ("source,target\na,b\n", {}, {"source": ["a"], "target": ["b"]}),
        (
            "a,b,1\nc,d,2\n",
            {},
            {"column 1": ["a", "c"], "column 2": ["b", "d"], "column 3": [1, 2]},
        ),
        ("1,2\n3,4\n", {"header": True}, {"1": [3], "2": [4]}),
        ("age,1990,1991\n60,1,2\n", {}, {"age": [60], "1990": [1], "1991": [2]}),
        (",0,1\n0,5,6\n1,7,8\n", {}, {"0": [5, 7], "1": [6, 8]}),
        (",a,b\na,1,2\nb,3,4\n", {}, {"column 1": ["a", "b"], "a": [1, 3], "b": [2, 4]}),
        ("1,2\nx\n5\n", {"skip_rows": 1}, {"x": [5]}),
        ("x:y\n1:2\n", {"delimiter": ":"}, {"x": [1], "y": [2]}),
        ("x,x\n1,2\n", {}, {"x": [1], "x (2)": [2]}),
        ("id,x\n007,1\n7,2\n", {}, {"id": ["007", "7"], "x": [1, 2]}),
        ("id,x\n#12,1\n#13,2\n", {}, {"id": ["#12", "#13"], "x": [1, 2]}),
        ("id,x\n90071992547409931,1\n", {}, {"id": ["90071992547409931"], "x": [1]}),
        ('after,x\n"1,2",1\n3,2\n', {}, {"after": ["1,2", "3"], "x": [1, 2]}),
        ("x,y\n\u22121e-3,Inf\n", {}, {"x": [-0.001], "y": [inf]}),
        ('x,y\n"1,234",1\n', {"decimal": "point"}, {"x": [1234], "y": [1]}),
        ('x,y\n"1,234",1\n', {"decimal": "comma"}, {"x": [1.234], "y": [1]}),
        ('x,y\n"1,234",1.5\n', {}, {"x": [1234], "y": [1.5]}),
        ("x;y\n1.234;1,5\n", {}, {"x": [1234], "y": [1.5]}),
        ("x\ty\n1.234\t1\n", {}, {"x": [1.234], "y": [1]}),
    ],
)
def test_layouts(read, text, options, expected):
    assert read(text, **options).to_dict("list") == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('x,y\n"1,234",1\n"2,345",1\n', "column 'x'.*1234 with --decimal point.*1.234 with"),
        ("x\ty\n1,234\t1\n", "--decimal"),
        ("x;y\n450;1\n1.150;1\n", "--decimal"),
        ("Fans\n450,1\n460,0\n", "--decimal comma.*--delimiter comma"),
        ("time,event\n1,5,1\n2,5,0\n", "row 2 has 3 cells"),
        ('x,y\n1,"a\n2,b\n', "row 2: a quotation mark"),
        ('x,y\n1,"5 inch\n2,b\n3,"7 inch\n', "row 2: a quotation mark"),
        ("", "empty"),
        ("# nothing\n", "empty"),
        ("time,event\n", "no rows"),
        (b"x\n1\n\0\1\n", "row 3 has a zero byte"),
        (gzip.compress(b"x\n1\n", mtime=0)[:-5], "damaged gzip"),
        (b"PK\x03\x04 broken", "cannot be opened as a workbook"),
    ],
)
def test_what_is_unclear_or_broken_is_refused(read, content, message):
    with pytest.raises(sj.InputError, match=f"a.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SAVED["cp1252"], "read as cp1252"),
        (SAVED["totals"], "Row 5 holds the totals"),
        (SAVED["details"], "title: row 1, 2"),
        (SAVED["comments"], "comment: row 8"),
        ("x\n1\n\n2\n", "no value in row 3"),
        ("about 12\n1\n2\n", "Row 1 was taken as a header"),
        ("x;y\n1,234;1\n", "1,234 was read as 1.234; with --decimal point it is 1234"),
        ('x,y\n450,1\n"1,150",1\n', "1,150 was read as 1150"),
        ("x,y\n1,äöüßé\n".encode() + b"2,\xff\n", "Row 3 has a byte"),
    ],
)
def test_a_guess_or_a_row_left_out_gives_a_warning(read, content, message):
    with pytest.warns(sj.SojournWarning, match=message):
        read(content)


@pytest.mark.parametrize(
    ("word", "encoding", "stated"),
    [
        ("Вентилятор охлаждения двигателя", "cp1251", None),
        ("ポンプの故障", "cp932", None),
        ("Łódź", "cp1250", "cp1250"),
    ],
)
def test_code_pages(read, word, encoding, stated):
    assert read(f"x,y\n1,{word}\n".encode(encoding), encoding=stated)["y"].tolist() == [word]


@pytest.mark.parametrize("first", ["NA", "#DIV/0!", "12O"])
def test_a_spoilt_first_value_is_no_header(read, first):
    with pytest.raises(sj.InputError, match="row 1, column 'column 1'"):
        read(f"{first}\n1\n2\n3\n", np.ndarray)


def test_arrays(read):
    assert read("x\n1\n2\n", np.ndarray).tolist() == [1, 2]
    assert read("1 2 3\n", np.ndarray).tolist() == [1, 2, 3]
    assert read("x,y\n1,2\n3,4\n", np.ndarray, column=["Y", "1"]).tolist() == [[2, 1], [4, 3]]
    assert read('x,y\n"1,5",2\n', np.ndarray).tolist() == [[1.5, 2]]
    with pytest.warns(sj.SojournWarning, match="labels.*'id', 'name'"):
        assert read("id,name,x\n1,a,5\n2,b,7\n", np.ndarray).tolist() == [5, 7]
    with pytest.raises(sj.InputError, match="row 3, column 'y': 'oops' is not a number"):
        read("x,y\n1,2\n3,oops\n", np.ndarray)


LONG = [f"{i}.5,{i % 2},s{i % 3}" for i in range(1500)]


@pytest.mark.parametrize(
    ("late", "expected"),
    [
        ("7,1,s", [7, 1, "s"]),
        ("\n,,\n7,1,s", [7, 1, "s"]),
        ("# comment\n7,1,s", [7, 1, "s"]),
        ('"1,234.5",1,s', [1234.5, 1, "s"]),
        ('7,1,"s\nt"', [7, 1, "s\nt"]),
        ("7,1,s,,", [7, 1, "s"]),
        ("oops,1,s", ["oops", 1, "s"]),
        ("NA,NA,", [nan, nan, nan]),
        ("0.00000000000000000123,1,s", [1.23e-18, 1, "s"]),
    ],
)
def test_a_surprise_late_in_a_long_file(read, late, expected):
    table = read("\n".join(["x,y,z", *LONG, late, "9,0,end"]))
    np.testing.assert_equal(table.iloc[-2].tolist(), expected)
    assert (len(table), table.index[-1]) == (1502, 1503 + late.count("\n"))


def test_late_faults_in_a_long_file_are_found(read):
    with pytest.raises(sj.InputError, match="row 1502 has 4 cells"):
        read("\n".join(["x,y,z", *LONG, "1,2,3,4"]))
    with pytest.raises(sj.InputError, match="1.150 is 1.15 with"):
        read("x;y\n" + "450;1\n" * 1500 + "1.150;1\n")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    rows=st.lists(
        st.tuples(
            st.floats(allow_nan=False),
            st.integers(-(10**9), 10**9),
            st.text('xyz;,"é \t', max_size=5).map(lambda text: f"w{text}w"),
        ),
        min_size=1,
        max_size=8,
    ),
    delimiter=st.sampled_from(",;\t"),
    comma=st.booleans(),
    copies=st.sampled_from([1, 1100]),
)
def test_what_the_csv_module_writes_comes_back(tmp_path_factory, rows, delimiter, comma, copies):
    rows = [(0.5, 1, "w"), *rows] * copies
    mark = "," if comma and delimiter != "," else "."
    path = tmp_path_factory.getbasetemp() / "written.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        written = [(repr(x).replace(".", mark), n, text) for x, n, text in rows]
        csv.writer(file, delimiter=delimiter).writerows([("x", "n", "text"), *written])
    assert list(sj.read(path, pd.DataFrame).itertuples(index=False, name=None)) == rows


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.text('01.,;\t "\n\n#ab+-', max_size=40), st.sampled_from([sj.Lifetimes, np.ndarray]))
def test_any_text_is_read_or_refused_in_words(tmp_path_factory, text, into):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text)
    try:
        found = sj.read(path, into)
    except sj.InputError as error:
        found = str(error)
    assert found.startswith("any.csv") if isinstance(found, str) else len(found) > 0


def test_a_regular_long_file_is_not_split_line_by_line(read, monkeypatch):
    monkeypatch.setattr(delimited.frames, "from_rows", None)
    text = "\n".join(["Title", "x,y,z", *LONG, "", *LONG]).replace(",", ";").replace(".", ",")
    assert read(text)["x"].sum() == 1500**2


def test_limits(read, monkeypatch):
    with pytest.raises(sj.InputError, match="20,001 columns"):
        read(",".join(["1"] * 20_001))
    with pytest.raises(sj.InputError, match="a line is larger than the limit of 4 MiB"):
        read("x\n" + "1," * 2**22)
    with pytest.raises(sj.InputError, match="row 2: a cell is longer"):
        read("x,y\n1," + "a" * 200_000)
    with pytest.raises(sj.InputError, match="first 200,000 lines hold no table"):
        read("\n" * 300_000 + "1\n")
    monkeypatch.setattr(limits, "SWOLLEN_BYTES", 2**20)
    with pytest.raises(sj.InputError, match="unpacked, the file is larger"):
        read(gzip.compress(b"1\n" * 2**20), str)
    monkeypatch.undo()
    monkeypatch.setattr(limits, "FILE_BYTES", 2**20)
    with pytest.raises(sj.InputError, match="the file is larger than the limit of 1 MiB"):
        read("1\n" * 2**20)
    with pytest.raises(sj.InputError, match="unpacked, the file is larger"):
        read(gzip.compress(b"1\n" * 2**20), str)


def test_an_empty_column_inside_a_bare_matrix_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "grid.csv").write_text("1,,3\n4,,6\n2,,7.5\n")
    with pytest.warns(sj.SojournWarning, match="Column 2 is empty"):
        assert sj.read(tmp_path / "grid.csv", np.ndarray).shape == (3, 2)
