"""Erlang's loss formula."""

import attrs

import sojourn as sj

MAX_PLACES = 1_000_000


@attrs.frozen
class ErlangLoss(sj.Result):
    """The share of arrivals turned away, and the mean share of places in use."""

    load: float
    places: int
    loss: float
    occupancy: float


def erlang_loss(
    *, load: float, places: int | None = None, target: float | None = None
) -> ErlangLoss:
    """Find the loss at one site with Poisson arrivals and any law of stays, or the places needed.

    Args:
        load: The arrival rate times the mean stay.
        places: The number of places.
        target: In place of `places`, the greatest acceptable loss.
    """
    if (places is None) == (target is None):
        raise sj.InputError("Give either places or target.")
    if not 0 <= load <= MAX_PLACES / 2:
        raise sj.InputError(f"load must be from 0 to {MAX_PLACES // 2:,}, not {load:g}.")
    most = (
        MAX_PLACES if places is None else sj.check_count(places, "places", least=0, most=MAX_PLACES)
    )
    enough = -1.0 if target is None else sj.check_fraction(target, "target")
    count, loss = 0, 1.0
    while count < most and loss > enough:
        count += 1
        loss = load * loss / (count + load * loss)
    return ErlangLoss(load, count, loss, load * (1 - loss) / count if count else float("nan"))
