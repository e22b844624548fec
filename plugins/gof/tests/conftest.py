from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import sojourn as sj


@pytest.fixture
def published():
    """Return a published data set by name; the plugin's README gives the sources."""

    def read(name):
        folder = (
            files("sojourn_gof") / "examples"
            if name in ("pike", "head-neck")
            else Path(__file__).parent / "data"
        )
        time, event = np.loadtxt(str(folder / f"{name}.csv"), delimiter=",", skiprows=1).T
        return sj.Lifetimes(time / 30.438 if name == "head-neck" else time, event)

    return read
