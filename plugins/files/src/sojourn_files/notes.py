"""What the user is told about how a file was read."""

from collections.abc import Iterable
from warnings import warn

import attrs

import sojourn as sj


@attrs.define
class Notes:
    """Sentences on one file. Those that record a guess are also raised as warnings."""

    name: str
    lines: list[str] = attrs.Factory(list)

    def add(self, text: str) -> None:
        if text not in self.lines:
            self.lines.append(text)

    def doubt(self, text: str) -> None:
        if text not in self.lines:
            warn(f"{self.name}: {text}" if self.name else text, sj.SojournWarning, stacklevel=2)
        self.add(text)


def listed(items: Iterable[object], most: int = 8) -> str:
    """Return the first few items, each cut short, with commas between them."""
    texts = [str(item)[:60] for item, _ in zip(items, range(most + 1), strict=False)]
    return ", ".join(texts[:most]) + (", ..." if len(texts) > most else "")
