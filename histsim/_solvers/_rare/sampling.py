"""The three rare-event samplers, each made ready for an event and run until a question is answered."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from histsim._arrays import Floats
from histsim._kernel.stream import derived_seed
from histsim._solvers._rare.adaptation import adapt
from histsim._solvers._rare.draws import Band
from histsim._solvers._rare.effort import Effort
from histsim._solvers._rare.event import Event
from histsim._solvers._rare.evidence import STEADY_DEGREES, Evidence
from histsim._solvers._rare.subsets import Subsets
from histsim._solvers._rare.mixture import Mixture
from histsim._solvers._rare.questions import Question
from histsim._solvers._rare.rays import Rays
from histsim._solvers._rare.search import cast_wide, follow_margins

_ATTEMPTS = 3


@dataclass(frozen=True)
class Reading:
    """What a method found, the interval it stands by, and what the user must be told of it."""

    evidence: Evidence
    band: Band
    method: str
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, question: Question, evidence: Evidence, method: str) -> "Reading":
        return cls(evidence, question.sums(evidence, evidence).band(), method)


Measure = Callable[[Question, Effort, int], Reading]


def fitted_mixture(event: Event, effort: Effort, seed: int, hints: Floats | None = None) -> Mixture | None:
    """A sampling density for the event, or None if no failing point is found. `hints` are failing points."""
    rng = np.random.default_rng(derived_seed(seed, "search"))
    groups = follow_margins(event, effort, rng)
    others = cast_wide(event, effort, rng)
    if hints is not None:
        others = np.concatenate([hints, others], axis=1)
    return adapt(event, groups, others, effort, rng) if groups or others.shape[1] else None


def by_importance(question: Question, effort: Effort, seed: int, hints: Floats | None = None) -> Reading:
    """Draws whose weights degenerate show where the density is wanting: it is then fitted anew."""
    shortfall = partial(question.shortfall, effort)
    evidence = Evidence(question.keeps_values)
    for attempt in range(1, _ATTEMPTS + 1):
        mixture = fitted_mixture(question.event, effort, derived_seed(seed, "fit", attempt), hints)
        if mixture is None:
            break
        evidence = Evidence(question.keeps_values)
        stream = derived_seed(seed, "importance", attempt)
        if attempt < _ATTEMPTS:
            evidence.gather(mixture, effort, stream, shortfall, min(effort.left / 8, 500_000))
            if evidence.heaviest and evidence.sums.degrees < STEADY_DEGREES / 2 and _can_retry(effort):
                heaviest = evidence.heaviest.points
                hints = heaviest if hints is None else np.concatenate([heaviest, hints], axis=1)
                continue
        evidence.gather(mixture, effort, stream, shortfall, math.inf)
        break
    return Reading.of(question, evidence, "importance")


def _can_retry(effort: Effort) -> bool:
    return effort.left > 0.6 * effort.budget and not effort.stopped


def by_subset(question: Question, effort: Effort, seed: int) -> Reading:
    evidence = Evidence(question.keeps_values)
    if sampler := Subsets.tried(question.event, effort, derived_seed(seed, "trial"), chains=200):
        evidence.gather(
            sampler, effort, derived_seed(seed, "subset"), partial(question.shortfall, effort), math.inf
        )
    return Reading.of(question, evidence, "subset")


def by_directions(question: Question, effort: Effort, seed: int, most: float = math.inf) -> Reading:
    evidence = Evidence(question.keeps_values)

    def shortfall(evidence: Evidence) -> float:
        # An event that a tenth of the budget does not find would not be estimated well by the rest.
        hopeless = not evidence.sums.value and evidence.sums.evaluations > effort.budget / 10
        return math.nan if hopeless else question.shortfall(effort, evidence)

    evidence.gather(Rays.through(question.event), effort, derived_seed(seed, "directional"), shortfall, most)
    return Reading.of(question, evidence, "directional")
