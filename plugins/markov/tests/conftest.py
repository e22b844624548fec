from pathlib import Path

import pytest

import sojourn_markov


@pytest.fixture
def examples():
    return Path(sojourn_markov.__file__).parent / "examples"
