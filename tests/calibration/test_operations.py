"""Coverage of location errors, and the risks of production plans. Use `pytest -n0 -s`."""

from importlib.resources import files

import numpy as np
import pandas as pd

from sojourn_operations import locate_event, plan_production


def test_location_errors_cover():
    rng, hits = np.random.default_rng(1), []
    x, y = np.array([[0, 15, -8, -8, 30, -15, -15, 0], [0, 0, 13, -13, 9, 26, -26, 30]])
    distance = np.sqrt((x - 2) ** 2 + y**2 + 100)
    for _ in range(1000):
        time = distance / rng.normal(6, 0.1, 8) + rng.normal(0, 0.05, 8)
        event = locate_event(pd.DataFrame({"x": x, "y": y, "time": time}))
        at, errors = event.estimate, event.errors
        inside = np.hypot(at["x"] - 2, at["y"]) <= errors["radius"]
        hits.append([inside, errors["depth_low"] <= 10 <= errors["depth_high"]])
    print("coverage of epicentre and depth", np.mean(hits, axis=0))
    assert np.mean(hits, axis=0).min() > 0.95 - 3 * (0.05 * 0.95 / 1000) ** 0.5


def test_a_production_plan_misses_as_often_as_it_may():
    plants = pd.read_csv(files("sojourn_operations") / "examples/plants.csv")
    orders = pd.DataFrame({"due": [50, 100], "alpha": 0.05, "demand": "gamma(shape=20, scale=8)"})
    mean = plan_production(plants, orders=orders, replicates=10).plants["mean"]
    rng, spread = np.random.default_rng(0), mean * plants.normal_deviation / plants.normal_mean
    output = rng.normal(mean, spread, (10**6, len(plants))).sum(axis=1, keepdims=True)
    missed = (output * [0.5, 1] < rng.gamma(20, 8, (10**6, 2)).cumsum(axis=1)).mean(axis=0)
    print("\nshares of orders missed", missed)
    assert abs(missed.max() - 0.05) < 4 * (0.05 * 0.95 / 10**6) ** 0.5
