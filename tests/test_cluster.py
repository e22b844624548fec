"""Replicates on a Dask scheduler and two worker processes, which the test starts on loopback."""

import importlib
import os
import socket
from unittest import mock

import pytest
from distributed import LocalCluster

import sojourn as sj

RUN = ["run", "anderson-darling", "--example", "--replicates", "120000"]


@pytest.fixture(autouse=True)
def _restore_environment():
    """Dask sets thread limits in this process, which later tests' workers would inherit."""
    with mock.patch.dict(os.environ):
        yield


def test_a_cluster_gives_the_serial_result_even_if_a_worker_stops(tmp_path, monkeypatch):
    serial = sj.run(RUN).result
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=str(tmp_path),
        silence_logs=50,
    ) as cluster:
        address = cluster.scheduler_address
        assert sj.run([*RUN, "--scheduler", address]).result == serial

        fit = sj.run(["run", "mle", "--example"]).result
        victims = [next(iter(cluster.workers.values())).process.process]

        def stop_a_worker(done, total):
            if victims and done > total / 4:
                cluster.sync(victims.pop().kill)

        with sj.parallel(address), sj.progress(stop_a_worker):
            assert sj.goodness_of_fit(fit, "anderson-darling", replicates=120_000, rng=0) == serial
        assert not victims

        (tmp_path / "only_here.py").write_text("def task(rng, size):\n    return size\n")
        monkeypatch.syspath_prepend(tmp_path)
        with sj.parallel(address), pytest.raises(sj.WorkerError, match="lacks code.*only_here"):
            sj.replicate(importlib.import_module("only_here").task, 10, rng=0)


def test_an_unreachable_scheduler_is_a_clear_error(capsys):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert sj.main([*RUN, "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}"]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
