import numpy as np
import pandas as pd

from sojourn_operations import locate_event


def test_location_errors_cover():
    rng, hits = np.random.default_rng(1), []
    x, y = np.array([[0, 15, -8, -8, 30, -15, -15, 0], [0, 0, 13, -13, 9, 26, -26, 30]])
    distance = np.sqrt((x - 2) ** 2 + y**2 + 100)
    for _ in range(150):
        time = distance / rng.normal(6, 0.1, 8) + rng.normal(0, 0.05, 8)
        event = locate_event(pd.DataFrame({"x": x, "y": y, "time": time}))
        at, errors = event.estimate, event.errors
        inside = np.hypot(at["x"] - 2, at["y"]) <= errors["radius"]
        hits.append([inside, errors["depth_low"] <= 10 <= errors["depth_high"]])
    print("coverage of epicentre and depth", np.mean(hits, axis=0))
    assert np.mean(hits, axis=0).min() > 0.95 - 3 * (0.05 * 0.95 / 150) ** 0.5
