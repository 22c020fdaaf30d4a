"""What plain sampling keeps of its draws."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from histsim._model.graph import Node


class Tally(ABC):
    """A summary of some nodes' draws, in bounded memory.

    Sampling goes in rounds that grow, the first a small one. Before each round the tally hands out a
    probe; workers apply it to stretches of draws, and the parts come back to `merge` in a fixed order.
    """

    nodes: tuple[Node, ...]

    @abstractmethod
    def probe(self) -> Callable[..., Any]:
        """A picklable function from one array a node to a part. It may use what earlier rounds showed."""

    @abstractmethod
    def merge(self, part: Any) -> None:
        """Take in one part."""
