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
"""How many words `count_runs` takes at once."""

_I32, _I64, _F64 = ir.IntType(32), ir.IntType(64), ir.DoubleType()
_DOUBLES = ir.VectorType(_F64, WORD)
_WORDS = ir.VectorType(_I64, LANES)


def _operation(definition: Callable[..., Any]) -> Callable[..., int]:
    return cast(Callable[..., int], intrinsic(definition))


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    signature = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


def _data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    return context.make_array(array_type)(context, builder, array).data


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
def splice(typing_context: Any, low: Any, high: Any, shift: Any) -> Any:
    """The 64 bits that begin at bit `shift % 64` of `low` and go on into `high`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.fshr.i64", _I64, args[1], args[0], args[2])

    return types.int64(types.int64, types.int64, types.int64), generate


@_operation
def transpose(typing_context: Any, source: Any, start: Any, target: Any, at: Any) -> Any:
    """Take 64 words from `source[start]` on as a square of bits; put its mirror at `target[at]`."""
    if not (_is_packed(source, types.int64, 1) and _is_packed(target, types.int64, 1)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def each(element: Any, values: list[int]) -> Any:
            return ir.Constant(ir.VectorType(element, WORD), values)

        square = ir.VectorType(_I64, WORD)
        data = [_data(context, builder, signature.args[k], args[k]) for k in (0, 2)]
        words = builder.load(_vector_at(builder, data[0], args[1], square), align=8)
        for half in (32, 16, 8, 4, 2, 1):  # Swap the off-diagonal quarters of ever smaller blocks.
            first = [int(not k & half) for k in range(WORD)]
            low = each(_I64, [sum(bit << k for k, bit in enumerate(first))] * WORD)
            high, shift = builder.not_(low), each(_I64, [half] * WORD)
            partners = each(_I32, [k ^ half for k in range(WORD)])
            other = builder.shuffle_vector(words, words, partners)
            up, down = builder.shl(other, shift), builder.lshr(other, shift)
            words = builder.select(
                each(ir.IntType(1), first),
                builder.or_(builder.and_(words, low), builder.and_(up, high)),
                builder.or_(builder.and_(words, high), builder.and_(down, low)),
            )
        builder.store(words, _vector_at(builder, data[1], args[3], square), align=8)
        return context.get_dummy_value()

    return types.void(source, types.int64, target, types.int64), generate


@_operation
def count_runs(typing_context: Any, words: Any, at: Any, tally: Any, weight: Any) -> Any:
    """Add `weight` to `tally[1 : k + 1]` for each run of k words that share a set bit.

    Only runs that start in `words[at : at + LANES]` count. One word before those is read, and
    `LANES` words after the end of the longest run.
    """
    if not (_is_packed(words, types.int64, 1) and _is_packed(tally, types.int64, 1)):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data, totals = (_data(context, builder, signature.args[k], args[k]) for k in (0, 2))

        def load(offset: Any) -> Any:
            index = builder.add(args[1], offset)
            return builder.load(_vector_at(builder, data, index, _WORDS), align=8)

        alive = cgutils.alloca_once(builder, _WORDS)
        builder.store(builder.not_(load(_I64(-1))), alive)
        with cgutils.for_range(builder, _I64(2**62)) as loop:
            left = builder.and_(builder.load(alive), load(loop.index))
            builder.store(left, alive)
            counts = _call(builder, f"llvm.ctpop.v{LANES}i64", _WORDS, left)
            runs = _call(builder, f"llvm.vector.reduce.add.v{LANES}i64", _I64, counts)
            with builder.if_then(builder.icmp_signed("==", runs, _I64(0))):
                loop.do_break()
            total = builder.gep(totals, [builder.add(loop.index, _I64(1))])
            builder.store(builder.add(builder.load(total), builder.mul(runs, args[3])), total)
        return context.get_dummy_value()

    return types.void(words, types.int64, tally, types.int64), generate
