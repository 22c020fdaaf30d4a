"""Structure files to models."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from histsim._files.reading import DEFAULT_READING, ReadOptions
from histsim._files.toml import Value, read_toml
from histsim._formula.scope import Scope
from histsim._model.graph import apply
from histsim._model.model import Model, Query
from histsim._structures import bundle_file, plane_file
from histsim._structures.factors import Factors
from histsim._structures.plane import plane_system
from histsim._structures.system import KINDS, System

_Path = str | os.PathLike[str]
_KEYS = ("type", "variables", "statements", "sections", "defaults")


@dataclass(frozen=True)
class Structure:
    system: System
    model: Model


def load_structure_model(
    path: _Path,
    settings: Iterable[str] = (),
    histograms: Iterable[_Path] = (),
    reading: ReadOptions = DEFAULT_READING,
) -> Model:
    """The model of a structure file, which asks for `intact`, `first_failure` and `collapse`."""
    return load_structure(path, settings, histograms, reading).model


def load_structure(
    path: _Path,
    settings: Iterable[str] = (),
    histograms: Iterable[_Path] = (),
    reading: ReadOptions = DEFAULT_READING,
) -> Structure:
    top = read_toml(Path(path), reading)
    scope = Scope(Path(path).parent, settings, histograms, reading)
    scope.record(top.source)
    system = _system(top, scope)
    first_failure = apply(">", system.utilisation, 1)
    queries = {
        "intact": Query(
            "probability",
            apply("<=", system.utilisation, 1),
            text="probability(utilisation <= 1)",
            is_survival=True,
        ),
        "first_failure": Query("probability", first_failure, text="probability(utilisation > 1)"),
        "collapse": Query(
            "probability",
            apply(">", system.collapse_utilisation, 1),
            text="probability(collapse_utilisation > 1)",
        ),
    }
    computed = {"utilisation": system.utilisation, "collapse_utilisation": system.collapse_utilisation}
    model = scope.model(queries, {**computed, **system.forces})
    return Structure(system, model)


def _system(top: Value, scope: Scope) -> System:
    kind = top["type"].choice(KINDS)
    top.only(*_KEYS, *(bundle_file.KEYS if kind == "bundle" else plane_file.KEYS[kind]))
    variables = top.get("variables", {}).entries()
    for name, value in variables.items():
        scope.define(name, value.expression(), value.origin)
    for statement in top.get("statements", []).items():
        scope.add(statement.text(), statement.origin)
    if kind == "bundle":
        return bundle_file.read_bundle(top, scope)
    plane = plane_file.read_plane(top, kind, scope)
    return plane_system(plane, Factors(scope.node(name) for name in variables))
