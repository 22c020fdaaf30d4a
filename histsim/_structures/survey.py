"""Takes the census of a structure's failures: by plain draws, or by weighted ones where failure is rare."""

from dataclasses import dataclass, replace
from functools import partial

from histsim._kernel.evaluator import Evaluator
from histsim._kernel.sampler import sample, sample_budget
from histsim._kernel.stream import derived_seed
from histsim._kernel.workers import map_in_order
from histsim._model.program import linearise
from histsim._options import Options
from histsim._result import Result
from histsim._solvers._rare.blas import single_threaded_blas
from histsim._solvers._rare.effort import Effort, default_budget
from histsim._solvers._rare.mixture import Mixture
from histsim._solvers._rare.posing import calibrated
from histsim._solvers._rare.sampling import fitted_mixture
from histsim._structures.census import Census, Sums
from histsim._structures.load import Structure

_MOST_PLAIN = 10**7
_USUAL_PLAIN = 300_000
_ENOUGH_FAILURES = 2000
_SMALL_SHARE = 0.1
_WEIGHTED_DRAWS, _TASK = 1 << 16, 1 << 12
# A sampling density is fitted until no failing point found weighs more than about so many times the
# probability. A way of failing that no draw shows may hide under such a weight.
_HIDDEN_WEIGHT = 60


@dataclass(frozen=True)
class Survey:
    damage: Census
    collapse: Census
    """Only its paths to collapse count."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def survey(structure: Structure, result: Result, options: Options) -> Survey:
    """After plain sampling it uses the same draws, so that its tables add up to the results."""
    only_plain = options.method == "mc" or (options.method == "auto" and result.method == "mc")
    budget = sample_budget(linearise([structure.system.collapse_utilisation]))
    draws = min(result.samples or 1, _MOST_PLAIN) if only_plain else min(_USUAL_PLAIN, budget)
    warnings = []

    def weighted(name: str) -> Census | None:
        if only_plain or options.stop.is_set() or not 0 < result[name].value * draws < _ENOUGH_FAILURES:
            return None
        census = _weighted(structure, name, result, options)
        if census is None and not options.stop.is_set():
            warnings.append(f"{name}: weighted draws did not account for it, so the tables say little of it.")
        return census

    if (damage := weighted("first_failure")) is None:
        damage = Census(structure.system)
        sample([damage], structure.model.copulas, options, draws)
    notes = [f"The tables rest on {_basis(damage)}."]
    # The first failures show the paths to collapse well enough if a fair share of them end so.
    seldom = damage.estimate("collapse").value < _SMALL_SHARE * damage.estimate("first_failure").value
    if collapse := weighted("collapse") if seldom else None:
        notes.append(f"The paths to collapse rest on {_basis(collapse)} of their own.")
    return Survey(damage, collapse or damage, tuple(notes), tuple(warnings))


def _basis(census: Census) -> str:
    return f"{census.draws:,} {'plain' if census.heaviest is None else 'importance-weighted'} draws"


def _weighted(structure: Structure, name: str, result: Result, options: Options) -> Census | None:
    """None if the draws fall clearly short of the result, and so have missed a way of failing."""
    model, census = structure.model, Census(structure.system)
    seed, search = derived_seed(options.seed, "census", name), replace(options, samples=None)
    condition = model.queries[name].node
    # With the condition first, this program has the event's inputs, in the event's order.
    operands = Evaluator(linearise([condition, *census.nodes], model.copulas))
    effort = Effort(search, default_budget(operands.program), result.samples or 0)
    with single_threaded_blas():
        event, _ = calibrated(condition, model.copulas, effort, seed)
        if (mixture := fitted_mixture(event, effort, seed)) is None:
            return None
        census.heaviest = _HIDDEN_WEIGHT * result[name].value
        seeds = (derived_seed(seed, start) for start in range(0, _WEIGHTED_DRAWS, _TASK))
        for sums, heaviest in map_in_order(partial(_task, mixture, operands, census), seeds, options):
            census.merge((_TASK, sums))
            census.heaviest = max(census.heaviest, heaviest)
            effort.spend(_TASK)
            if effort.stopped:
                break
    whole = census.estimate(name, tail=1e-4)
    return census if (whole.upper or 1) >= 0.95 * (result[name].lower or 0) else None


def _task(mixture: Mixture, operands: Evaluator, census: Census, seed: int) -> tuple[Sums, float]:
    draws = mixture.draw(seed, _TASK, _TASK)
    if not draws.weights.size:
        return {}, 0.0
    values = operands.outputs(mixture.event.inputs(draws.points), allow_undefined=True)[1:]
    return census.probe()(*values, weights=draws.weights)[1], float(draws.weights.max())
