"""What a run keeps of its realisations, merged block by block."""

from __future__ import annotations

import attrs

import sojourn as sj


@attrs.frozen(eq=False)
class Ensemble:
    """The first `keep` realisations of a run, and the moments of what was measured on all."""

    keep: int
    kept: list[sj.Array]
    moments: dict[str, sj.Tally]

    def __add__(self, other: Ensemble) -> Ensemble:
        moments = {name: own + other.moments[name] for name, own in self.moments.items()}
        return Ensemble(self.keep, (self.kept + other.kept)[: self.keep], moments)

    @staticmethod
    def room(keep: int, replicates: int, cells: int) -> int:
        """Check that `keep` realisations will be drawn, and fit in memory."""
        most = min(sj.check_count(replicates, "replicates"), max(1, 2**27 // cells))
        return sj.check_count(keep, "keep", most=most)
