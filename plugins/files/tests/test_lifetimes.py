"""Expected rows are (lower, upper) or (lower, upper, count), as each file states them."""

import datetime
import json
from math import inf

import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st

import sojourn as sj

pytestmark = pytest.mark.filterwarnings("error::sojourn.SojournWarning")
THREE = [(10, 10), (20, inf), (30, 30)]
FAILED = [(10, 10), (20, 20), (30, 30)]


def rows(data):
    triples = zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True)
    return [row[:2] if row[2] == 1 else row for row in triples]


def flagged(name, failure, suspension, time="time"):
    return f"{time},{name}\n10,{failure}\n20,{suspension}\n30,{failure}\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (flagged("event", 1, 0), {}),
        (flagged(" STATUS ", "1.0", "0.0", " Hours "), {}),
        (flagged("status", "TRUE", "false", "Time to failure (h)"), {}),
        (flagged("Failed?", "Yes", "no", "operating_hours"), {}),
        (flagged("status", "F", "S", "Cycles"), {}),
        (flagged("status", "T", "F", "months"), {}),
        (flagged("State F or S", "F", "S", "State End Time"), {}),
        (flagged("event", "failed", "Suspended"), {}),
        (flagged("censored", 0, 1), {}),
        (flagged("censored", "F", "T"), {}),
        (flagged("censored", "F", "S"), {}),
        (flagged("isCensored", "no", "yes"), {}),
        (flagged("suspended", "no", "yes"), {}),
        (flagged("Censoring", "Failed", "Censored"), {}),
        (flagged("kind", "F", "S"), {}),
        (flagged("Censoring", 1, 0), {"event": "censoring"}),
        (flagged("Censoring", 0, 1), {"censored": "censoring"}),
        (flagged("status", 2, 1), {"failure_code": ["2"]}),
        (flagged("status", 1, 2), {"failure_code": 1}),
        (flagged("z", "defekt", "läuft"), {"event": "z", "failure_code": "Defekt"}),
        ("time,event,censored\n10,1,0\n20,0,1\n30,1,0\n", {}),
        ("time,failed,suspended\n10,1,0\n20,0,1\n30,1,0\n", {}),
        ("time,age,event,sex\n10,50,1,0\n20,60,0,1\n30,70,1,1\n", {}),
        ("10,1\n20,0\n30,1\n", {"time": "1", "event": "column 2"}),
        ("10\n20+\n30\n", {}),
        ("life\n10\n20 +\n30\n", {}),
        ("hours,event\n10,1\n>20,0\n30,1\n", {}),
        ("left,right\n10,10\n20,\n30,30\n", {}),
        ("lower,upper,event\n10,10,1\n20,20,0\n30,30,1\n", {}),
    ],
)
def test_failures_and_suspensions_in_each_notation(read, text, options):
    assert rows(read(text, sj.Lifetimes, **options)) == THREE


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("10\n20\n30\n", {}, FAILED),
        ("id,strength\n1,10\n2,20\n3,30\n", {}, FAILED),
        (flagged("sex", 1, 0), {"event": "none"}, FAILED),
        (flagged("sex", "F", "M"), {}, FAILED),
        (flagged("Frequency (Hz)", 5, 10), {}, FAILED),
        ("time\n<0.5\n2\n120+\n", {}, [(0, 0.5), (2, 2), (120, inf)]),
        ("time;x\n<0,5;a\n1.200,5+;b\n", {}, [(0, 0.5), (1200.5, inf)]),
        ("hours,status,Quantity\n10,F,2\n20,S,30\n", {}, [(10, 10, 2), (20, inf, 30)]),
        ("Failures,Suspensions\n10,20\n30,\n", {}, [(10, 10), (30, 30), (20, inf)]),
        ("failure time,suspension time\n10\n,20\n", {}, [(10, 10), (20, inf)]),
        ("a,b\n10,20\n", {"failure_column": "b", "suspension_column": "a"}, [(20, 20), (10, inf)]),
        ("time,failures,suspensions\n5,2,\n9,1,7\n", {}, [(5, 5, 2), (9, 9), (9, inf, 7)]),
        ("time,out\n5,2\n9,0\n", {"suspension_column": "out"}, [(5, 5), (5, inf, 2), (9, 9)]),
        ("lower,upper\n,5\n5,9\n9,Inf\n-inf,2\n", {}, [(0, 5), (5, 9), (9, inf), (0, 2)]),
        ('"","l","u"\n"1",0,381\n"2",45,Inf\n', {}, [(0, 381), (45, inf)]),
    ],
)
def test_layouts(read, text, options, expected):
    assert rows(read(text, sj.Lifetimes, **options)) == expected


@pytest.mark.parametrize(
    ("start", "end", "options", "age"),
    [
        ("2020-02-01", "2020-03-01", {}, 29),
        ("2020-02-01", "2020-03-01", {"unit": "hours"}, 696),
        ("2020-01-01", "2024-01-01", {"unit": "months"}, 48),
        ("01/02/2020", "13/02/2020", {}, 12),
        ("01/02/2020", "02/13/2020", {}, 42),
        ("01/02/2020", "01/03/2020", {"date_order": "day-first"}, 29),
        ("01/02/2020", "01/03/2020", {"date_order": "month-first"}, 1),
        ("01.02.2020", "01.03.2020", {}, 29),
        ("1 Feb 2020", '"March 1, 2020"', {}, 29),
        ("2020/2/1 6:00 PM", "2020/2/2 12:30 AM", {"unit": "hours"}, 6.5),
        ("2020-02-01T00:00:00+05:30", "2020-02-01T00:00:00-0130", {"unit": "hours"}, 7),
    ],
)
def test_dates(read, start, end, options, age):
    data = read(f"Installed,Failure date\n{start},{end}\n", sj.Lifetimes, **options)
    assert rows(data) == [(age, age)]


def test_units_still_running_are_suspended_at_the_date_of_the_data(read):
    text = "start,end\n2020-01-01,2020-01-11\n2020-01-11,\n"
    data = read(text, sj.Lifetimes, as_of=datetime.date(2020, 1, 31))
    assert rows(data) == THREE[:2]
    assert "days from 'start' to 'end'" in data.source.notes[0]


DATES = "start,end\n2020-01-05,{}\n2020-01-05,2020-02-01\n2020-01-05,2020-02-01\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (flagged("status", 1, 2), {}, "row 3, column 'status'.*1, 2.*--failure-code"),
        (flagged("status", 2, 2), {}, "--failure-code"),
        (flagged("status", "F", "F"), {}, "--failure-code"),
        (flagged("status", "F", "Sx"), {}, "column 'status'.*--failure-code"),
        (flagged("status", 1, 2), {"failure_code": "3"}, "never holds the code '3'"),
        (flagged("Censoring", 1, 0), {}, "'Censoring'.*--event Censoring.*--censored Censoring"),
        (flagged("cens", 1, 1), {}, "--censored cens"),
        (flagged("d", 1, 0), {}, "'d'.*--event none"),
        (flagged("d", "x", ""), {}, "'d'.*--event none"),
        ("time,d\n10,0\n20,1\n", {}, "'d'.*--event none"),
        ("time,d\n10,0\n20,2\n30,1\n", {}, "'d'.*--failure-code"),
        ("time,type\n10,F\n20,S\n30,I\n", {}, "'type'.*--failure-code"),
        (flagged("d", -1, 1), {}, "'d'.*--failure-code"),
        (flagged("result", "broke", "fine"), {}, "'result'.*--failure-code"),
        (flagged("d", 1, 2), {}, "'d'.*--failure-code"),
        (flagged("Unit status", "up", "down"), {}, '--event "Unit status"'),
        (flagged("event", 1, ""), {}, "row 3, column 'event': the cell has no value"),
        ("time,event,censored\n10,1,0\n20,1,1\n", {}, "row 3.*contradicts"),
        ("time,event\n10,1\n20+,1\n", {}, "row 3.*contradicts"),
        ("lower,upper,event\n1,2,1\n1,2,0\n", {}, "row 3.*contradicts"),
        ("Fans\n\ntime\n10\n2O\n30\n", {}, "row 5, column 'time': '2O' is not a number"),
        ("time,event\nabc,F\n10,F\n20,S\n", {}, "row 2, column 'time': 'abc'"),
        ("time,event\n1,1\ntime,event\n2,1\n3,1\n", {}, "row 3, column 'time'"),
        ("time\n10\n-2\n", {}, "row 3, column 'time': the time '-2' is negative"),
        ("time\n10\ninf\n", {}, "row 3.*infinite"),
        ("time,count\n10,1.5\n", {}, "row 2, column 'count'"),
        ("time,entry\n10,11\n", {}, "row 2, column 'entry'"),
        ("lower,upper,x\n1,2,a\n,,b\n", {}, "row 3.*both bounds"),
        ("lower,upper\n3,2\n", {}, "row 2, column 'upper'"),
        ("hours,cycles\n1,2\n", {}, "'hours' or 'cycles'.*--time"),
        ("time,lower,upper\n1,2,3\n", {}, "both times"),
        ("a,b\n5,7\n", {}, "no column of times.*--time"),
        ("a,b\n5,7\n", {"lower": "a"}, "--lower and --upper go together"),
        ("a,b\n1,1\n", {"time": "a", "event": "a"}, "both name column 'a'"),
        ("hours\n5\n", {"time": "huors"}, "Did you mean 'hours'"),
        ("hours\n5\n", {"unit": "days"}, "apply to dates"),
        ("time,g\n5,a\n6,\n", {"by": "g"}, "row 3, column 'g'"),
        ("failure time,censored\n5,0\n6,1\n", {"failure_column": "1"}, "--censored COLUMN"),
        ("start,end\n01/02/2020,01/03/2020\n", {}, "column 'start'.*--date-order"),
        ("start,end\n13/02/2020,03/14/2020\n", {}, "row 2, column 'end'.*not a date"),
        (DATES.format(""), {}, "row 2, column 'end'.*--as-of"),
        (DATES.format("2020-02-30"), {}, "row 2, column 'end': '2020-02-30' is not a date"),
        (DATES.format("2020-01-01"), {}, "row 2.*before"),
        (DATES.format(""), {"as_of": "2020-01-20"}, "row 3.*after --as-of"),
        ("time\n10\n20\n25\n", {"resolution": 10}, "row 4.*steps of 10"),
    ],
)
def test_what_is_unclear_or_wrong_is_refused_with_its_place(read, text, options, message):
    with pytest.raises(sj.InputError, match=f"a.csv.*{message}"):
        read(text, sj.Lifetimes, **options)


def test_a_flag_beside_failure_times_is_no_second_column_of_times(read):
    assert rows(read(flagged("censored", 0, 1, "failure time"), sj.Lifetimes)) == THREE


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("time,n\n10,4\n20,7\n", {}, "--count n"),
        ("time,status,Censoring\n10,1,1\n20,1,0\n", {}, "'Censoring' disagrees"),
        ("time,removed\n10,4\n20,0\n", {}, "--suspension-column removed"),
        (flagged("censored", 1, 0), {"event": "censored"}, "against its name"),
        ("time,s\n1,a\n2,b\n3,c\n", {"event": "s", "failure_code": "a"}, "suspension is b, c"),
    ],
)
def test_doubts_are_warnings(read, text, options, message):
    with pytest.warns(sj.SojournWarning, match=message):
        read(text, sj.Lifetimes, **options)


def test_roles_covariates_and_source(read):
    text = "Fans\nHours,Status,entry,mode,lot,temp,site\n10,1,2,seal,1,80.5,a\n\n20,0,0,,2,90,b\n"
    data = read(text, sj.Lifetimes, cause="mode", by="lot")
    assert {k: v.tolist() for k, v in data.covariates.items()} == {
        "temp": [80.5, 90],
        "site": ["a", "b"],
    }
    assert (data.cause.tolist(), data.group.tolist()) == (["seal", ""], ["1", "2"])
    assert (data.entry.tolist(), data.source.rows.tolist()) == ([2, 0], [3, 5])
    assert data.source.place(1, "time") == "a.csv, row 5, column 'Hours'"
    assert data.source.notes[-1] == "In column 'Status', a failure is 1, and a suspension is 0."


def test_a_cause_alone_tells_the_suspensions(read):
    with pytest.warns(sj.SojournWarning, match="'cause' is empty are suspensions"):
        assert rows(read(flagged("cause", "seal", ""), sj.Lifetimes)) == THREE


@pytest.mark.parametrize(
    ("times", "step", "expected"),
    [("10 20 40", 5, (5, 0)), ("5 15 35", 10, (10, 0.5)), ("1 1 2 3", 0, (None, 0))],
)
def test_a_stated_resolution(read, times, step, expected):
    plan = read(times.replace(" ", "\n"), sj.Lifetimes, resolution=step).plan
    assert (plan.resolution, plan.offset) == expected


def test_a_data_frame_is_read_like_a_file():
    frame = pd.DataFrame({"Hours": [10, 20, 30], "failed": [True, False, True]}, index=list("abc"))
    assert rows(sj.read(frame, sj.Lifetimes)) == THREE
    days = pd.to_datetime(["2020-01-01", "2020-01-11"])
    assert rows(sj.read(pd.DataFrame({"start": days[:1], "end": days[1:]}), sj.Lifetimes)) == [
        (10, 10)
    ]


def test_from_the_shell(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("x;d;g\n1,5;2;a\n2,5;2;a\n4;1;a\n3;2;b\n5;2;b\n")
    words = "--time x --event d --failure-code 2 --by g --dist exponential --test none --json"
    assert sj.main(["fit", str(tmp_path / "a.csv"), *words.split()]) == 0
    groups = json.loads(capsys.readouterr().out)["result"]["groups"]
    # Closed form: the total time over the failures.
    assert [g["fits"][0]["parameters"]["scale"] for g in groups] == pytest.approx([4, 4])


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.tuples(st.floats(1e-9, 1e9), st.booleans()), min_size=1, max_size=12))
def test_every_notation_gives_the_same_rows(tmp_path_factory, units):
    path = tmp_path_factory.getbasetemp() / "units.csv"
    for header, line in {
        "time,event": lambda t, failed: f"{t},{failed:d}",
        "time,censored": lambda t, failed: f"{t},{not failed}",
        "time": lambda t, failed: f"{t}" + "+" * (not failed),
        "lower,upper": lambda t, failed: f"{t},{t if failed else ''}",
    }.items():
        path.write_text("\n".join([header, *(line(*unit) for unit in units)]))
        assert rows(sj.read(path, sj.Lifetimes)) == [(t, t if f else inf) for t, f in units]
