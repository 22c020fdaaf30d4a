"""The default: plain sampling where that reaches the precision, else two rare-event methods side by side."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from histsim._errors import MethodError
from histsim._kernel.sampler import cost_of_a_realisation, sample_budget
from histsim._kernel.stream import derived_seed
from histsim._model.model import Model, Query
from histsim._model.program import Program, linearise
from histsim._options import Options
from histsim._result import Estimate, Result
from histsim._solvers import mc
from histsim._solvers._rare.answers import merged, noted, only, work_of
from histsim._solvers.confidence import draws_needed

# Plain sampling assumes nothing, so it is preferred while it costs no more than a few rare-event searches.
_PLAIN_COST = 2 * 10**9
_PLAIN_DRAWS = 3 * 10**6
_PLAIN_DRAWS_WITH_CALLS = 300_000
_DRAWS_BEYOND = 500
_PILOT_HITS = 40


def solve(model: Model, options: Options) -> Result:
    pilot, rare = _triage(model, options)
    plain = [name for name in model.queries if name not in rare]
    parts = [work_of(pilot)] if pilot is not None else []
    if plain or not rare:
        result = mc.solve(only(model, plain), options)
        parts.append(noted(result, f"{_listed(plain)}: by plain sampling.") if plain else result)
    methods = ["mc"] * bool(plain or not rare)
    for name in rare:
        parts.append(_rare(name, model, options, sum(part.samples or 0 for part in parts)))
        methods.append(parts[-1].method)
    result = merged(parts, "+".join(dict.fromkeys(methods)), options)
    # The pilot's draws went into no estimate.
    return result if rare else replace(result, samples=parts[-1].samples)


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 8 else f"{', '.join(names[:6])} and {len(names) - 6} more"


def _plain_draws(program: Program) -> int:
    if program.has_calls:
        return min(_PLAIN_DRAWS_WITH_CALLS, sample_budget(program))
    return min(max(_PLAIN_COST // cost_of_a_realisation(program), _PLAIN_DRAWS), sample_budget(program))


def _triage(model: Model, options: Options) -> tuple[Result | None, list[str]]:
    """A short pilot of the probabilities, and the queries that are beyond plain sampling."""
    program = linearise([query.node for query in model.queries.values()], model.copulas)
    affordable = _plain_draws(program)
    # The least probability that so many draws give to the precision.
    needed = draws_needed(0.5, options.precision or mc.PROBABILITY_PRECISION)
    least = min(needed / (affordable + needed), 0.05)
    probabilities = [name for name, query in model.queries.items() if query.kind == "probability"]
    pilot = None
    if probabilities and program.inputs:
        draws = min(math.ceil(_PILOT_HITS / least), affordable // 20 + 1)
        seed = derived_seed(options.seed, "pilot")
        pilot = mc.solve(
            only(model, probabilities),
            replace(options, samples=draws, seed=seed, precision=None, progress=None),
        )

    def is_rare(name: str, query: Query) -> bool:
        if pilot is not None and name in pilot:
            # Near 1 it is the small remainder, and so beta, that plain sampling cannot tell.
            far = pilot[name].value < least or pilot[name].value == 1
        else:
            far = min(query.tails) * affordable < _DRAWS_BEYOND
        return far and bool(linearise([query.node]).inputs)

    return pilot, [name for name, query in model.queries.items() if is_rare(name, query)]


def _rare(name: str, model: Model, options: Options, earlier: int) -> Result:
    """The rare-event answer or, where that is poor, whichever other method does better."""
    from histsim._solvers._rare.crosscheck import cross_checked
    from histsim._solvers._rare.driver import answer

    query, single = model.queries[name], only(model, [name])
    try:
        result = answer(name, model, cross_checked, options, earlier)
    except MethodError:
        others = [other for other in _fallbacks(name, single, options, None) if _width(other[name]) < 1]
        if not others:
            raise
        return noted(others[0], f"{name}: by {others[0].method}, as the rare-event methods could not answer.")
    if (
        not result.warnings
        or options.stop.is_set()
        or _width(result[name]) <= mc.precision_for(query, options)
    ):
        return result
    for other in _fallbacks(name, single, options, result[name]):
        if _is_better(other[name], result[name]):
            note = f"{name}: by {other.method}, which did better here than the rare-event methods."
            result = merged([work_of(result), noted(other, note)], other.method, options)
        else:
            result = merged([result, work_of(other)], result.method, options)
        if _width(result[name]) <= mc.precision_for(query, options):
            break
    return result


def _fallbacks(name: str, model: Model, options: Options, estimate: Estimate | None) -> Iterator[Result]:
    """The direct method, which can prove what sampling cannot find, and plain sampling at its full budget."""
    from histsim._solvers.direct import solve as solve_directly

    with suppress(MethodError):
        yield solve_directly(model, replace(options, method="direct"))
    query = model.queries[name]
    tail = min(query.tails)
    if query.kind == "probability" and estimate is not None:
        tail = min(estimate.value, 1 - estimate.value)
    hits = tail * sample_budget(linearise([query.node], model.copulas))
    hopeful = estimate is None or not estimate.is_probability or hits * _width(estimate) ** 2 > 4
    if hits >= mc.FEWEST_BEYOND and hopeful:
        yield mc.solve(model, options)


def _span(estimate: Estimate) -> float:
    return math.inf if estimate.lower is None or estimate.upper is None else estimate.upper - estimate.lower


def _width(estimate: Estimate) -> float:
    """The relative half-width; for a probability near 1, that of its remainder."""
    size = min(estimate.value, 1 - estimate.value) if estimate.is_probability else abs(estimate.value)
    return _span(estimate) / (2 * size) if size else math.inf if _span(estimate) else 0.0


def _is_better(other: Estimate, current: Estimate) -> bool:
    """Narrower, or proof that the current estimate is wrong."""
    refutes = (other.lower is not None and current.upper is not None and other.lower > current.upper) or (
        other.upper is not None and current.lower is not None and other.upper < current.lower
    )
    return refutes or _span(other) < _span(current)
