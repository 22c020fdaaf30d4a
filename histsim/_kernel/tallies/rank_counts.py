"""Counts of draws at and between some of their own values: exact ranks with no bins fixed beforehand."""

from dataclasses import dataclass, field

import numpy as np

from histsim._arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Ladder:
    """Rising `rungs` from -inf to inf. `counts` alternates: at a rung, strictly between it and the next."""

    rungs: Floats = field(default_factory=lambda: np.array([-np.inf, np.inf]))
    counts: Ints = field(default_factory=lambda: np.zeros(3, dtype=np.int64))

    @property
    def at(self) -> Ints:
        return self.counts[::2]

    @property
    def between(self) -> Ints:
        return self.counts[1::2]

    @property
    def up_to(self) -> Ints:
        """The draws at or below each rung."""
        return np.cumsum(self.counts)[::2]

    def counted(self, ordered: Floats) -> Ints:
        """The counts that these sorted values add."""
        ends = np.repeat(np.searchsorted(ordered, self.rungs, "left"), 2)
        if len(ordered):
            met = np.flatnonzero(ordered.take(ends[::2], mode="clip") == self.rungs)
            ends[2 * met + 1] = np.searchsorted(ordered, self.rungs[met], "right")
        return np.diff(ends)

    def plus(self, counts: Ints) -> "Ladder":
        return Ladder(self.rungs, self.counts + counts)

    def with_rungs(self, values: Floats) -> "Ladder":
        """With these draws as new rungs. They must lie where nothing is counted between rungs."""
        if not len(values):
            return self
        ordered = np.sort(values)
        rungs = np.union1d(self.rungs, ordered)
        old, counts = 2 * np.searchsorted(rungs, self.rungs), np.zeros(2 * len(rungs) - 1, dtype=np.int64)
        counts[old], counts[old[:-1] + 1] = self.at, self.between
        finer = Ladder(rungs, counts)
        return finer.plus(finer.counted(ordered))

    def keeping(self, keep: Bools) -> "Ladder":
        """With these rungs and the two ends only."""
        kept = np.union1d(np.flatnonzero(keep), [0, len(self.rungs) - 1])
        up_to = self.up_to[kept]
        return Ladder(self.rungs[kept], np.diff(np.stack([up_to - self.at[kept], up_to], axis=1).ravel()))

    def order_statistic(self, rank: int) -> tuple[float, float]:
        """Bounds on the draw of this rank, from 1. Equal if it is a rung, and infinite off the ends."""
        place = int(np.searchsorted(np.cumsum(self.counts), rank))
        if rank < 1 or place == len(self.counts):
            return (-np.inf, -np.inf) if rank < 1 else (np.inf, np.inf)
        return float(self.rungs[place // 2]), float(self.rungs[(place + 1) // 2])
