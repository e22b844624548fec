"""The time and size of the report of `fit`: python tests/benchmarks/report.py [ROWS]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sojourn as sj
from sojourn_lifetimes import rank_distributions


def main(rows=1_000_000):
    rng = np.random.default_rng(0)
    for size in (100, rows):
        life, end = 1000 * rng.weibull(1.5, size), rng.uniform(0, 3000, size)
        ranking = rank_distributions(sj.Lifetimes(np.minimum(life, end), life <= end), tests="none")
        with tempfile.TemporaryDirectory() as folder:
            start, path = time.process_time(), Path(folder) / "report.html"
            sj.write(ranking, path)
            print(
                f"{size:,} rows: {len(ranking.plots())} pictures, "
                f"{time.process_time() - start:.1f} s, {path.stat().st_size / 1000:.0f} kB"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
