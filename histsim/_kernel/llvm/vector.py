"""Writes vector code with Python's operators. Nothing here sets a fast-math flag."""

import math
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from llvmlite import ir

from histsim._kernel.llvm.target import Target

FLOAT, INT, INDEX, POINTER = ir.DoubleType(), ir.IntType(64), ir.IntType(32), ir.PointerType()
# Adding this to a small number rounds it and leaves the whole number in the low bits.
ROUNDER = 1.5 * 2.0**52
CACHE_LINE = 64


def bits_of(number: float) -> int:
    return int.from_bytes(struct.pack("<d", number), "little")


class _Splat(ir.Value):  # type: ignore[misc]
    """A constant in every lane, written once: llvmlite's own lists each lane, which slows compiling."""

    def __init__(self, lanes: Any, text: str) -> None:
        self.type, self._reference = lanes, f"splat ({lanes.element} {text})"

    def get_reference(self) -> str:
        return self._reference


def _arithmetic(on_floats: str, on_integers: str, reflected: bool = False) -> Callable[..., "Vector"]:
    def method(self: "Vector", other: "Vector | float") -> "Vector":
        operands = (self.value, self.like(other).value)
        emit = getattr(self.code.builder, on_floats if self.is_float else on_integers)
        return Vector(self.code, emit(*(operands[::-1] if reflected else operands)))

    return method


class Vector:
    """Lanes of doubles, of 64-bit integers or of truth values. `>>` is the logical shift."""

    def __init__(self, code: "Emitter", value: Any, number: float | None = None) -> None:
        self.code, self._value = code, value
        self.number = number
        """The value of every lane, if this is a constant."""
        self._lap = code.lap if number is None else None

    @property
    def value(self) -> Any:
        address = self.address()
        return self.code.builder.load(address, typ=self._value.type, align=8) if address else self._value

    def address(self) -> Any:
        """Where it waits in memory, if an earlier lap made it."""
        return self._lap and self._lap is not self.code.lap and self._lap.handed_on(self._value)

    @property
    def element(self) -> Any:
        return self._value.type.element

    @property
    def is_float(self) -> bool:
        return bool(self.element == FLOAT)

    def like(self, other: "Vector | float") -> "Vector":
        return other if isinstance(other, Vector) else self.code.constant(other, self.element)

    __add__ = __radd__ = _arithmetic("fadd", "add")
    __mul__ = __rmul__ = _arithmetic("fmul", "mul")
    __sub__, __rsub__ = _arithmetic("fsub", "sub"), _arithmetic("fsub", "sub", reflected=True)
    _divided, __rtruediv__ = _arithmetic("fdiv", "sdiv"), _arithmetic("fdiv", "sdiv", reflected=True)
    __and__, __or__, __xor__ = _arithmetic("", "and_"), _arithmetic("", "or_"), _arithmetic("", "xor")
    __lshift__, __rshift__ = _arithmetic("", "shl"), _arithmetic("", "lshr")
    signed_shift = _arithmetic("", "ashr")

    def __truediv__(self, other: "Vector | float") -> "Vector":
        """A power of two has an exact reciprocal, and multiplying is far quicker."""
        number = self.like(other).number
        if self.is_float and number and 1e-300 < number < 1e300 and math.frexp(number)[0] == 0.5:
            return self * (1 / number)
        return self._divided(other)

    def compare(self, symbol: str, other: "Vector | float") -> "Vector":
        """False where either side is NaN. Integers compare as signed."""
        builder = self.code.builder
        emit = builder.fcmp_ordered if self.is_float else builder.icmp_signed
        return Vector(self.code, emit(symbol, self.value, self.like(other).value))

    def __lt__(self, other: "Vector | float") -> "Vector":
        return self.compare("<", other)

    def __gt__(self, other: "Vector | float") -> "Vector":
        return self.compare(">", other)

    def equals(self, other: "Vector | float") -> "Vector":
        return self.compare("==", other)

    def __neg__(self) -> "Vector":
        return Vector(self.code, self.code.builder.fneg(self.value))

    def __invert__(self) -> "Vector":
        return self ^ 1

    def __abs__(self) -> "Vector":
        return self.code.intrinsic("fabs", self)

    def _cast(self, how: str, element: Any) -> "Vector":
        return Vector(self.code, getattr(self.code.builder, how)(self.value, self.code.lanes(element)))

    def bits(self) -> "Vector":
        return self._cast("bitcast", INT)

    def as_float(self) -> "Vector":
        """The doubles that have these bits."""
        return self._cast("bitcast", FLOAT)

    def to_float(self) -> "Vector":
        """The doubles nearest to these signed integers."""
        if self.code.target.can_convert:
            return self._cast("sitofp", FLOAT)
        # Each half becomes a double exactly, so that only their sum rounds.
        high = ((self >> 32) ^ (bits_of(2.0**84) | 2**31)).as_float() - (2.0**84 + 2.0**63 + 2.0**52)
        return high + ((self & 2**32 - 1) | bits_of(2.0**52)).as_float()

    def count(self) -> "Vector":
        """Truth values as the integers 1 and 0."""
        return self._cast("zext", INT)


class Emitter:
    """One function under construction, working on `width` lanes."""

    def __init__(self, argument_types: Sequence[Any], target: Target, width: int | None = None) -> None:
        self.function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), argument_types), "run")
        # Else registers spill across cache lines.
        self.function.attributes.alignstack = CACHE_LINE
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self.target, self.width = target, width or target.width
        self.lap: Any = None
        """The `Lap` that is being written, if any."""
        self.depth = 0
        """How many loops and branches are open."""

    def finish(self) -> ir.Function:
        self.builder.ret_void()
        return self.function

    def lanes(self, element: Any) -> Any:
        return ir.VectorType(element, self.width)

    def constant(self, number: float, element: Any = FLOAT) -> Vector:
        text = f"0x{bits_of(number):016X}" if element == FLOAT else str(int(number))
        return Vector(self, _Splat(self.lanes(element), text), number)

    def lane_numbers(self) -> Vector:
        return Vector(self, self.lanes(INT)(list(range(self.width))))

    def splat(self, scalar: Any) -> Vector:
        empty = ir.Constant(self.lanes(scalar.type), ir.Undefined)
        first = self.builder.insert_element(empty, scalar, INDEX(0))
        return Vector(self, self.builder.shuffle_vector(first, empty, self.lanes(INDEX)([0] * self.width)))

    def call(self, name: str, returns: Any, *arguments: Any) -> Any:
        module, signature = self.function.module, ir.FunctionType(returns, [a.type for a in arguments])
        return self.builder.call(module.globals.get(name) or ir.Function(module, signature, name), arguments)

    def intrinsic(self, name: str, first: Vector, *others: Vector | float) -> Vector:
        suffix = f"v{self.width}{'f64' if first.is_float else 'i64'}"
        values = [first.like(operand).value for operand in (first, *others)]
        return Vector(self, self.call(f"llvm.{name}.{suffix}", first.value.type, *values))

    def select(self, mask: Vector, chosen: Vector | float, other: Vector | float) -> Vector:
        model = next((v for v in (chosen, other) if isinstance(v, Vector)), self.constant(0))
        return Vector(
            self, self.builder.select(mask.value, model.like(chosen).value, model.like(other).value)
        )

    def is_nan(self, first: Vector, second: Vector | None = None) -> Vector:
        return Vector(self, self.builder.fcmp_unordered("uno", first.value, (second or first).value))

    def at(self, pointer: Any, index: Any) -> Any:
        """The address of a 64-bit word."""
        return self.builder.gep(pointer, [INT(index) if isinstance(index, int) else index], source_etype=INT)

    def word(self, pointer: Any, index: Any, element: Any = INT) -> Any:
        return self.builder.load(self.at(pointer, index), typ=element)

    def load(self, pointer: Any, index: Any, element: Any = FLOAT) -> Vector:
        return Vector(self, self.builder.load(self.at(pointer, index), typ=self.lanes(element), align=8))

    def store(self, vector: Vector, pointer: Any, index: Any) -> None:
        self.builder.store(vector.value, self.at(pointer, index), align=8)

    def local(self, initial: Vector) -> "Local":
        return Local(self, initial)

    def reserved(self, words: int) -> Any:
        """Memory on the stack."""
        with self.builder.goto_entry_block():
            memory = self.builder.alloca(INT, words)
        memory.type, memory.align = POINTER, CACHE_LINE
        return memory

    @contextmanager
    def _nested(self) -> Iterator[None]:
        self.depth += 1
        yield
        self.depth -= 1

    @contextmanager
    def loop(self, end: Any, step: int = 1) -> Iterator[Any]:
        """`for index in range(0, end, step)`, which runs at least once."""
        builder, before, body = self.builder, self.builder.block, self.function.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        index = builder.phi(INT)
        index.add_incoming(INT(0), before)
        with self._nested():
            yield index
        following, after = builder.add(index, INT(step)), self.function.append_basic_block()
        index.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, end), body, after)
        builder.position_at_end(after)

    def _any(self, mask: Vector) -> Any:
        packed = self.builder.bitcast(mask.value, ir.IntType(self.width))
        return self.builder.icmp_unsigned("!=", packed, packed.type(0))

    @contextmanager
    def repeated(self) -> Iterator[Callable[[Vector], Any]]:
        """A loop whose body ends by passing a mask to what is yielded. It runs again if any lane is set."""
        body, after = self.function.append_basic_block(), self.function.append_basic_block()
        self.builder.branch(body)
        self.builder.position_at_end(body)
        with self._nested():
            yield lambda mask: self.builder.cbranch(self._any(mask), body, after)
        self.builder.position_at_end(after)

    @contextmanager
    def if_any(self, mask: Vector, likely: bool = False) -> Iterator[None]:
        with self.builder.if_then(self._any(mask), likely=likely), self._nested():
            yield

    def patch(self, usual: Vector, mask: Vector, rare: Callable[[], Vector]) -> Vector:
        """`select(mask, rare(), usual)`, with `rare` computed only when some lane needs it."""
        patched = self.local(usual)
        with self.if_any(mask):
            patched.set(self.select(mask, rare(), usual))
        return patched.get()


class Local:
    """A vector that changes in a loop or a branch."""

    def __init__(self, code: Emitter, initial: Vector) -> None:
        self.code, self.type, self._lap = code, initial.value.type, code.lap
        with code.builder.goto_entry_block():
            self.slot = code.builder.alloca(self.type)
        self.set(initial)

    def get(self) -> Vector:
        assert self._lap is self.code.lap, "a local does not outlast its lap"
        return Vector(self.code, self.code.builder.load(self.slot, typ=self.type))

    def set(self, vector: Vector) -> None:
        self.code.builder.store(vector.value, self.slot)

    def add(self, vector: Vector) -> None:
        self.set(self.get() + vector)
