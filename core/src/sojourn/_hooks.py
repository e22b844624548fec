"""The hooks. A plugin implements any of them, under the entry-point group `sojourn`."""

from collections.abc import Iterable

import pluggy

from ._records import Command, Method, Reader, Writer

hookspec = pluggy.HookspecMarker("sojourn")
hookimpl = pluggy.HookimplMarker("sojourn")

KINDS = {
    "sojourn_distributions": "distribution",
    "sojourn_estimators": "estimator",
    "sojourn_tests": "test",
    "sojourn_graph_algorithms": "graph-algorithm",
    "sojourn_reliability_models": "reliability-model",
    "sojourn_simulators": "simulator",
    "sojourn_optimizers": "optimizer",
}


@hookspec
def sojourn_distributions() -> Iterable[Method]:
    """Offer parametric families: subclasses or instances of `Family`."""
    return ()


@hookspec
def sojourn_estimators() -> Iterable[Method]:
    """Offer anything that is fitted to data, forecasters and classifiers too."""
    return ()


@hookspec
def sojourn_tests() -> Iterable[Method]:
    """Offer hypothesis tests."""
    return ()


@hookspec
def sojourn_graph_algorithms() -> Iterable[Method]:
    """Offer algorithms on graphs and networks."""
    return ()


@hookspec
def sojourn_reliability_models() -> Iterable[Method]:
    """Offer models of how components and systems fail and are repaired."""
    return ()


@hookspec
def sojourn_simulators() -> Iterable[Method]:
    """Offer simulations that fit none of the first five kinds."""
    return ()


@hookspec
def sojourn_optimizers() -> Iterable[Method]:
    """Offer optimisations that fit none of the first five kinds."""
    return ()


@hookspec
def sojourn_readers() -> Iterable[Reader]:
    """Offer functions that make values from files."""
    return ()


@hookspec
def sojourn_writers() -> Iterable[Writer]:
    """Offer functions that write results to files."""
    return ()


@hookspec
def sojourn_commands() -> Iterable[Command]:
    """Offer top-level commands."""
    return ()
