"""Fits, bootstrap replicates and start-up, beside their peers in one run, on one thread.

python tests/benchmarks/lifetimes.py PEER_PYTHON [FANS.csv]

PEER_PYTHON is an interpreter in an environment of its own, with surpyval installed.
"""

import json
import os
import resource
import subprocess
import sys
import time

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np


def best(work, repeats=5, clock=time.process_time):
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def sample(n):
    rng = np.random.default_rng(0)
    life, end = 100 * rng.weibull(2, n), rng.uniform(0, 300, n)
    return np.minimum(life, end), life <= end, life


def peers():
    import surpyval
    from scipy import stats
    from surpyval.diagnostics.univariate import bootstrap

    (t, event, life), (big, big_event, _) = sample(100), sample(10**6)
    model = surpyval.Weibull.fit(x=t, c=1 - event)
    return {
        "replicate": best(lambda: bootstrap(model, 40, 0), 3) / 40,
        "complete": best(
            lambda: stats.goodness_of_fit(
                stats.weibull_min, life, known_params={"loc": 0}, n_mc_samples=200, rng=0
            ),
            3,
        )
        / 200,
        "fit": best(lambda: surpyval.Weibull.fit(x=t, c=1 - event), 20),
        "million": best(lambda: surpyval.Weibull.fit(x=big, c=1 - big_event), 3),
    }


def ours():
    import sojourn as sj

    class Bare(sj.Family):
        parameters = (sj.Parameter("shape", "positive"), sj.Parameter("scale", "positive"))

        def logpdf(self, x, shape, scale):
            z = shape * np.log(x / scale)
            return np.log(shape / x) + z - np.exp(z)

        def logsf(self, x, shape, scale):
            return -((x / scale) ** shape)

    def replicate(data, family, count=20_000):
        fit = sj.fit(data, family)
        return (
            best(lambda: sj.goodness_of_fit(fit, "anderson-darling", replicates=count, rng=0), 3)
            / count
        )

    (t, event, life), (big, big_event, _) = sample(100), sample(10**6)
    figures = {
        "replicate": replicate(sj.Lifetimes(t, event), "weibull"),
        "bare": replicate(sj.Lifetimes(t, event), Bare),
        "complete": replicate(sj.Lifetimes(life), "weibull"),
        "fit": best(lambda: sj.fit(sj.Lifetimes(t, event), "weibull"), 20),
        "million": best(lambda: sj.fit(sj.Lifetimes(big, big_event), "weibull")),
    }
    print(
        "peak memory after the fit of a million rows: "
        f"{resource.getrusage(0).ru_maxrss / 1024:.0f} MB"
    )
    tenth = best(lambda: sj.fit(sj.Lifetimes(big[: 10**5], big_event[: 10**5]), "weibull"))
    print(f"ten times the rows: {figures['million'] / tenth:.1f} times the time")
    more = 10 * replicate(sj.Lifetimes(t, event), "weibull", 200_000) / figures["replicate"]
    print(f"ten times the replicates: {more:.1f} times the time")
    return figures


def process(*words):
    """Return the CPU seconds, peak megabytes, wall seconds and output of a new interpreter."""
    start = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as child:
        output, usage = child.stdout.read(), os.wait4(child.pid, 0)[2]
    return (
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss / 1024,
        time.perf_counter() - start,
        output,
    )


def start_up(data):
    for name, command, imports in (
        ("sojourn list", ["list"], "import typer, pluggy, attrs, rich"),
        ("sojourn fit", ["fit", data], "import scipy.stats, pandas"),
    ):
        a, b = (
            min(process(*words)[0] for _ in range(7))
            for words in (["-m", "sojourn", *command], ["-c", imports])
        )
        print(f"{name}: {a:.3f} s; `{imports}`: {b:.3f} s; ratio {a / b:.2f}")


def workers():
    run = "-m sojourn run anderson-darling --example --replicates".split()
    short, one, two = (
        process(*run, "5e5"),
        process(*run, "5e6"),
        process(*run, "5e6", "--workers", "2"),
    )
    print(f"peak memory: {short[1]:.0f} MB at 5e5 replicates, {one[1]:.0f} MB at 5e6")
    print(
        f"two workers: {one[2]:.1f} s to {two[2]:.1f} s, {one[2] / two[2]:.2f}x; same output: "
        f"{one[3] == two[3]}"
    )


if __name__ == "__main__":
    if sys.argv[1] == "--peers":
        print(json.dumps(peers()))
    else:
        start_up(sys.argv[2] if len(sys.argv) > 2 else "--example")
        workers()
        theirs = json.loads(subprocess.check_output([sys.argv[1], __file__, "--peers"]))
        for name, seconds in ours().items():
            peer = theirs.get(name, theirs["replicate"])
            print(
                f"{name}: {seconds * 1e3:.4g} ms; peer {peer * 1e3:.4g} ms; {peer / seconds:.0f}x"
            )
