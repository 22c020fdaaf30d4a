"""A stage with shared variables, worked out box by box; boxes are halved where that helps most."""

import math
from collections.abc import Iterator

import numpy as np

from histsim._arrays import Floats, Ints
from histsim._model.intervals import Span
from histsim._solvers._direct.boxes import Boxes, Tree, halves_of
from histsim._solvers._direct.cells import (
    Cells,
    as_condition,
    compounded,
    concatenated,
    joint,
    summing_error,
)
from histsim._solvers._direct.effort import Effort
from histsim._solvers._direct.formula import gives_condition
from histsim._solvers._direct.grid import Grid, regrouped
from histsim._solvers._direct.operations import Operations
from histsim._solvers._direct.plan import MOST_BOXES, Stage

_CHUNK = 2**16
"""Cells in one array, so that the work stays in the processor's cache."""
_CHEAP_WIDTH = 32
_DELAY = 6
"""How many cuts a variable that matters little may fall behind the others."""


class Conditioned:
    """One stage in one round."""

    def __init__(self, stage: Stage, sources: dict[int, Cells], foci: list[Span], effort: Effort) -> None:
        self._stage, self._foci, self._effort = stage, foci, effort
        self._operations = Operations(effort)
        self._is_condition = gives_condition(stage.steps[-1])
        self._trees = [Tree(sources[stage.steps[slot].payload]) for slot in stage.shared]
        effort.meter.spend(100 * sum(len(tree.leaves) for tree in self._trees), calls=20 * len(self._trees))
        self._last_use = {operand: slot for slot, step in enumerate(stage.steps) for operand in step.operands}
        self._evaluated = 0
        self._delays = np.zeros(len(self._trees), dtype=np.int64)
        self._fixed: dict[int, Cells] = {}
        """The steps that no shared variable reaches."""
        for slot, step in enumerate(stage.steps):
            if step.operator == "source":
                if slot not in stage.shared:
                    self._fixed[slot] = self._for_rows(slot, sources[step.payload])
            elif all(operand in self._fixed for operand in step.operands):
                self._fixed[slot] = self._apply(slot, self._fixed)

    @property
    def _width(self) -> int:
        return self._operations.widest

    def _for_rows(self, slot: int, source: Cells) -> Cells:
        """A source that every box goes through cell by cell must not have more cells than it needs."""
        if slot not in self._stage.repeated or source.count <= self._effort.resolution:
            return source
        self._effort.meter.spend(200 * source.count, calls=8)
        return regrouped(source, self._foci[slot], self._effort.resolution)

    def cells(self, is_last: bool) -> Cells:
        """The stage's result. An inner stage cannot tell which of its tails matter, so treats all alike."""
        if not self._trees:
            return self._fixed[len(self._stage.steps) - 1]
        boxes = np.ones((len(self._trees), 1), dtype=np.int32)
        self._evaluate(boxes)
        limit = self._most_boxes()
        if math.prod(len(tree.leaves) for tree in self._trees) <= limit:
            grids = np.meshgrid(*(tree.leaves for tree in self._trees), indexing="ij")
            return self._mixture(np.array([grid.ravel() for grid in grids]))
        by_mass = is_last or self._is_condition
        # Dear boxes get their last two halvings on trust, since scoring costs as much as evaluating.
        trusted = 2 if self._width > _CHEAP_WIDTH else 0
        boxes, scores = self._refined(boxes, limit >> trusted, by_mass)
        for _ in range(2 * trusted):
            chosen = self._worst(boxes, scores, limit - boxes.shape[1])
            boxes, scores = (
                self._halved(boxes, chosen),
                np.append(np.delete(scores, chosen), [scores[chosen] / 4] * 2),
            )
        return self._mixture(boxes)

    def _most_boxes(self) -> int:
        resolution, others = self._effort.resolution, len(self._trees) - 1
        if self._width > _CHEAP_WIDTH:
            return min(int(resolution / 8 * (resolution / 32) ** min(others, 1)), MOST_BOXES)
        return min((16 if others < 2 else 128) * resolution, MOST_BOXES * 3 // max(others + 1, 3))

    def _refined(self, boxes: Boxes, limit: int, by_mass: bool) -> tuple[Boxes, Floats]:
        scores = self._scores(boxes, by_mass)
        while (chosen := self._worst(boxes, scores, limit - boxes.shape[1])).size:
            self._try_cuts(boxes[:, chosen], scores[chosen], by_mass)
            boxes = self._halved(boxes, chosen)
            scores = np.append(np.delete(scores, chosen), self._scores(boxes[:, -2 * len(chosen) :], by_mass))
        return boxes, scores

    def _try_cuts(self, boxes: Boxes, scores: Floats, by_mass: bool) -> None:
        """Find out on a few boxes which variables are not worth cutting at present."""
        variables = len(self._trees)
        count = min(len(scores) // (4 * variables), 512)
        if variables == 1 or count < 2:
            return
        sample = np.arange(count) * len(scores) // count
        gains = np.zeros(variables)
        for variable, tree in enumerate(self._trees):
            tried = sample[tree.divisible[boxes[variable, sample]]]
            if tried.size:
                halves = halves_of(boxes[:, tried], np.full(len(tried), variable))
                gains[variable] = 1 - self._scores(halves, by_mass).sum() / scores[tried].sum()
        self._delays = np.where((gains < gains.max() / 2) & (gains.max() > 0.02), _DELAY, 0)

    def _worst(self, boxes: Boxes, scores: Floats, room: int) -> Ints:
        """The boxes to halve next: those whose share of the width is above about the average."""
        self._effort.meter.spend(15 * boxes.size, calls=4)
        candidates = np.flatnonzero(self._divisible(boxes).any(axis=0) & (scores > 0))
        if room <= 0 or not candidates.size:
            return candidates[:0]
        chosen = candidates[scores[candidates] >= 0.75 * scores[candidates].mean()]
        return chosen if len(chosen) <= room else chosen[np.argsort(-scores[chosen], kind="stable")[:room]]

    def _divisible(self, boxes: Boxes) -> np.ndarray:
        return np.array([tree.divisible[nodes] for tree, nodes in zip(self._trees, boxes, strict=True)])

    def _halved(self, boxes: Boxes, chosen: Ints) -> Boxes:
        """The other boxes, then the chosen ones' halves, cut across the variable cut least so far."""
        parents = boxes[:, chosen]
        depth = np.where(self._divisible(parents), np.frexp(parents)[1] + self._delays[:, np.newaxis], np.inf)
        return np.hstack([np.delete(boxes, chosen, axis=1), halves_of(parents, np.argmin(depth, axis=0))])

    def _masses(self, boxes: Boxes) -> Floats:
        mass = np.ones(boxes.shape[1])
        for tree, nodes in zip(self._trees, boxes, strict=True):
            mass = joint(mass, tree.mass[nodes])
        return mass

    def _scores(self, boxes: Boxes, by_mass: bool) -> Floats:
        """How much each box adds to the area between the bounds, inside the focus."""
        focus = Span(0.0, 1.0) if self._is_condition else self._foci[-1].within(Span(-1e150, 1e150))
        widths = []
        for chunk, cells in self._in_chunks(boxes):
            low, high = cells.span.within(focus)
            width = (
                high - low if focus.low < focus.high else cells.span.meets(focus) & (cells.low < cells.high)
            )
            widths.append(np.broadcast_to(np.sum(width * cells.mass, axis=-1), chunk.shape[1]))
        if by_mass:
            return np.concatenate(widths) * self._masses(boxes)
        return np.concatenate(widths) * 0.5 ** np.frexp(boxes)[1].sum(axis=0)

    def _mixture(self, boxes: Boxes) -> Cells:
        error = compounded(*(tree.error for tree in self._trees), summing_error(len(self._trees)))
        parts = (cells.flattened(self._masses(chunk)) for chunk, cells in self._in_chunks(boxes))
        if self._is_condition:
            whole = as_condition(_joined([as_condition(part) for part in parts]))
        elif boxes.shape[1] * self._width <= 16 * self._effort.resolution:
            whole = _joined(list(parts))
        else:
            grid = Grid(self._pilot(), self._foci[-1], self._effort)
            for part in parts:
                grid.add(part)
            whole = grid.cells()
        stray = whole.stray * (1 + error) + sum(tree.stray for tree in self._trees)
        return Cells(whole.low, whole.high, whole.mass, compounded(whole.error, error), stray)

    def _pilot(self) -> Cells:
        """A rough result, from a few boxes of equal size."""
        boxes = np.ones((len(self._trees), 1), dtype=np.int32)
        for _ in range(4 if self._width > _CHEAP_WIDTH else 10):
            boxes = self._halved(boxes, np.flatnonzero(self._divisible(boxes).any(axis=0)))
        return _joined([cells.flattened(self._masses(chunk)) for chunk, cells in self._in_chunks(boxes)])

    def _in_chunks(self, boxes: Boxes) -> Iterator[tuple[Boxes, Cells]]:
        start = 0
        while start < boxes.shape[1]:
            # Chunks grow gradually, since the width is only known from the boxes evaluated so far.
            chunk = boxes[:, start : start + min(max(_CHUNK // self._width, 1), 16 + 8 * self._evaluated)]
            start += chunk.shape[1]
            self._evaluated += chunk.shape[1]
            cells = self._evaluate(chunk)
            self._effort.meter.spend(15 * chunk.shape[1] * (cells.count + len(chunk)), calls=3)
            yield chunk, cells

    def _evaluate(self, boxes: Boxes) -> Cells:
        values = dict(self._fixed)
        for slot, tree, nodes in zip(self._stage.shared, self._trees, boxes, strict=True):
            values[slot] = Cells.certain(Span(tree.low[nodes], tree.high[nodes]))
        for slot, step in enumerate(self._stage.steps):
            if slot not in values:
                values[slot] = self._apply(slot, values)
                for operand in step.operands:
                    if self._last_use[operand] == slot:
                        values.pop(operand, None)
        return values[len(self._stage.steps) - 1]

    def _apply(self, slot: int, values: dict[int, Cells]) -> Cells:
        step = self._stage.steps[slot]
        return self._operations.apply(step, [values[operand] for operand in step.operands], self._foci[slot])


def _joined(parts: list[Cells]) -> Cells:
    return concatenated(parts, sum(part.stray for part in parts))
