"""Damage along each life's own load history.

A life has more pulses than a model has variables, so one variable is the key to them all. The stress
is constant between two changes, where the law of damage has a closed form: there is no time step.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from histsim._arrays import Bits, Floats
from histsim._damage.mechanism import LEAST_RATE, Mechanism
from histsim._damage.pulses import Train
from histsim._damage.timber_laws import DamageLaw
from histsim._kernel.evaluator import Evaluator
from histsim._kernel.inputs import STANDARD_NORMAL
from histsim._kernel.stream import splitmix
from histsim._model.graph import Constant, Node, Random, call
from histsim._model.program import linearise

_CHANGES_AT_ONCE = 100_000
_COST_OF_A_CHANGE = 250
_RATIO = "stress ratio"


def simulate(
    law: DamageLaw,
    loads: Sequence[tuple[Train, Node]],
    stress: Node,
    strength: Node,
    limit: Node,
    service_life: Node,
    horizon: float,
) -> Mechanism:
    random = {key: node for key, node in law.constants.items() if not isinstance(node, Constant)}
    open_law = replace(
        law, constants={**law.constants, **{key: Random(key, STANDARD_NORMAL) for key in random}}
    )
    rates = Evaluator(linearise(open_law.rates(Random(_RATIO, STANDARD_NORMAL))))
    trains, factors = zip(*loads, strict=True)
    key = Random("load history", STANDARD_NORMAL)
    operands = [key, stress, strength, limit, service_life, *factors, *random.values()]
    fixed = {name: node.value for name, node in law.constants.items() if isinstance(node, Constant)}
    # A checkpoint knows a call by its name alone, which must therefore change with what the call holds.
    digest = zlib.crc32(repr((trains, law.form, law.unit, fixed, horizon)).encode())
    lives = _Lives(trains, rates, tuple(random), horizon)
    damage, time = call(f"history_{digest:08x}", lives, operands, 2, round(_COST_OF_A_CHANGE * lives.changes))
    return Mechanism(damage, time, simulated=True)


@dataclass(frozen=True)
class _Lives:
    trains: tuple[Train, ...]
    rates: Evaluator
    random_constants: tuple[str, ...]
    horizon: float

    @property
    def changes(self) -> float:
        """The changes of stress that a life is expected to hold."""
        return sum(train.expected_changes(self.horizon) for train in self.trains)

    def __call__(self, key: Floats, *operands: Floats) -> Floats:
        """Each life's damage over its limit, and its time to failure."""
        # Once glibc has seen so large a block freed, it keeps our work arrays' pages: a third less time.
        np.empty(30 * _CHANGES_AT_ONCE)
        keys = splitmix(np.array(key).view(np.uint64))
        size = int(_CHANGES_AT_ONCE / self.changes) + 1
        parts = (slice(first, first + size) for first in range(0, len(keys), size))
        with np.errstate(all="ignore"):
            return np.hstack(
                [self._live(keys[part], *(row[part, None] for row in operands)) for part in parts]
            )

    def _live(
        self, keys: Bits, stress: Floats, strength: Floats, limit: Floats, life: Floats, *others: Floats
    ) -> Floats:
        factors, constants = others[: len(self.trains)], others[len(self.trains) :]
        times, stresses = self._history(keys, stress, factors, life)
        start, *growth = self._rates(np.abs(stresses) / strength, constants)
        start /= limit
        damage = _gathered(np.diff(times, append=self.horizon), start, *growth)
        lives = np.arange(len(keys))
        ended = np.count_nonzero(times < life, axis=1)
        at_end = np.where(ended > 0, damage[lives, ended - 1], 0)

        # A survivor is given a time past the horizon that falls as its damage rises, to guide a search.
        time = self.horizon / np.maximum(damage[:, -1], LEAST_RATE)
        failed = np.flatnonzero(damage[:, -1] >= 1)
        step = (damage[failed] >= 1).argmax(axis=1)
        before = np.where(step > 0, damage[failed, step - 1], 0)
        quickening = growth[0][failed, step] if growth else 0.0
        straight = (1 - before) / (start[failed, step] + quickening * before)
        y = quickening * straight
        rest = straight * np.where(y > 0, np.log1p(y) / y, 1)
        time[failed] = np.minimum(times[failed, step] + rest, self.horizon)
        return np.where(np.isnan(damage[:, -1]), np.nan, [at_end, time])

    def _history(
        self, keys: Bits, stress: Floats, factors: Sequence[Floats], life: Floats
    ) -> tuple[Floats, Floats]:
        """The times of change in order, with the end of the service life among them, and each new stress."""
        zeros = np.zeros_like(life)
        all_times, all_jumps = [zeros, np.maximum(life, 0)], [stress, zeros]
        for train, factor in zip(self.trains, factors, strict=True):
            times, jumps = train.changes(keys, self.horizon)
            all_times.append(times)
            all_jumps.append(factor * jumps)
        times, jumps = np.hstack(all_times), np.hstack(all_jumps)
        order = np.argsort(times, axis=1, kind="stable")
        order += np.arange(0, times.size, times.shape[1])[:, None]
        return np.minimum(times.take(order), self.horizon), np.cumsum(jumps.take(order), axis=1)

    def _rates(self, ratios: Floats, constants: Sequence[Floats]) -> Floats:
        given = {_RATIO: ratios, **dict(zip(self.random_constants, constants, strict=True))}
        names = [variable.name for variable in self.rates.program.inputs]
        rows = np.array([np.broadcast_to(given[name], ratios.shape) for name in names])
        outputs = self.rates.outputs(rows.reshape(len(names), -1), allow_undefined=True)
        return outputs.reshape(-1, *ratios.shape)


def _gathered(spans: Floats, start: Floats, growth: Floats | None = None) -> Floats:
    """The damage at the end of each span. With growth, by the integrating factor of the linear equation."""
    gains = start * spans
    if growth is None:
        return np.cumsum(gains, axis=1)
    exponents = np.maximum(growth * spans, 1e-100)
    factors = np.exp(-np.minimum(np.cumsum(exponents, axis=1), 700))
    gains *= -np.expm1(-exponents) / exponents
    gains[:, 1:] *= factors[:, :-1]
    return np.cumsum(gains, axis=1) / factors
