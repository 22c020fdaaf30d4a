"""The values of a damage file. Each is named by its path, such as fatigue.block.2.range, for --set."""

import math
from dataclasses import dataclass
from pathlib import Path

from histsim._errors import InputError, Origin
from histsim._files.reading import ReadOptions
from histsim._files.toml import Value
from histsim._formula.scope import Scope
from histsim._formula.values import refuse_undefined
from histsim._model.graph import Constant, Node, Random, law_of
from histsim._variables.law import Law

_DAY = 1 / 365.25
YEARS = {
    "second": _DAY / 86_400,
    "minute": _DAY / 1440,
    "hour": _DAY / 24,
    "day": _DAY,
    "week": 7 * _DAY,
    "month": 1 / 12,
    "year": 1.0,
}
_NEGLIGIBLE = 1e-9

Default = float | str | None


@dataclass(frozen=True)
class Numbers:
    """One table of the file. A key with no default is required."""

    table: Value
    scope: Scope
    folder: Path
    reading: ReadOptions
    prefix: str = ""

    def within(self, table: Value, name: str) -> "Numbers":
        return Numbers(table, self.scope, self.folder, self.reading, f"{self.prefix}{name}.")

    def listed(self, key: str, *keys: str, at_most: int) -> list["Numbers"]:
        """The [[tables]] of that key, each with only those keys."""
        items = self.table.get(key, []).items(at_most=at_most)
        return [self.within(item.only(*keys), f"{key}.{n}") for n, item in enumerate(items, 1)]

    def has(self, key: str) -> bool:
        return self.table.find(key) is not None or self.prefix + key in self.scope

    def error(self, key: str, cause: str, fix: str | None = None) -> InputError:
        return InputError(cause, fix, self._origin(key))

    def once(self, key: str, default: Default = None, *, signed: bool = False, zero: bool = False) -> Node:
        """A value that is drawn once a life. It must be above 0, unless it may be `signed` or `zero`."""
        node = self._node(key, default)
        if isinstance(node, Constant | Random) and not signed:
            law = law_of(node)
            share = float(law.cdf(-math.ulp(0) if zero else 0))
            bound = "below 0" if zero else "0 or less"
            if share >= 0.5:
                raise self.error(key, f"{self.prefix}{key} cannot be {bound}")
            if share > _NEGLIGIBLE:
                self.scope.warn(
                    f"{self._origin(key)}: {self.prefix}{key} is {bound} with probability {share:.2g}. "
                    "A lognormal law, or one truncated with min=, avoids that."
                )
        return node

    def constant(self, key: str, default: Default = None) -> float:
        """A value above 0 that must not be random."""
        self.once(key, default)
        return self.scope.constant(self.prefix + key)

    def in_time(self, key: str) -> Law:
        """The law of something that changes during a life."""
        node = self._node(key, None)
        if isinstance(node, Constant) or (isinstance(node, Random) and node.name == self.prefix + key):
            return law_of(node)
        raise self.error(
            key,
            f"{key} changes during a life, so it cannot use variables, which are drawn once a life",
            "Write the law itself here. What is drawn once a life goes into factor.",
        )

    def _node(self, key: str, default: Default) -> Node:
        name = self.prefix + key
        if self.table.find(key) or name not in self.scope:
            value = self.table[key] if default is None else self.table.get(key, default)
            self.scope.define(name, value.expression(), value.origin)
        node = self.scope.node(name)
        refuse_undefined([node])
        return node

    def _origin(self, key: str) -> Origin:
        return (self.table.find(key) or self.table).origin
