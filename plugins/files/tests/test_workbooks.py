"""The files in data/ are made up. Each has the sheets Notes, Fans and Pumps."""

import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import sojourn as sj
from sojourn_files import limits

DATA = Path(__file__).parent / "data"


def edited(name, part, old, new):
    output = io.BytesIO()
    with zipfile.ZipFile(DATA / name) as source, zipfile.ZipFile(output, "w") as copy:
        assert old in source.read(part)
        for entry in source.namelist():
            content = source.read(entry)
            copy.writestr(entry, content.replace(old, new, 1) if entry == part else content)
    return output.getvalue()


@pytest.mark.parametrize("name", ["book.xlsx", "book.xls", "book.ods"])
def test_workbooks(name):
    with pytest.warns(sj.SojournWarning, match="Sheet 'Fans' was read, and not Pumps"):
        table = sj.read(DATA / name, pd.DataFrame)
    assert table.to_dict("list") == {"hours": [1.234, 450, 1150], "status": ["F", "S", "F"]}
    assert table.index.tolist() == [4, 5, 6]
    for sheet in ("pumps", "3"):
        pumps = sj.read(DATA / name, sj.Lifetimes, sheet=sheet)
        assert (pumps.time.tolist(), pumps.event.tolist()) == ([31, 366], [True, False])
    with pytest.raises(sj.InputError, match="no sheet 'x'. The sheets are: Notes, Fans, Pumps"):
        sj.read(DATA / name, pd.DataFrame, sheet="x")


def test_an_error_cell_is_not_taken_for_an_empty_one(read):
    part = "xl/worksheets/sheet2.xml"
    content = edited("book.xlsx", part, b't="n"><v>450</v>', b't="e"><v>#REF!</v>')
    with pytest.raises(sj.InputError, match="row 5, column 'hours': '#REF!' is not a number"):
        read(content, sj.Lifetimes, sheet="Fans")


def test_a_small_file_that_spans_a_vast_sheet_is_refused(read):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(sj.InputError, match="1,048,576 rows by 16,384 columns"):
        read(edited("book.xlsx", "xl/worksheets/sheet2.xml", b"</sheetData>", far))
    many = b'<table:table-row table:number-rows-repeated="900000000">'
    with pytest.raises(sj.InputError, match="900,000,000 rows"):
        read(edited("book.ods", "content.xml", b"<table:table-row>", many))


def test_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(sj.InputError, match="unpacked, the workbook is larger"):
        sj.read(DATA / "book.xlsx", pd.DataFrame)


def test_parquet(read):
    pytest.importorskip("pyarrow")
    columns = {
        "start": pd.to_datetime(["2020-01-01"] * 3, utc=True),
        "end": pd.to_datetime(["2020-01-03", "2020-01-05", "2020-01-02"], utc=True),
        "failed": [True, False, True],
        "site": pd.Categorical(["a", "b", "a"]),
        "count": pd.array([1, 2, 3], dtype="Int32"),
    }
    content = pd.DataFrame(columns, index=[7, 3, 5]).to_parquet()
    assert list(read(content)) == list(columns)
    data = read(content, sj.Lifetimes, by="site")
    assert (data.time.tolist(), data.failures, list(data.groups())) == ([2, 4, 1], 4, ["a", "b"])
    with pytest.raises(sj.InputError, match="cannot be opened as Parquet"):
        read(content[:50] + content[-8:])
