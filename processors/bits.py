"""Operations on 64-bit words, for numba kernels.

They are written as generic LLVM vectors, which compile for any processor. None checks bounds.
Numba's disk cache does not notice edits here: touch the files of the kernels that use them.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WORD = 64
LANES = 32
"""How many words `thin` takes at once."""

_I32, _I64, _F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_DOUBLES = ir.VectorType(_F64, WORD)
_WORDS = ir.VectorType(_I64, LANES)


def _operation(definition: Callable[..., Any]) -> Callable[..., int]:
    return cast(Callable[..., int], intrinsic(definition))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _vector_at(builder: Any, data: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _repeat(builder: Any, value: Any) -> Any:
    empty = ir.Constant(_DOUBLES, ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, WORD), None))


def _is_packed(array: Any, dtype: Any, ndim: int) -> bool:
    return bool(array.dtype == dtype and array.ndim == ndim and array.layout == "C")


@_operation
def popcount(typing_context: Any, word: Any) -> Any:
    """The number of set bits."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.int64), generate


@_operation
def bit_range(typing_context: Any, start: Any, stop: Any) -> Any:
    """A word with the bits from `start` up to `stop` set. Either may lie outside the word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def bits_from(bit: Any) -> Any:
            shift = builder.select(builder.icmp_signed("<", bit, _I64(0)), _I64(0), bit)
            inside = builder.icmp_signed("<", bit, _I64(WORD))
            return builder.select(inside, builder.shl(_I64(-1), shift), _I64(0))

        return builder.and_(bits_from(args[0]), builder.not_(bits_from(args[1])))

    return types.int64(types.int64, types.int64), generate


@_operation
def trailing_zeros(typing_context: Any, word: Any) -> Any:
    """The position of the lowest set bit; 64 if there is none."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), generate


@_operation
def near(typing_context: Any, states: Any, i: Any, j: Any, limit: Any, maximum: Any) -> Any:
    """A word whose bit b says that columns i and j + b of `states` lie within `limit`.

    What is compared is the largest absolute difference if `maximum`, else the sum of squares,
    added row by row and never fused, so that every processor rounds alike.
    A column of NaN is near to nothing.
    """
    if not _is_packed(states, types.float64, 2):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, args[0])
        rows, columns = cgutils.unpack_tuple(builder, array.shape)
        total = cgutils.alloca_once(builder, _DOUBLES)

        def difference(row: Any) -> Any:
            data = builder.gep(array.data, [builder.mul(row, columns)])
            one = _repeat(builder, builder.load(builder.gep(data, [args[1]])))
            many = builder.load(_vector_at(builder, data, args[2], _DOUBLES), align=8)
            return builder.fsub(one, many)

        def fold(term: Callable[[Any], Any], join: Callable[[Any, Any], Any]) -> None:
            builder.store(term(difference(_I64(0))), total)
            with cgutils.for_range(builder, rows, start=_I64(1)) as loop:
                builder.store(join(builder.load(total), term(difference(loop.index))), total)

        with builder.if_else(args[4]) as (largest, squares):
            with largest:
                fold(
                    lambda d: _call(builder, f"llvm.fabs.v{WORD}f64", _DOUBLES, d),
                    lambda a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b),
                )
            with squares:
                fold(lambda d: builder.fmul(d, d), builder.fadd)
        within = builder.fcmp_ordered("<=", builder.load(total), _repeat(builder, args[3]))
        return builder.bitcast(within, _I64)

    return types.int64(states, types.int64, types.int64, types.float64, types.boolean), generate


@_operation
def thin(typing_context: Any, alive: Any, words: Any, at: Any) -> Any:
    """Do `alive &= words[at : at + LANES]` and count the bits that are left."""
    if not (_is_packed(alive, types.int64, 1) and _is_packed(words, types.int64, 1)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def vector(argument: int, index: Any) -> Any:
            array = context.make_array(signature.args[argument])(context, builder, args[argument])
            return _vector_at(builder, array.data, index, _WORDS)

        target, source = vector(0, _I64(0)), vector(1, args[2])
        left = builder.and_(builder.load(target, align=8), builder.load(source, align=8))
        builder.store(left, target, align=8)
        counts = _call(builder, f"llvm.ctpop.v{LANES}i64", _WORDS, left)
        return _call(builder, f"llvm.vector.reduce.add.v{LANES}i64", _I64, counts)

    return types.int64(alive, words, types.int64), generate
