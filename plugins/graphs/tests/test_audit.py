from importlib.resources import files

import pandas as pd
import pytest

import sojourn as sj
from sojourn_graphs import compare_scorers, process_audit

STEPS = pd.read_csv(files("sojourn_graphs") / "examples/aircrew.csv")


def test_the_aircrew_process_computed_separately():
    audit = process_audit(STEPS)
    assert (len(audit.steps), len(audit.links), audit.regular_share) == (7, 9, 6 / 9)
    odd = {("1", "1"), ("6", "5"), ("7", "5")}
    assert {(k["source"], k["target"]) for k in audit.links if not k["regular"]} == odd
    assert {(k["source"], k["target"]) for k in audit.links if k["declared"] != "both"} == odd
    assert [step["external_inputs"] for step in audit.steps] == [1, 3, 3, 1, 0, 2, 2]
    assert not any(step["unmet"] for step in audit.steps)
    assert [step["code"] for step in audit.steps if step["cut_vertex"]] == list("2345")
    assert audit.loops == [list("567")]
    missing = [
        (r["step"], r["item"], r["offered_by"]) for r in audit.requirements if r["offered_by"]
    ]
    assert missing == [("2", "Personal Performance Assessment", list("567"))]


def test_removing_a_step_shows_what_it_breaks():
    audit = process_audit(
        STEPS[STEPS.code != 4].assign(predecessors=["External", "1", "2", "4", "5", "5"])
    )
    assert {row["code"] for row in audit.unknown_codes} == {"4"}
    assert [step["code"] for step in audit.steps if not step["reached"]] == list("567")
    assert audit.steps[3]["unmet"] == 1


def test_risks_are_ranked_and_checked():
    ratings = pd.DataFrame({"item": ["CV", "Test"], "likelihood": [4, 2], "consequence": [1, 5]})
    risks = process_audit(STEPS, ratings=ratings).risks
    assert [(row["item"], row["risk"]) for row in risks] == [("Test", 10), ("CV", 4)]
    with pytest.raises(sj.InputError, match="no step has 'Tests'"):
        process_audit(STEPS, ratings=ratings.replace("Test", "Tests"))
    with pytest.raises(sj.InputError, match="repeats the code"):
        process_audit(STEPS.assign(code=1))


def test_separated_scorers_have_the_exact_permutation_pvalue():
    table = pd.DataFrame({"group": list("aaaabbbb"), "score": [1, 2, 3, 4, 5, 6, 7, 52]})
    test = compare_scorers(table, rng=1)
    assert test.pvalue == pytest.approx(2 / 70, abs=4 * test.standard_error)
    assert [row["difference"] for row in test.groups] == [-7.5, 7.5]
    assert [row["score"] for row in test.outliers] == [52]
