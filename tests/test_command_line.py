"""The main job from the shell."""

import hashlib
import json
import os
import signal
import subprocess
import sys

import pytest

import sojourn as sj

FANS = "hours,status\n450,1\n460,0\n1150,1\n1600,1\n1660,0\n2070,1\n3100,1\n4300,0\n"
SOJOURN = [sys.executable, "-m", "sojourn"]


@pytest.fixture
def shell(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fans.csv").write_text(FANS)
    return lambda line: (sj.main(line.split()), *capsys.readouterr())


def test_json_and_the_saved_file_are_one_document(shell, tmp_path):
    code, out, _ = shell(
        "fit fans.csv --dist weibull --dist exponential --test kolmogorov --json -o fit.json"
    )
    document = json.loads(out)
    assert (code, document) == (0, json.loads((tmp_path / "fit.json").read_text()))
    assert list(document) == [
        "format",
        "method",
        "versions",
        "inputs",
        "options",
        "warnings",
        "result",
    ]
    assert document["inputs"] == [
        {"name": "fans.csv", "sha256": hashlib.sha256(FANS.encode()).hexdigest()}
    ]
    assert document["versions"].keys() >= {"sojourn-core", "sojourn-lifetimes", "sojourn-gof"}
    assert document["result"]["data"].items() >= {"units": 8, "failures": 5}.items()
    best = document["result"]["fits"][0]
    assert best.keys() >= {"distribution", "status", "reason", "intervals", "loglik", "aicc", "bic"}
    assert best["parameters"] == pytest.approx({"scale": 14790 / 5})
    assert best["tests"]["kolmogorov"].keys() >= {"statistic", "pvalue", "standard_error"}


def test_a_saved_fit_is_a_distribution_with_its_uncertainty(shell, tmp_path):
    shell("fit fans.csv --test none -o fit.json")
    assert sj.as_distribution("fit.json").mean() == pytest.approx(14790 / 5)
    assert sj.as_distribution("fit.json#weibull").uncertain
    with pytest.raises(sj.InputError, match="write one of: exponential"):
        sj.as_distribution("fit.json#normal")
    (tmp_path / "new.json").write_text(json.dumps({"format": 2, "method": "fit", "result": {}}))
    with pytest.raises(sj.InputError, match="format 2.*Upgrade"):
        sj.as_distribution("new.json")


def test_a_run_repeats_unless_the_seed_changes(shell):
    first, again, other = (
        shell(f"run kolmogorov fans.csv --dist weibull {more}")[1]
        for more in ("", "--workers 2", "--seed 1")
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        ("time,event\n5,1\n-2,1\n", "fit bad.csv", ["bad.csv", "row 3", "negative"]),
        ("time,event\n5,1\n0,1\n9,1\n", "fit bad.csv", ["row 3", "time 0", "left-censored"]),
        ("", "fit bad.csv", ["bad.csv", "empty"]),
        ("", "fit fans.csv --time miles", ["fans.csv", "'miles'", "hours"]),
        ("", "fit fans.csv --dist wiebull", ["Did you mean 'weibull'"]),
        ("", "fit fans.csv --test kolmogrov", ["Did you mean 'kolmogorov'"]),
        ("", "fit fans.csv --estimator kolmogorov", ["not a fitter", "mle"]),
        ("", "fit fans.csv --fix shape=2", ["--fix needs --dist"]),
        ("", "fit fans.csv --dist weibull --fix sigma=2", ["no parameter 'sigma'"]),
        ("", "fit fans.csv --level 95", ["between 0 and 1"]),
        ("", "fit fans.csv --levle 0.9", ["--level"]),
        ("", "fit missing.csv", ["no file missing.csv"]),
        ("", "fit fans.csv -o nowhere/fit.json", ["Cannot write nowhere"]),
        ("", "fit", ["FILE is missing"]),
        ("", "weibull", ["sojourn run weibull"]),
        ("", "describe wiebull", ["Did you mean"]),
        ("", "list --kind tests", ["The kinds are"]),
    ],
)
def test_bad_input_exits_2_with_the_place_and_the_remedy(shell, tmp_path, content, line, words):
    (tmp_path / "bad.csv").write_text(content)
    code, out, err = shell(line)
    assert (code, out, [word for word in words if word not in err]) == (2, "", [])


def test_fit_exits_1_when_no_candidate_is_usable(shell, tmp_path):
    (tmp_path / "none.csv").write_text("time,event\n5,0\n9,0\n")
    code, out, _ = shell("fit none.csv")
    assert (code, "no failures" in " ".join(out.split())) == (1, True)


def test_listing_and_describing(shell):
    listed = json.loads(shell("list --kind test --plugin gof --json tails")[1])
    assert [(entry["name"], entry["kind"], entry["plugin"]) for entry in listed] == [
        ("anderson-darling", "test", "gof")
    ]
    assert "Lemeshko" in shell("describe kolmogorov")[1]
    assert "command fit" in shell("plugins")[1]
    assert shell("--version")[1].startswith("sojourn 0.")


@pytest.mark.parametrize(
    ("typed", "offered"), [("sojourn run weib", "weibull"), ("sojourn fit --repl", "--replicates")]
)
def test_the_shell_completes_methods_and_options(typed, offered):
    env = os.environ | {
        "_SOJOURN_COMPLETE": "complete_bash",
        "COMP_WORDS": typed,
        "COMP_CWORD": "2",
    }
    assert (
        offered in subprocess.run(SOJOURN, env=env, capture_output=True, text=True).stdout.split()
    )


@pytest.mark.parametrize("workers", ["1", "2"])
def test_a_long_run_shows_progress_and_stops_cleanly_on_ctrl_c(workers, tmp_path):
    words = f"run kolmogorov --example --replicates 1e9 --workers {workers} -o out.json".split()
    with subprocess.Popen(
        [*SOJOURN, *words],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            assert "of 1,000,000,000 replicates" in run.stderr.readline()
            os.killpg(run.pid, signal.SIGINT)
            assert run.wait(30) == 130
        finally:
            run.kill()
        assert "Traceback" not in run.stderr.read()
    assert list(tmp_path.iterdir()) == []
