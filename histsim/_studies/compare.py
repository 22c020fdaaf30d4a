"""Variants of a model, side by side with it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from types import MappingProxyType

from histsim._errors import HistsimError, InputError
from histsim._model.model import Model
from histsim._options import Options
from histsim._output.digits import beta_text
from histsim._result import Cell, Estimate, Result, Table
from histsim._solvers.solve import solve_model
from histsim._studies.differences import differences

BASE = "as written"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The model's own result, and by name each variant's result and its `differences` from that."""

    variants: Mapping[str, Result] = field(default_factory=dict)
    differences: Mapping[str, Mapping[str, Estimate]] = field(default_factory=dict)


def load_variants(
    load: Callable[[Sequence[str]], Model], settings: Sequence[str], variants: Mapping[str, str]
) -> dict[str, Model]:
    """Each variant's model, from its changes ("A=1; B~normal(1, 0.1)") laid over the common settings."""
    if not variants:
        raise InputError("there is no variant to compare with", 'Give one, such as "fixed span: Lvar=1".')
    models = {}
    for name, text in variants.items():
        changes = [part.strip() for part in re.findall(r'(?:"[^"]*"|[^;])+', text) if part.strip()]
        with _blamed_on(name):
            if not changes:
                raise InputError("it changes nothing", "After the colon write NAME=EXPRESSION.")
            if name == BASE:
                raise InputError("that name stands for the file itself", "Choose another.")
            models[name] = load([*([settings] if isinstance(settings, str) else settings), *changes])
    return models


def compare_models(base: Model, variants: Mapping[str, Model], options: Options) -> Comparison:
    if options.checkpoint:
        raise InputError("a comparison cannot keep a checkpoint")
    models = {BASE: base, **variants}
    results = {name: _solved(name, model, options) for name, model in models.items()}
    # Plain runs that stopped at their own precision are brought to one length, to share every draw.
    plain = [name for name, result in results.items() if result.method == "mc"]
    if BASE in plain:
        longest = max(results[name].samples or 0 for name in plain)
        for name in plain:
            if results[name].samples != longest and not options.stop.is_set():
                again = _solved(
                    name, models[name], replace(options, method="mc", samples=longest, precision=None)
                )
                results[name] = results[name] if options.stop.is_set() else again
    own = results.pop(BASE)
    paired = [
        name for name in variants if {BASE, name} <= set(plain) and results[name].samples == own.samples
    ]
    found = {
        name: MappingProxyType(differences((base, model), (own, results[name]), options, name in paired))
        for name, model in variants.items()
    }
    return _side_by_side(own, results, found, paired)


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except HistsimError as error:
        raise type(error)(f'variant "{name}": {error.cause}', error.fix, error.origin) from None


def _solved(name: str, model: Model, options: Options) -> Result:
    if name == BASE:
        return solve_model(model, options)
    with _blamed_on(name):
        return solve_model(model, options)


def _side_by_side(
    own: Result, variants: dict[str, Result], found: Mapping[str, Mapping[str, Estimate]], paired: list[str]
) -> Comparison:
    checks, warnings, notes, sources = (
        list(own.checks),
        list(own.warnings),
        list(own.notes),
        list(own.sources),
    )
    for name, result in variants.items():
        checks += [replace(v, text=f"{v.text} [{name}]", query=f"{v.query} [{name}]") for v in result.checks]
        warnings += [f"{name}: {warning}" for warning in result.warnings if warning not in own.warnings]
        sources += result.sources
        if name in paired:
            notes.append(f"{name}: the same draws (common random numbers)")
        else:
            notes.append(
                f"{name}: method {result.method}; a difference spans the worst case of two intervals"
            )
    return Comparison(
        own.estimates,
        own.method,
        own.samples,
        own.seed,
        tuple(checks),
        tuple(warnings),
        tuple(notes),
        {**own.tables, "comparison": _table({BASE: own, **variants}, found)},
        tuple(dict.fromkeys(sources)),
        own.evaluations,
        variants=MappingProxyType(variants),
        differences=MappingProxyType(dict(found)),
    )


def _table(results: Mapping[str, Result], found: Mapping[str, Mapping[str, Estimate]]) -> Table:
    any_beta = any(estimate.is_probability for result in results.values() for estimate in result.values())
    rows: list[tuple[Cell, ...]] = []
    for query in dict.fromkeys(query for result in results.values() for query in result):
        for name, result in results.items():
            if query in result:
                beta = [beta_text(result[query])] if any_beta else []
                rows.append((query, name, result[query], *beta, found.get(name, {}).get(query)))
    columns = ("result", "variant", "value", *(["beta"] if any_beta else []), "difference")
    return Table("Variants, and their differences from the file as written", columns, tuple(rows))
