"""Importance sampling, held against a second method that works on another principle."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from histsim._arrays import Floats
from histsim._kernel.stream import derived_seed
from histsim._solvers._rare.draws import Band, Sums, student
from histsim._solvers._rare.effort import Effort
from histsim._solvers._rare.evidence import STEADY_DEGREES, Evidence
from histsim._solvers._rare.questions import Question
from histsim._solvers._rare.sampling import Reading, by_directions, by_importance
from histsim._solvers._rare.subsets import Subsets

_REPLICATES = 12
_HINTS = 600
# Two sound estimates differ by more than is allowed about once in a thousand times.
_AGREEMENT_LEVEL = 0.9995
# A second opinion that is itself less sure than this confirms nothing.
_LARGEST_ERROR = 0.4
_MOST_DIMENSIONS_FOR_RAYS = 6
_NAMES = {
    "importance": "importance sampling",
    "subset": "subset simulation",
    "directional": "directional sampling",
}


def cross_checked(question: Question, effort: Effort, seed: int) -> Reading:
    """Subset simulation goes first, so that the sampling density serves whatever regions it finds."""
    subsets, second = (
        Subsets.tried(question.event, effort, derived_seed(seed, "trial"), chains=40),
        Evidence(question.keeps_values),
    )
    hints = None
    if subsets and _REPLICATES * subsets.cost < effort.left / 2:
        draws = subsets.draw(derived_seed(seed, "check"), _REPLICATES, effort.left / 2)
        effort.spend(draws.evaluations)
        second.add(draws)
        hints = _typical(draws.points, draws.weights, seed)
    first = _within(effort, 0.6, partial(by_importance, question, seed=seed, hints=hints))
    if subsets and not effort.stopped and not _is_sound(first, question, effort):
        # Where no mixture of Gaussians suits the region, more replicates may be the better estimate.
        second.gather(
            subsets,
            effort,
            derived_seed(seed, "subset"),
            partial(question.shortfall, effort),
            effort.left / 2,
        )
    check = Reading.of(question, second, "subset")
    if not first.band.value or (_is_steady(check) and check.band.half_width < first.band.half_width):
        first, check = check, first
    if not first.band.value or effort.stopped:
        return first
    return _judged(question, first, _opinions(question, effort, seed, check))


def _within(effort: Effort, share: float, measure: partial[Reading]) -> Reading:
    """A reading that leaves part of the budget for the checks."""
    held_back = int((1 - share) * effort.left)
    effort.budget -= held_back
    reading = measure(effort)
    effort.budget += held_back
    return reading


def _typical(points: Floats, weights: Floats, seed: int) -> Floats | None:
    if not weights.any():
        return None
    chosen = np.random.default_rng(derived_seed(seed, "hints")).choice(
        weights.size, _HINTS, p=weights / weights.sum()
    )
    return points[:, list(dict.fromkeys(chosen))]


def _is_steady(reading: Reading) -> bool:
    return reading.evidence.sums.degrees >= STEADY_DEGREES / 2


def _is_sound(reading: Reading, question: Question, effort: Effort) -> bool:
    return _is_steady(reading) and question.shortfall(effort, reading.evidence) < 2


def _opinions(question: Question, effort: Effort, seed: int, first: Reading) -> Iterator[Reading]:
    """Each is worked out only if those before it did not settle the matter."""
    yield first
    rough = Effort(replace(effort.options, precision=0.1), effort.budget, effort.earlier, effort.spent)
    others = [partial(by_importance, question, rough, derived_seed(seed, "again"))]
    if question.event.dimensions <= _MOST_DIMENSIONS_FOR_RAYS:
        others.insert(0, partial(by_directions, question, rough, seed, min(effort.left / 4, 2e6)))
    for measure in others:
        reading = measure()
        effort.spent = rough.spent
        yield reading


def _judged(question: Question, main: Reading, opinions: Iterator[Reading]) -> Reading:
    """Sampling errs low when it misses a region, so a lower opinion can be outvoted but a higher one cannot."""
    own = question.sums(main.evidence, main.evidence)
    lead = f"by {_NAMES[main.method]}"
    dissent: list[tuple[str, Band]] = []
    for opinion in opinions:
        sums = question.sums(opinion.evidence, main.evidence)
        name = "a second, independent " * (opinion.method == main.method) + _NAMES[opinion.method]
        if not sums.value or (sums.error > _LARGEST_ERROR and sums.value < 10 * own.value):
            continue
        if not _agree(own, sums):
            dissent.append((name, sums.band()))
        elif all(band.value < own.value for _, band in dissent):
            lower = "".join(
                f" The lower figure of {who}, {band.value:.2g}, was outvoted." for who, band in dissent
            )
            return replace(main, notes=(f"{lead}; {name} agrees{_gives(sums)}.{lower}",))
    if not dissent:
        warning = "no second method could confirm this estimate, so its interval was doubled."
        value, lower_end, upper_end = main.band
        band = Band(value, lower_end**2 / value, min(upper_end**2 / value, 1))
        return replace(main, band=band, notes=(f"{lead}.",), warnings=(warning,))
    bands = [main.band, *(band for _, band in dissent)]
    band = Band(main.band.value, min(band.lower for band in bands), max(band.upper for band in bands))
    figures = " and ".join(
        f"{who} {band.value:.2g}" for who, band in [(_NAMES[main.method], main.band), *dissent]
    )
    warning = (
        f"the methods disagree on the probability ({figures}), so the interval was widened to hold them all."
    )
    return replace(main, band=band, notes=(f"{lead}.",), warnings=(warning,))


def _gives(sums: Sums) -> str:
    return f" within its own ±{100 * sums.band().half_width:.0f} %"


def _agree(first: Sums, second: Sums) -> bool:
    allowed = math.hypot(
        *(
            student(min(sums.replicates - 1, max(sums.degrees, 8)), _AGREEMENT_LEVEL) * sums.error
            for sums in (first, second)
        )
    )
    return abs(math.log(first.value / second.value)) <= allowed
