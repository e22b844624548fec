from pathlib import Path

import pytest

import sojourn_systems


@pytest.fixture
def examples():
    return Path(sojourn_systems.__file__).parent / "examples"
