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
_CACHE_LINE = 64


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
        self.code, self.value = code, value
        self.number = number
        """The value of every lane, if this is a constant."""

    @property
    def is_float(self) -> bool:
        return bool(self.value.type.element == FLOAT)

    def like(self, other: "Vector | float") -> "Vector":
        return other if isinstance(other, Vector) else self.code.constant(other, self.value.type.element)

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
        return self._cast("sitofp", FLOAT)

    def count(self) -> "Vector":
        """Truth values as the integers 1 and 0."""
        return self._cast("zext", INT)


class Emitter:
    """One function under construction, working on `width` lanes."""

    def __init__(self, argument_types: Sequence[Any], target: Target, width: int | None = None) -> None:
        self.function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), argument_types), "run")
        # Else registers spill across cache lines.
        self.function.attributes.alignstack = _CACHE_LINE
        self.builder = ir.IRBuilder(self.function.append_basic_block())
        self.target, self.width = target, width or target.width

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

    def gather(self, table: Any, indices: Vector, element: Any = FLOAT) -> Vector:
        addresses = self.builder.gep(table, [indices.value], source_etype=INT)
        addresses.type = self.lanes(POINTER)
        name = f"llvm.masked.gather.v{self.width}{'f64' if element == FLOAT else 'i64'}.v{self.width}p0"
        every, unused = self.constant(1, ir.IntType(1)).value, self.constant(0, element).value
        return Vector(self, self.call(name, self.lanes(element), addresses, INDEX(8), every, unused))

    def words(self, pointer: Any, index: Any) -> list[Any]:
        """Each lane's word as a scalar."""
        first = self.at(pointer, index)
        return [self.word(first, lane) for lane in range(self.width)]

    def half_words(self, pointer: Any, index: Any) -> list[Any]:
        """Each lane's low half and then its high half, as scalars."""
        first, builder = self.at(pointer, index), self.builder
        addresses = (builder.gep(first, [INT(k)], source_etype=INDEX) for k in range(2 * self.width))
        return [builder.zext(builder.load(address, typ=INDEX), INT) for address in addresses]

    def scalars(self, vector: Vector) -> list[Any]:
        """By way of memory, which takes fewer instructions than taking the lanes out one by one."""
        with self.builder.goto_entry_block():
            slot = self.builder.alloca(INT, self.width)
            slot.type, slot.align = POINTER, _CACHE_LINE
            # Else LLVM would keep the slot in registers.
            self.call("llvm.prefetch.p0", ir.VoidType(), slot, INDEX(0), INDEX(3), INDEX(1))
        self.store(vector, slot, 0)
        return [self.word(slot, lane, vector.value.type.element) for lane in range(self.width)]

    def shuffled(self, first: Any, second: Any, places: Sequence[int]) -> Any:
        return self.builder.shuffle_vector(first, second, ir.VectorType(INDEX, len(places))(list(places)))

    def columns(self, table: Any, rows: Sequence[Any], size: int) -> list[Vector]:
        """The 1, 2 or 8 columns of each lane's row. Loading rows and transposing them beats gathering."""
        return self.columns_at(table, [self.builder.mul(row, INT(size)) for row in rows], size)

    def columns_at(self, table: Any, starts: Sequence[Any], size: int) -> list[Vector]:
        """The same, for the rows that start at these words."""
        row_type = ir.VectorType(FLOAT, size)
        loaded = [self.builder.load(self.at(table, start), typ=row_type, align=8) for start in starts]
        columns = [self._joined(loaded[k::size]) for k in range(size)]
        for step in (1, 2, 4)[: size.bit_length() - 1]:
            first = [k + self.width - step if k & step else k for k in range(self.width)]
            for k in (k for k in range(size) if not k & step):
                pair = columns[k], columns[k + step]
                columns[k] = self.shuffled(*pair, first)
                columns[k + step] = self.shuffled(*pair, [j + step for j in first])
        return [Vector(self, column) for column in columns]

    def small_table(self, table: Sequence[Sequence[float]], index: Vector) -> list[Vector]:
        """The two columns of a constant table of 16 rows, at the row that the index's low four bits name."""
        if not self.target.can_permute:
            numbers = [number for row in table for number in row]
            module, kind = self.function.module, ir.ArrayType(FLOAT, len(numbers))
            memory = ir.GlobalVariable(module, kind, module.get_unique_name("table"))
            memory.initializer, memory.global_constant, memory.linkage = kind(numbers), True, "private"
            memory.type, memory.align = POINTER, _CACHE_LINE
            return self.columns_at(memory, self.scalars((index & 15) << 1), 2)
        register = ir.VectorType(FLOAT, 8)
        halves = [
            (register(column[:8]), register(column[8:])) for column in map(list, zip(*table, strict=True))
        ]
        return [self.permuted(low, high, index) for low, high in halves]

    def permuted(self, low: Any, high: Any, index: Vector) -> Vector:
        """The elements of two AVX-512 registers that the index's low bits name."""
        size = low.type.count
        name = f"llvm.x86.avx512.vpermi2var.{'pd' if size == 8 else 'd'}.512"
        parts = (
            self.shuffled(index.value, index.value, range(k, k + size)) for k in range(0, self.width, size)
        )
        return Vector(self, self._joined([self.call(name, low.type, low, part, high) for part in parts]))

    def _joined(self, parts: Sequence[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        first, second = self._joined(parts[: len(parts) // 2]), self._joined(parts[len(parts) // 2 :])
        return self.shuffled(first, second, range(2 * first.type.count))

    def local(self, initial: Vector) -> "Local":
        return Local(self, initial)

    @contextmanager
    def loop(self, end: Any, step: int = 1) -> Iterator[Any]:
        """`for index in range(0, end, step)`, which runs at least once."""
        builder, before, body = self.builder, self.builder.block, self.function.append_basic_block()
        builder.branch(body)
        builder.position_at_end(body)
        index = builder.phi(INT)
        index.add_incoming(INT(0), before)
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
        yield lambda mask: self.builder.cbranch(self._any(mask), body, after)
        self.builder.position_at_end(after)

    @contextmanager
    def if_any(self, mask: Vector, likely: bool = False) -> Iterator[None]:
        with self.builder.if_then(self._any(mask), likely=likely):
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
        self.code, self.type = code, initial.value.type
        with code.builder.goto_entry_block():
            self.slot = code.builder.alloca(self.type)
        self.set(initial)

    def get(self) -> Vector:
        return Vector(self.code, self.code.builder.load(self.slot, typ=self.type))

    def set(self, vector: Vector) -> None:
        self.code.builder.store(vector.value, self.slot)

    def add(self, vector: Vector) -> None:
        self.set(self.get() + vector)
