"""Reading lifetimes beside `pandas.read_csv`: python tests/benchmarks/files.py [ROWS]"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import sojourn as sj

BLOCK = 100_000


def lines(kind, rng):
    times = (1000 * rng.weibull(1.5, BLOCK)).round(3).tolist()
    failed = (rng.random(BLOCK) < 0.7).tolist()
    if kind == "words":
        return "".join(f"{t},{'SF'[f]}\n" for t, f in zip(times, failed, strict=True))
    text = "".join(f"{t},{f:d}\n" for t, f in zip(times, failed, strict=True))
    return text.replace(",", ";").replace(".", ",") if kind == "decimal commas" else text


def save(path, kind, rows):
    header = "time;event\n" if kind == "decimal commas" else "time,event\n"
    path.write_text(header + lines(kind, np.random.default_rng(0)) * (rows // BLOCK))


def seconds(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def main(rows=10_000_000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "units.csv"
        for kind in ("numbers", "words", "decimal commas"):
            save(path, kind, rows)
            options = {"sep": ";", "decimal": ","} if kind == "decimal commas" else {}
            runs = [
                (
                    seconds(pd.read_csv, path, **options),
                    seconds(sj.read, path, pd.DataFrame),
                    seconds(sj.read, path, sj.Lifetimes),
                )
                for _ in range(5)
            ]
            peer, table, data = np.min(runs, axis=0)
            print(
                f"{kind}: read_csv {peer:.2f} s, table {table:.2f} s ({table / peer:.2f}x), "
                f"lifetimes {data:.2f} s ({data / peer:.2f}x)"
            )
        for size in (rows // 10, rows):
            save(path, "numbers", size)
            tracemalloc.start()
            sj.read(path, sj.Lifetimes)
            print(
                f"{size:,} rows: peak {tracemalloc.get_traced_memory()[1] / size:.0f} bytes a row"
            )
            tracemalloc.stop()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
