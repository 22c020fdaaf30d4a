"""Independent replicates of subset simulation, as a sampler."""

from dataclasses import dataclass

import numpy as np

from histsim._solvers._rare.draws import Draws
from histsim._solvers._rare.effort import Effort
from histsim._solvers._rare.event import Event
from histsim._solvers._rare.levels import CHAIN_LENGTH, climb
from histsim._solvers._rare.modes import Term

_MOST_GROUPS = 8
_NUMBERS_IN_A_BATCH = 500_000


@dataclass(frozen=True, eq=False)
class Subsets:
    event: Event
    terms: tuple[Term, ...]
    chains: int
    cost: float

    @classmethod
    def tried(cls, event: Event, effort: Effort, seed: int, chains: int) -> "Subsets | None":
        """The sampler, with its cost learnt from a small trial; None if that reaches no failing point."""
        terms = event.groups(effort.afford(_MOST_GROUPS, 2))
        few = effort.afford(20, 5)
        with effort.charging(event):
            before = event.evaluations
            found = climb(
                event, terms, 2, few, np.random.default_rng(seed), effort.left / 3, effort.options.stop
            )
        if not found.weights.size:
            return None
        cost_of_a_chain = 1.2 * (event.evaluations - before) / (2 * few)
        # The interval needs some replicates, whatever the budget.
        chains = max(5, min(chains // min(len(terms), 3), int(effort.left / (24 * cost_of_a_chain))))
        return cls(event, terms, chains, cost_of_a_chain * chains)

    @property
    def batch(self) -> int:
        numbers = (self.event.dimensions + 8) * len(self.terms) * self.chains * CHAIN_LENGTH
        return min(max(_NUMBERS_IN_A_BATCH // numbers, 1), 16)

    def draw(self, seed: int, replicates: int, allowance: float) -> Draws:
        event = self.event.recounted()
        found = climb(event, self.terms, replicates, self.chains, np.random.default_rng(seed), allowance)
        draws = Draws(
            replicates, event.evaluations, found.replicate, found.weights, found.values, found.points
        )
        return draws if found.complete else Draws.none(event.dimensions, event.evaluations)
