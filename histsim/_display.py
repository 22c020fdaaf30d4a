"""How objects show themselves. The output layer fills in the views, as lower layers cannot import it."""

from collections.abc import Callable
from typing import Any

VIEWS: dict[str, Callable[[Any], str]] = {}


class ShownInNotebooks:
    def _repr_html_(self) -> str:
        return VIEWS["html"](self)
