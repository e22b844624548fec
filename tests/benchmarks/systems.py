"""Time fault trees beside SCRAM, and the large models. All times are CPU seconds.

python tests/benchmarks/systems.py [FOLDER]

FOLDER holds Open-PSA files and expected.csv, with the columns tree and recomputed.
"""

import csv
import resource
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import sojourn as sj
from sojourn_systems import MultiStateSystem, System, multistate_availability, system_reliability
from sojourn_systems.building import build


def timed(function, *args, **options):
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def scram(path):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    options = ["--bdd", "--probability", "true", "--limit-order", "1"]
    subprocess.run(["scram", *options, path], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def solve(path):
    return system_reliability(sj.read(path, System))


def trees(folder):
    with (folder / "expected.csv").open() as file:
        known = {
            row["tree"]: float(row["recomputed"])
            for row in csv.DictReader(file)
            if row["recomputed"]
        }
    smallest = min(folder.glob("*.xml"), key=lambda path: path.stat().st_size)
    solve(smallest)
    peer = shutil.which("scram")
    start_up = min(scram(smallest) for _ in range(3)) if peer else 0
    rows = []
    for name, expected in known.items():
        path = folder / f"{name}.xml"
        found, ours = timed(solve, path)
        theirs = max(scram(path) - start_up, 0) if peer else np.nan
        rows.append((ours, theirs, abs(found.failure_probability / expected - 1)))
        if ours > 0.5:
            print(f"{name:10} {found.nodes:9,} nodes {ours:6.2f} s, SCRAM {theirs:6.2f} s")
        if 50_000 < found.nodes < 150_000:
            birnbaum(name, sj.read(path, System))
    ours, theirs, errors = np.array(rows).T
    print(
        f"{len(rows)} trees: {ours.sum():.1f} s, SCRAM {theirs.sum():.1f} s, "
        f"worst error {errors.max():.1e}"
    )
    print(
        f"without the slowest: {ours.sum() - ours.max():.1f} s, "
        f"SCRAM {theirs.sum() - theirs[ours.argmax()]:.1f} s"
    )


def birnbaum(name, system):
    diagram, events = build(system.logic, system.top), system._chances(np.ones(1))
    one, every = (
        min(timed(f, events)[1] for _ in range(5)) for f in (diagram.probability, diagram.gradient)
    )
    print(f"{name:10} Birnbaum for all components costs {every / one:.1f} evaluations")


def nested():
    top = "series(e0, e1, e2, e3, e4)"
    for level in range(1, 2000):
        own = ", ".join(f"e{5 * level + k}" for k in range(5))
        top = f"{'series' if level % 2 else 'parallel'}({own}, {top})"
    fixed = {f"e{i}": {"probability": 0.01 + i * 1e-6} for i in range(10_000)}
    lives = {f"e{i}": {"life": f"weibull(shape=2, scale={1000 + i})"} for i in range(10_000)}
    for kind, parts in (("probabilities", fixed), ("different lives", lives)):
        _, seconds = timed(lambda parts=parts: system_reliability(System(top, parts), at=[100]))
        print(f"10,000 {kind}, 2,000 deep: {seconds:.1f} s")
    birnbaum("nested", System(top, fixed))


def elements():
    parts = {
        f"e{i}": {
            "levels": [10, 5, 0],
            "transitions": [[1, 2, 1 + i / 200], [2, 3, 2], [3, 1, 50], [2, 1, 20]],
        }
        for i in range(200)
    }
    model = MultiStateSystem(f"sum({', '.join(parts)})", parts, 1900)
    _, seconds = timed(multistate_availability, model, at=np.linspace(0, 1, 1000))
    print(f"200 three-state elements at 1,000 times: {seconds:.1f} s")


if __name__ == "__main__":
    nested()
    elements()
    if len(sys.argv) > 1:
        trees(Path(sys.argv[1]))
