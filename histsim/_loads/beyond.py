"""Weighted draws of the loads, given that an effect reaches a value, and the means that they give."""

import math
from dataclasses import dataclass, replace

import numpy as np

from histsim._arrays import Floats
from histsim._kernel.evaluator import Evaluator
from histsim._kernel.stream import derived_seed
from histsim._model.graph import Node, apply, fold
from histsim._model.model import Copula
from histsim._model.program import linearise
from histsim._options import Options
from histsim._solvers._rare.blas import single_threaded_blas
from histsim._solvers._rare.draws import UNSEEN, Draws, student
from histsim._solvers._rare.effort import Effort
from histsim._solvers._rare.posing import calibrated
from histsim._solvers._rare.sampling import fitted_mixture

AMPLE_EFFECTIVE = 1000
_MOST_BATCHES = 12
_NUMBERS_HELD = 4_000_000
_SEARCH_BUDGET = 2_000_000


@dataclass(frozen=True, eq=False)
class Beyond:
    """A column a draw: the `effect`, a row of `loads` each, and `weights` that add up to the probability."""

    effect: Floats
    loads: Floats
    weights: Floats

    def reaching(self, threshold: float) -> "Beyond":
        chosen = self.effect >= threshold
        return Beyond(self.effect[chosen], self.loads[:, chosen], self.weights[chosen])

    @property
    def effective(self) -> float:
        """How many equal draws these are worth."""
        return float(1 / np.square(self._shares).sum()) if self.weights.any() else 0.0

    @property
    def _shares(self) -> Floats:
        return self.weights / self.weights.sum()

    def means(self, rows: Floats, reach: Floats) -> tuple[Floats, Floats]:
        """Each row's mean and its 95 % half-width. `reach` is how far a draw not yet seen could lie off."""
        means = (rows * self._shares).sum(axis=1)
        error = np.sqrt(np.square((rows - means[:, None]) * self._shares).sum(axis=1))
        carrying = np.square(self._shares).sum() ** 2 / (self._shares**4).sum()
        return means, student(max(carrying, 2)) * error + UNSEEN / self.effective * reach


def draws_beyond(
    effect: Node, threshold: float, loads: list[Node], copulas: tuple[Copula, ...], options: Options
) -> Beyond | None:
    """By importance sampling, so the work does not grow with the rarity. None if no draw gets there."""
    condition = apply(">=", effect, threshold)
    effort, seed = Effort(options, _SEARCH_BUDGET), derived_seed(options.seed, "beyond")
    with single_threaded_blas():
        # Recording the loads' sum makes every load an input of the event, in the order of `evaluator`.
        event, _ = calibrated(condition, copulas, effort, seed, fold("+", loads))
        mixture = fitted_mixture(event, effort, seed)
        if mixture is None:
            return None
        count = min(max(_NUMBERS_HELD // event.dimensions, 1 << 13), 1 << 16)
        evaluator = Evaluator(linearise([effect, *loads], copulas))
        outputs, weights, found = [], [], None
        for batch in range(_MOST_BATCHES):
            stream = derived_seed(seed, "draws", batch)
            draws = _thinned(mixture.draw(stream, count, math.inf), stream)
            if not draws.weights.size:
                break
            outputs.append(evaluator.outputs(event.inputs(draws.points)))
            weights.append(draws.weights / count)
            rows = np.hstack(outputs)
            found = Beyond(rows[0], rows[1:], np.concatenate(weights) / len(weights))
            if found.effective >= AMPLE_EFFECTIVE or rows.size > _NUMBERS_HELD or options.stop.is_set():
                break
    return found


def _thinned(draws: Draws, seed: int) -> Draws:
    """Russian roulette: of the draws of next to no weight a few are kept, weighted for them all."""
    weights = draws.weights
    if not weights.any():
        return Draws.none()
    least = 0.01 * (weights / weights.sum() * weights).sum()
    kept = draws.where(
        weights > least * np.random.default_rng(derived_seed(seed, "thin")).random(len(weights))
    )
    return replace(kept, weights=np.maximum(kept.weights, least))
