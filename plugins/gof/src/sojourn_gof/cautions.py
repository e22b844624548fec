"""Where simulation has shown a test to reject a true family less often than it states."""

import sojourn as sj


def conservative(data: sj.Lifetimes, failures: int) -> list[str]:
    """Return a warning if censoring is random and there are fewer than `failures` failures."""
    estimated = isinstance(data.plan, sj.Random) and isinstance(data.plan.censoring, sj.Discrete)
    if not estimated or data.failures >= failures:
        return []
    return [
        f"With {data.failures} failures and random censoring, the p-value tends to be a little "
        "too large."
    ]
