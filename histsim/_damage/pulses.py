"""Loads that are redrawn in time. A life's key and a counter fix every draw, whatever is drawn beside it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from histsim._arrays import Bits, Floats
from histsim._damage.numbers import Numbers
from histsim._kernel.evaluator import Evaluator, normal_scores
from histsim._kernel.stream import GOLDEN, splitmix
from histsim._model.graph import Node, Random
from histsim._model.program import linearise
from histsim._variables.law import Law
from histsim._variables.parametric import Parametric

MOST_PULSES = 100_000
_MOST_LOADS = 20
_MOST_COV = 10


@dataclass(frozen=True)
class _Stream:
    law: Law
    number: int

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(linearise([Random("", self.law)]))

    def draw(self, keys: Bits, start: int, stop: int) -> Floats:
        """Draws `start..stop` of each life, a row a life."""
        low, high = self.law.support()
        if low == high:
            return np.full((len(keys), stop - start), low)
        counters = np.arange(start, stop, dtype=np.uint64) + np.uint64(self.number << 32)
        bits = splitmix(keys[:, None] + counters * np.uint64(GOLDEN))
        levels = ((bits >> np.uint64(12)).view(np.int64) + 0.5) * 2.0**-52
        if isinstance(self.law, Parametric) and not self.law.truncated and self.law.family in _SIMPLE:
            return self.law.shift + self.law.scale * _SIMPLE[self.law.family](levels)
        return self._evaluator.from_normal(normal_scores(levels.reshape(1, -1))).reshape(levels.shape)


# The usual laws of times need no detour by the normal law.
_SIMPLE = {"uniform": lambda levels: levels, "exponential": lambda levels: -np.log(levels)}


@dataclass(frozen=True)
class Train:
    """Pulses that each last a `duration`, or, with none, until the next one."""

    stress: _Stream
    interval: _Stream
    duration: _Stream | None

    def expected_changes(self, horizon: float) -> float:
        return (1 + horizon / self.interval.law.mean()) * (2 if self.duration else 1)

    def changes(self, keys: Bits, horizon: float) -> tuple[Floats, Floats]:
        """The times at which the stress changes, some of them past the horizon, and by how much."""
        starts = self._starts(keys, horizon)
        stresses = self.stress.draw(keys, 0, starts.shape[1])
        if self.duration is None:
            return starts, np.diff(stresses, prepend=0.0)
        ends = starts + self.duration.draw(keys, 0, starts.shape[1])
        return np.hstack([starts, ends]), np.hstack([stresses, -stresses])

    def _starts(self, keys: Bits, horizon: float) -> Floats:
        law = self.interval.law
        expected = horizon / law.mean()
        spread = math.ceil(math.sqrt(expected) * law.std() / law.mean()) + 1
        gaps = self.interval.draw(keys, 0, math.ceil(expected) + 3 * spread)
        # Exponential intervals have no memory, so the wait for the first pulse is one more of them.
        memoryless = isinstance(law, Parametric) and law.family == "exponential" and not law.truncated
        if self.duration is None or not memoryless:
            gaps[:, 0] = 0
        while (starts := np.cumsum(gaps, axis=1))[:, -1].min() < horizon:
            gaps = np.hstack([gaps, self.interval.draw(keys, gaps.shape[1], gaps.shape[1] + 2 * spread)])
        return starts[:, : max(int(np.searchsorted(starts.min(axis=0), horizon)), 1)]


def read_pulses(numbers: Numbers, horizon: float) -> list[tuple[Train, Node]]:
    """Each load's train, and the factor on it that is drawn once a life."""
    keys = ("stress", "interval", "factor")
    sustained = numbers.listed("sustained", *keys, at_most=_MOST_LOADS)
    intermittent = numbers.listed("intermittent", *keys, "duration", at_most=_MOST_LOADS)
    loads = []
    for first, tables in ((0, sustained), (3 * _MOST_LOADS, intermittent)):
        for place, table in enumerate(tables):
            number = first + 3 * place
            stress = _Stream(table.in_time("stress"), number)
            interval = _Stream(_interval(table, horizon), number + 1)
            duration = _Stream(_time(table, "duration"), number + 2) if tables is intermittent else None
            loads.append((Train(stress, interval, duration), table.once("factor", 1, signed=True)))
    return loads


def _time(numbers: Numbers, key: str) -> Law:
    law = numbers.in_time(key)
    if law.support()[0] < 0 or law.mean() <= 0:
        fix = "Use a law such as exponential or lognormal, or truncate this one with min=0."
        raise numbers.error(key, f"{key} is a time, which must be above 0", fix)
    return law


def _interval(numbers: Numbers, horizon: float) -> Law:
    law = _time(numbers, "interval")
    if (count := horizon / law.mean()) > MOST_PULSES:
        cause = f"a life would hold {count:.3g} pulses of this load, more than the limit of {MOST_PULSES:,}"
        raise numbers.error("interval", cause, "Give a load that changes so often as a duration curve.")
    if law.std() > _MOST_COV * law.mean():
        raise numbers.error("interval", f"the cov of interval is above the limit of {_MOST_COV}")
    return law
