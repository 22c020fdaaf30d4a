"""Independent weighted draws of a failure, in standard normal space, however rare it is."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from histsim._errors import MethodError
from histsim._kernel.evaluator import standard_normals
from histsim._kernel.sampler import sample_budget
from histsim._kernel.stream import derived_seed
from histsim._kernel.workers import map_in_order
from histsim._model.model import Model
from histsim._options import Options
from histsim._result import Estimate
from histsim._solvers._rare.blas import single_threaded_blas
from histsim._solvers._rare.draws import Draws, Sampler, Sums, batch_size, joined
from histsim._solvers._rare.effort import Effort, default_budget
from histsim._solvers._rare.event import Event
from histsim._solvers._rare.posing import calibrated
from histsim._solvers._rare.sampling import fitted_mixture

_WANTED, _WANTED_WITH_CALLS = 100_000, 10_000
_MOST_NUMBERS = 4 * 10**6
_FEWEST_EFFECTIVE = 100
_ENOUGH_PLAIN = 5000
_UNDEFINED_SHARE = 1e-3


@dataclass(frozen=True)
class _Plain:
    """Draws with no weights, which assume nothing about the failure region."""

    event: Event
    cost = 1.0

    @property
    def batch(self) -> int:
        return batch_size(self.event.dimensions)

    def draw(self, seed: int, replicates: int, allowance: float) -> Draws:
        z = standard_normals(seed, self.event.dimensions, 0, replicates)
        outcome = self.event.recounted().outcome(z)
        hits = np.flatnonzero(outcome.failed)
        return Draws(replicates, replicates, hits, np.ones(len(hits)), outcome.values[hits], z[:, hits])


def failing_draws(model: Model, name: str, probability: Estimate, options: Options) -> tuple[Draws, str]:
    """The draws, and words for how they were found. `probability` is what they must add up to."""
    condition = model.queries[name].node
    search = replace(options, samples=None, progress=None)
    with single_threaded_blas():
        event, _ = calibrated(condition, model.copulas, Effort(search, 10**7), options.seed)
        program = event.program
        plain_budget = sample_budget(program) // (1 if program.has_calls else 20)
        is_plain = (
            options.method == "mc" or probability.value * (options.samples or plain_budget) >= _ENOUGH_PLAIN
        )
        is_plain |= options.method == "auto" and options.samples is not None
        budget = plain_budget if is_plain else default_budget(program)
        sampler = _Plain(event) if is_plain else fitted_mixture(event, Effort(search, budget), options.seed)
        draws = _gathered(sampler, event, options.samples or budget, options) if sampler else Draws.none()
    # Importance sampling goes so far out that it meets undefined values of no weight to speak of.
    undefined, allowed = np.isnan(draws.values), 0 if is_plain else _UNDEFINED_SHARE
    if draws.weights[undefined].sum() > allowed * draws.weights.sum():
        raise event.undefined_error(draws.points[:, undefined.argmax()])
    _refuse_if_unsound(name, Sums.of(draws), probability, is_plain)
    how = "plain draws" if is_plain else "weighted draws of importance sampling"
    return draws, f"{len(draws.weights):,} failures among {draws.replicates:,} {how}"


def _gathered(sampler: Sampler, event: Event, budget: int, options: Options) -> Draws:
    """Until enough have failed or, if a number of samples was asked for, until no more can be held."""
    most = _MOST_NUMBERS // max(event.dimensions, 5)
    wanted = (
        most if options.samples else min(_WANTED_WITH_CALLS if event.program.has_calls else _WANTED, most)
    )
    tasks = (
        (derived_seed(options.seed, "given failure", start), min(sampler.batch, budget - start))
        for start in range(0, budget, sampler.batch)
    )
    parts, found, done = [], 0, 0
    for part in map_in_order(partial(_draw, sampler), tasks, options):
        parts.append(part)
        found, done = found + len(part.weights), done + part.replicates
        if options.progress:
            options.progress(done, None)
        if found >= wanted or options.stop.is_set():
            break
    return joined(parts)


def _draw(sampler: Sampler, task: tuple[int, int]) -> Draws:
    return sampler.draw(*task, allowance=task[1])


def _refuse_if_unsound(name: str, sums: Sums, probability: Estimate, is_plain: bool) -> None:
    lead = f"the variables given failure cannot be told for {name}"
    if not sums.replicates:
        raise MethodError(f"{lead}: the search found no failure", "See that the condition can be met.")
    if sums.effective < _FEWEST_EFFECTIVE:
        found = f"{sums.replicates:,} draws gave {sums.effective:.0f} good failing ones"
        fix = "Take more samples, or leave out --samples and --method." if is_plain else "Try --method mc."
        raise MethodError(f"{lead}: {found}, and {_FEWEST_EFFECTIVE} are needed", fix)
    # Weights that add up to clearly less than the probability have missed a way of failing.
    least = (probability.lower or 0) ** 2 / probability.value if probability.value else 0
    if not is_plain and sums.value * (1.02 + 4 * sums.error) < least:
        cause = f"the failing draws account for {sums.value:.2g} of its {probability.value:.2g}"
        raise MethodError(f"{lead}: {cause}", "Study each way of failing by itself, or use --method mc.")
