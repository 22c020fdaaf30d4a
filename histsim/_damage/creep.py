"""Creep: a deflection that grows as a power of time, against a limit of serviceability."""

from histsim._damage.mechanism import LEAST_RATE, Mechanism
from histsim._damage.numbers import Numbers
from histsim._damage.templates import formula, positive
from histsim._model.graph import Node

_KEYS = ("permanent", "variable", "psi2", "k_def", "service_class", "exponent", "reference_time", "limit")
# EN 1995-1-1, solid timber.
_K_DEF = {"1": 0.6, "2": 0.8, "3": 2.0}


def read_creep(numbers: Numbers, service_life: Node, horizon: float) -> Mechanism:
    numbers.table.only(*_KEYS)
    permanent = numbers.once("permanent", zero=True)
    has_variable = numbers.has("variable")
    variable = numbers.once("variable", 0, zero=True)
    psi2 = numbers.once("psi2", None if has_variable else 0, zero=True)
    limit = positive(numbers.once("limit"))
    loads = {"g": permanent, "q": variable, "limit": limit}
    instant = formula("(g + q)/limit", **loads)
    creep = formula("max(k*(g + psi2*q), 0)/limit", k=_k_def(numbers), psi2=psi2, **loads)
    curve = {
        "n": positive(numbers.once("exponent")),
        "reference": positive(numbers.once("reference_time", 50)),
    }

    def damage_at(time: Node) -> Node:
        return formula(
            "instant + creep*(max(t, 0)/reference)^n", instant=instant, creep=creep, t=time, **curve
        )

    room = formula("max(1 - instant, 0)/max(creep, least)", instant=instant, creep=creep, least=LEAST_RATE)
    time = formula("min(reference*room^(1/n), 1/least)", room=room, least=LEAST_RATE, **curve)
    return Mechanism(damage_at(service_life), time, damage_at)


def _k_def(numbers: Numbers) -> Node:
    service_class = numbers.table.find("service_class")
    if service_class is None and not numbers.has("k_def"):
        raise numbers.table.error("creep needs the key k_def, or service_class for solid timber")
    if service_class and numbers.table.find("k_def"):
        raise service_class.error(
            "service_class and k_def both give the creep factor", "Keep one of the two."
        )
    return numbers.once("k_def", _K_DEF[service_class.choice(_K_DEF)] if service_class else None, zero=True)
