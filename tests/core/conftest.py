from types import SimpleNamespace

import pytest

import sojourn as sj


@pytest.fixture
def offer():
    """Return a function that registers a function as the method `probe`, for one test."""
    registry = sj.Registry()

    def register(function, **record):
        hook = sj.hookimpl(lambda: [sj.Method("probe", function, "A probe.", **record)])
        registry.register(SimpleNamespace(sojourn_estimators=hook), "probes")

    with sj.use(registry):
        yield register
