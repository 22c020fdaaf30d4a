"""Boxes of shared variables: a run of neighbouring cells of each."""

import math

import numpy as np
from numpy.typing import NDArray

from histsim._arrays import Ints
from histsim._solvers._direct.cells import Cells, compounded, summing_error

Boxes = NDArray[np.int32]
"""A column of tree nodes for each box, with a row for each shared variable."""


class Tree:
    """A shared variable's cells, joined in pairs up to one. Node k has the halves 2k and 2k + 1."""

    def __init__(self, cells: Cells) -> None:
        cells = cells.part(np.lexsort((cells.high, cells.low)))
        size = 2 ** math.ceil(math.log2(max(cells.count, 1)))
        self.low, self.high = np.full(2 * size, np.inf), np.full(2 * size, -np.inf)
        self.mass, count = np.zeros(2 * size), np.zeros(2 * size, dtype=np.int32)
        leaves = size + np.arange(cells.count) * size // max(cells.count, 1)
        self.low[leaves], self.high[leaves], self.mass[leaves], count[leaves] = (
            *cells.span,
            cells.mass,
            1,
        )
        joins = ((self.low, np.minimum), (self.high, np.maximum), (self.mass, np.add), (count, np.add))
        while size := size // 2:
            for array, join in joins:
                array[size : 2 * size] = join(
                    array[2 * size : 4 * size : 2], array[2 * size + 1 : 4 * size : 2]
                )
        self.divisible = (count > 1) & (self.low < self.high)
        self.leaves = leaves
        self.error, self.stray = compounded(cells.error, summing_error(64)), cells.stray


def halves_of(boxes: Boxes, variables: Ints) -> Boxes:
    """The lower halves and then the upper ones, each box cut across its own variable."""
    first, cut = boxes.copy(), (variables, np.arange(len(variables)))
    first[cut] *= 2
    second = first.copy()
    second[cut] += 1
    return np.hstack([first, second])
