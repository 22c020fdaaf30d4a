"""A stage: one pass of vector code over a row of realisations, and the loop that runs the stages."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir

from histsim._kernel.llvm.special import Special
from histsim._kernel.llvm.target import Target
from histsim._kernel.llvm.trigonometric import Trigonometric
from histsim._kernel.llvm.vector import FLOAT, INT, POINTER, Emitter, Vector
from histsim._kernel.stream import BLOCK, SPLITMIX_ROUNDS

_ARGUMENTS = (POINTER, INT, INT, POINTER, INT)


class Stage(Special, Trigonometric):
    """The function `run(row, stride, count, parameters, block)`.

    Rows lie `stride` words apart and are padded to whole vectors. A stage's numbers come in
    `parameters`, so that one compiled stage serves every variable of its kind.
    """

    def __init__(self, target: Target, width: int | None = None) -> None:
        super().__init__(_ARGUMENTS, target, width)
        self.row, self.stride, self.count, self.parameters, self.block = self.function.args
        self._read = 0

    def parameter(self, element: Any) -> Any:
        """The next word of the parameters."""
        self._read += 1
        return self.word(self.parameters, self._read - 1, element)

    def numbers(self, how_many: int, element: Any = FLOAT) -> list[Vector]:
        """The next parameters, each in every lane."""
        return [self.splat(self.parameter(element)) for _ in range(how_many)]

    def each_vector(self) -> Any:
        return self.loop(self.count, self.width)

    def other_row(self, offset: Any) -> Any:
        return self.at(self.row, self.builder.mul(offset, self.stride))

    def splitmix(self, state: Vector) -> Vector:
        for shift, factor in SPLITMIX_ROUNDS:
            state = (state ^ (state >> shift)) * factor
        return state ^ (state >> 31)

    def transform(self, rule: Callable[[Vector], Vector], element: Any = FLOAT) -> None:
        """Replace every value of the row."""
        with self.in_laps(self.count):
            self.store(rule(self.load(self.row, self.index, element)), self.row, self.index)


def block_loop(target: Target) -> ir.Function:
    """`run(table, stages, stride, advance, first_block, count)`: every stage on each block in turn.

    The table has a stage's code, row and parameters in each line. Rows move on by `advance` words a
    block: by a block to fill whole arrays, or by nothing to tally in the cache.
    """
    code = Emitter((POINTER, INT, INT, INT, INT, INT), target)
    table, stages, stride, advance, first_block, count = code.function.args
    builder = code.builder
    with code.loop(count, BLOCK) as done:
        block, left = builder.udiv(done, INT(BLOCK)), builder.sub(count, done)
        size = builder.select(builder.icmp_signed("<", left, INT(BLOCK)), left, INT(BLOCK))
        with code.loop(builder.mul(stages, INT(3)), 3) as line:
            entry = code.at(table, line)
            stage = code.word(entry, 0, ir.FunctionType(ir.VoidType(), _ARGUMENTS).as_pointer())
            row = code.at(code.word(entry, 1, POINTER), builder.mul(block, advance))
            builder.call(
                stage, [row, stride, size, code.word(entry, 2, POINTER), builder.add(first_block, block)]
            )
    return code.finish()
