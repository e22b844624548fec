"""Map training beside MiniSom, and the reduction and feature search at scale."""

import time

import numpy as np
import pandas as pd
from minisom import MiniSom
from scipy.spatial import KDTree
from sklearn.cluster import MiniBatchKMeans

import sojourn_learning as sl


def timed(function, *args, **options):
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def main():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(10**6, 5)) + 5 * rng.normal(size=(6, 5))[rng.integers(6, size=10**6)]
    part = x[:10_000]
    sl.train_map(part[:10], (2, 2), training="sequential")  # compile
    peer = MiniSom(10, 10, 5, sigma=2.5, topology="hexagonal", random_seed=0)
    peer.random_weights_init(part)
    theirs = timed(peer.train, part, 6 * len(part), random_order=True)[1]
    maps = {"MiniSom": (peer.get_weights().reshape(-1, 5), theirs)}
    for training in ("sequential", "batch"):
        maps[training] = timed(
            sl.train_map, part, (10, 10), training=training, passes=(3, 3), rng=0
        )
    for name, (units, seconds) in maps.items():
        error = KDTree(units).query(part)[0].mean()
        print(
            f"{name}: {seconds:.3f} s, ratio {theirs / seconds:.0f}, quantisation error {error:.3f}"
        )
    table = pd.DataFrame(x).assign(run=np.arange(len(x)) // 20_000)
    for training in ("batch", "sequential"):
        options = {"group": "run", "training": training, "clusters": [0], "rng": 0}
        found, seconds = timed(sl.reduce_rows, table, **options)
        print(f"1,000,000 rows in 50 groups to {len(found.weight):,}, {training}: {seconds:.1f} s")
        print(f"  quantisation error {found.quantisation_error}")
    groups = np.split((x - x.mean(axis=0)) / x.std(axis=0, ddof=1), 50)
    means = MiniBatchKMeans(196, random_state=0)
    centres, seconds = timed(lambda: [means.fit(rows).cluster_centers_ for rows in groups])
    error = np.mean([KDTree(c).query(rows)[0] for c, rows in zip(centres, groups, strict=True)])
    print(f"the same by MiniBatchKMeans: {seconds:.1f} s, quantisation error {error:.3f}")
    wide = pd.DataFrame(rng.normal(size=(60, 5000))).assign(kind=[0, 1] * 30)
    print(f"select from 60 rows by 5,000: {timed(sl.select_features, wide, label='kind')[1]:.2f} s")


if __name__ == "__main__":
    main()
