"""The errors and the warning that Sojourn raises."""

from collections.abc import Iterable


class SojournError(Exception):
    """The base of every error that Sojourn raises on purpose."""


class InputError(SojournError, ValueError):
    """Something the user can mend. The message names the place and the remedy."""


class NotApplicable(InputError):
    """The method is not defined for this kind of data."""


class ComputationError(SojournError):
    """The input was sound, but the computation could not finish."""


class WorkerError(ComputationError):
    """Work could not be sent to other processes or machines, or they could not do it."""


class SojournWarning(UserWarning):
    """Something the user should know, from code that has no result to carry it."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" for the known names near `name`, or an empty string."""
    from difflib import get_close_matches

    names = list(known)
    word = name[:100].lower()
    near = get_close_matches(word, names, n=3, cutoff=0.66)
    near += [other for other in names if len(word) > 2 and word in other and other not in near]
    return f" Did you mean {' or '.join(map(repr, near[:3]))}?" if near else ""
