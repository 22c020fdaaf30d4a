"""How far a variant's results lie from a model's own, with intervals."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from histsim._kernel.evaluator import Evaluator
from histsim._kernel.stream import BLOCK, derived_seed
from histsim._kernel.workers import map_in_order
from histsim._model.model import Model
from histsim._model.program import Input, Program, linearise
from histsim._options import Options
from histsim._result import Estimate, Interval, Result
from histsim._studies.pairs import Pair, pair_for
from histsim._variables.histogram import Histogram

_NUMBERS_A_STRETCH = 2**20
_LONGEST_STRETCH = 2**16
_STRETCHES_A_TASK = 8
_MOST_SEPARATE_DRAWS = 3 * 10**7


def same_draws(first: Result, second: Result) -> bool:
    return first.method == second.method == "mc" and first.samples == second.samples


def differences(
    models: tuple[Model, Model], results: tuple[Result, Result], options: Options
) -> tuple[dict[str, Estimate], list[str]]:
    """Second less first, for each result that both have; and those that gained from paired draws."""
    first, second = results
    found = {name: Estimate(0, 0, 0, "guaranteed") for name in first if name in second}
    changed = [name for name in found if not _same_question(models, name)]
    found |= {name: unpaired(first[name], second[name]) for name in changed}
    if options.stop.is_set() or not all("mc" in result.method.split("+") for result in results):
        return found, []
    samples = max(first.samples or 0, second.samples or 0)
    if not same_draws(first, second):  # `auto` sampled only some of the results plainly
        samples = min(samples, _MOST_SEPARATE_DRAWS)
    pairs = {}
    for name in changed:
        pair = pair_for([model.queries[name] for model in models], [first[name], second[name]], samples)
        if pair is not None and found[name].interval == "confidence":
            pairs[name] = pair
    sharpened = []
    for name, paired in _paired(models, pairs, samples, options).items():
        # The reader can subtract the two printed values, so that is the value given wherever it can be.
        subtracted = _stretched_to(paired, found[name].value)
        if same_draws(first, second) or _width(subtracted) == _width(paired):
            paired = subtracted
        if _width(paired) < _width(found[name]):
            found[name] = paired
            sharpened.append(name)
    return found, sharpened


def _stretched_to(paired: Estimate, value: float) -> Estimate:
    ends = [end for end in (paired.lower, paired.upper, value) if end is not None]
    return replace(paired, value=value, lower=min(ends), upper=max(ends))


def _width(estimate: Estimate) -> float:
    return math.inf if estimate.lower is None or estimate.upper is None else estimate.upper - estimate.lower


def unpaired(first: Estimate, second: Estimate) -> Estimate:
    """The worst case of the two intervals, which holds however their errors are related."""
    kinds = {first.interval, second.interval}
    kind: Interval = "none" if "none" in kinds else "confidence" if "confidence" in kinds else "guaranteed"
    lower, upper = _outward(second.lower, first.upper, -1), _outward(second.upper, first.lower, 1)
    return Estimate(second.value - first.value, lower, upper, kind)


def _outward(a: float | None, b: float | None, direction: int) -> float | None:
    """a - b, rounded down (-1) or up (1)."""
    if a is None or b is None or not math.isfinite(a - b):
        return None
    short = (Fraction(a) - Fraction(b) - Fraction(a - b)) * direction > 0
    return math.nextafter(a - b, direction * math.inf) if short else a - b


def _same_question(models: tuple[Model, Model], name: str) -> bool:
    """Whether the variant leaves everything that this result depends on as it was."""

    def law_of(variable: Input) -> Any:
        law = variable.law
        if isinstance(law, Histogram):
            return law.lows.tobytes(), law.highs.tobytes(), law.counts.tobytes()
        return law

    def essence(model: Model) -> Any:
        query = model.queries[name]
        program = linearise([query.node], model.copulas)
        steps = [
            (
                step.operator,
                step.operands,
                np.asarray(step.payload).tolist() if step.operator == "lookup" else step.payload,
            )
            for step in program.steps
        ]
        dependence = [(group, factor.tolist()) for group, factor in program.correlated]
        return query.kind, query.level, program.outputs, steps, list(map(law_of, program.inputs)), dependence

    return bool(essence(models[0]) == essence(models[1]))


@dataclass(frozen=True)
class _PairedDraws:
    """Draws both models over a range of realisations, and reduces them to a part for each pair."""

    evaluators: tuple[Evaluator, ...]
    rows: Mapping[str, tuple[int, ...]]
    pairs: Mapping[str, Pair]
    seed: int

    def __call__(self, starts: range) -> dict[str, Any]:
        totals: dict[str, Any] = {}
        for start in starts:
            stop = min(start + starts.step, starts.stop)
            outputs = [each.outputs(each.draw(self.seed, start, stop)) for each in self.evaluators]
            parts = {
                name: pair.part(*(output[row] for output, row in zip(outputs, self.rows[name], strict=True)))
                for name, pair in self.pairs.items()
            }
            totals = self.merged(totals, parts)
        return totals

    def merged(self, totals: dict[str, Any], parts: dict[str, Any]) -> dict[str, Any]:
        if not totals:
            return parts
        return {name: pair.merged(totals[name], parts[name]) for name, pair in self.pairs.items()}


def _paired(
    models: tuple[Model, Model], pairs: Mapping[str, Pair], samples: int, options: Options
) -> dict[str, Estimate]:
    if not pairs:
        return {}
    # Every query, as in the run itself: the draws of correlated inputs depend on which of them are used.
    programs: list[Program] = [
        linearise([query.node for query in model.queries.values()], model.copulas) for model in models
    ]
    rows = {name: tuple(list(model.queries).index(name) for model in models) for name in pairs}
    work = _PairedDraws(tuple(map(Evaluator, programs)), rows, pairs, options.seed)
    height = max(len(program.inputs) + len(program.outputs) for program in programs)
    stretch = BLOCK * max(min(_NUMBERS_A_STRETCH // height, _LONGEST_STRETCH) // BLOCK, 1)
    step = stretch * _STRETCHES_A_TASK
    tasks = (range(start, min(start + step, samples), stretch) for start in range(0, samples, step))
    totals: dict[str, Any] = {}
    for done, parts in enumerate(map_in_order(work, tasks, options), 1):
        if options.stop.is_set():
            return {}
        totals = work.merged(totals, parts)
        if options.progress:
            options.progress(min(done * step, samples), samples)
    seed = derived_seed(options.seed, "bootstrap")
    found = {name: pair.difference(totals[name], samples, seed) for name, pair in pairs.items()}
    return {name: estimate for name, estimate in found.items() if estimate is not None}
