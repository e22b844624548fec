import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings, strategies as st
from scipy import stats

import sojourn as sj
from sojourn_dependence import correspondence_analysis as analyse

TABLE = np.array([[20, 15, 10, 5], [10, 15, 15, 10], [5, 10, 15, 20]])


@pytest.mark.parametrize(
    ("form", "values"),
    [
        ("classical", [0.375595, 0.094491]),
        ("ordered-columns", [0.523802, 0.078811]),
        ("doubly-ordered", [0.261901, 0.022751]),
        ("cuadras", [0.119024, 0.016667]),
        ("cuadras-double", [0.119024, 0.009623]),
    ],
)
def test_singular_values_computed_separately(form, values):
    assert analyse(TABLE, form=form).singular_values == pytest.approx(values, abs=1e-5)


def test_statistics_computed_separately():
    found = analyse(TABLE, form="non-symmetric")
    assert (found.inertia, found.details["tau"], found.statistic) == pytest.approx(
        (0.035556, 0.047478, 21.222552), abs=1e-5
    )
    for form, statistic, divisor, pvalue in (
        ("classical", 22.5, 1, stats.chi2_contingency(TABLE).pvalue),
        ("ordered-columns", 42.086957, 1.467549, 1.0057e-5),
        ("doubly-ordered", 62.198758, 1.467549 * 1.25, 3.0255e-7),
    ):
        found = analyse(TABLE, form=form)
        assert (found.statistic, found.details["divisor"]) == pytest.approx(
            (statistic, divisor), abs=1e-5
        )
        assert found.pvalue == pytest.approx(pvalue, rel=1e-3)
    assert analyse(
        [[10, 0, 0, 0], [0, 1, 1, 8]], form="ordered-columns"
    ).statistic == pytest.approx(49.69697)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.integers(1, 60), min_size=12, max_size=12))
def test_components_are_the_collapsed_tables_of_scipy(cells):
    table = np.reshape(cells, (3, 4))
    narrow = [np.add.reduceat(table, [0, j], axis=1) for j in (1, 2, 3)]
    square = [np.add.reduceat(t, [0, i]) for i in (1, 2) for t in narrow]
    for form, parts in (("ordered-columns", narrow), ("doubly-ordered", square)):
        theirs, found = (
            [stats.chi2_contingency(t, correction=False).statistic for t in parts],
            analyse(table, form=form),
        )
        assert [*found.components.chi_square, found.statistic] == pytest.approx(
            [*theirs, sum(theirs)], abs=1e-9
        )


def test_principal_coordinates_keep_chi_square_distances():
    points = analyse(TABLE).rows[["principal1", "principal2"]].to_numpy()
    expected = ((TABLE[0] - TABLE[2]) / 50) ** 2 @ (150 / TABLE.sum(axis=0))
    assert ((points[0] - points[2]) ** 2).sum() == pytest.approx(expected)


def test_simulation_agrees_with_the_hypergeometric_law():
    found = analyse(
        [[4, 1], [1, 4]], form="doubly-ordered", pvalue="simulated", replicates=20_000, rng=0
    )
    assert found.pvalue == pytest.approx(stats.fisher_exact([[4, 1], [1, 4]]).pvalue, abs=0.01)


def test_records_keep_their_order_and_empty_rows_go():
    grades = ["poor", "fair", "good", "excellent"]
    rows = [(f"line {i}", grades[j], n) for (i, j), n in np.ndenumerate([*TABLE, [0] * 4])]
    found = analyse(
        pd.DataFrame(rows, columns=list("abn")),
        row="a",
        column="b",
        count="n",
        form="ordered-columns",
    )
    assert (found.statistic, found.columns.label[0]) == (pytest.approx(42.086957), "up to poor")
    assert found.warnings == ("Empty rows were left out: line 3.",)
    plain = analyse(TABLE, form="ordered-columns", weights=[0.25] * 3)
    assert plain.singular_values == pytest.approx([0.119024, 0.016667], abs=1e-5)
    with pytest.raises(sj.InputError, match="row 2, column '1'"):
        analyse([[1, 2], [-1, 2]])


def test_numeric_labels_and_totals_are_pointed_out():
    data = pd.DataFrame(np.c_[[1, 2, 3], TABLE], columns=["dose", *"abcd"])
    assert "--row" in analyse(data).warnings[0]
    assert analyse(data, row="dose").statistic == pytest.approx(22.5)
    assert "total" in analyse([*TABLE, TABLE.sum(axis=0)]).warnings[0]


def test_counts_that_would_underflow_are_refused():
    with pytest.raises(sj.InputError, match="too small"):
        analyse(TABLE * [1, 1, 1, 1e-300])
