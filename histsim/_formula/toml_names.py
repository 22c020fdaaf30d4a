"""What the TOML files of structures and of damage share: `[variables]` and `statements`."""

from collections.abc import Collection

from histsim._files.toml import Value
from histsim._formula.scope import Scope

SHARED_KEYS = ("title", "variables", "statements")


def define_names(top: Value, scope: Scope) -> None:
    for name, value in top.get("variables", {}).entries().items():
        scope.define(name, value.expression(), value.origin)
    for statement in top.get("statements", []).items():
        scope.add(statement.text(), statement.origin)


def refuse_strays(top: Value, keys: Collection[str]) -> None:
    """TOML puts a key into the table above it, where one of the file's `keys` would pass for a variable."""
    for table in top.entries().values():
        for key, value in table.entries().items() if isinstance(table.raw, dict) else ():
            if (key in keys or key in SHARED_KEYS) and not isinstance(value.raw, dict):
                fix = "Move the line above the first [heading]. If it is your own name, choose another."
                raise value.error(f"{key} is a key of the file itself, but stands under [{table}]", fix)
