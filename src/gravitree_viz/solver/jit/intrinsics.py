"""The few operations that numba has no name for, in portable LLVM. Those on vectors are in `simd`."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic as numba_intrinsic

intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = numba_intrinsic
_I32, _I64 = ir.IntType(32), ir.IntType(64)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, pointee: Any) -> Any:
    """A pointer to a flat position in a C-ordered array."""
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), pointee.as_pointer())


@intrinsic
def popcount(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest bit that is set. There must be one."""
    return types.int64(types.int64), lambda context, builder, signature, values: builder.cttz(
        values[0], cgutils.true_bit
    )


@intrinsic
def select(_: Any, test: Any, yes: Any, no: Any) -> Any:
    """`yes if test else no`, marked so that it never becomes a branch. It is for tests that go either way."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def chosen(yes: Any, no: Any) -> Any:
            choice = builder.select(values[0], yes, no)
            choice.set_metadata("unpredictable", builder.module.add_metadata([]))
            return choice

        if not isinstance(yes, types.BaseTuple):
            return chosen(*values[1:])
        parts = (cgutils.unpack_tuple(builder, value) for value in values[1:])
        return context.make_tuple(builder, yes, list(map(chosen, *parts)))

    return yes(types.boolean, yes, yes), build


@intrinsic
def risk_key(_: Any, positives: Any, rows: Any) -> Any:
    """An integer that orders and ties exactly as the fraction positives / rows, for up to 2**26 rows.

    It is the bit pattern of the rounded quotient. Equal fractions round alike, and unequal ones differ by at
    least 2**-52, which is two steps of a float64 under 1.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(builder.fdiv(*(builder.sitofp(v, ir.DoubleType()) for v in values)), _I64)

    return types.int64(types.int32, types.int32), build


@intrinsic
def as_float(_: Any, bits: Any) -> Any:
    """The float that has these bits."""
    return types.float64(types.int64), lambda context, builder, signature, values: builder.bitcast(
        values[0], ir.DoubleType()
    )


@intrinsic
def as_integer(_: Any, value: Any) -> Any:
    """The bits of a float."""
    return types.int64(types.float64), lambda context, builder, signature, values: builder.bitcast(
        values[0], _I64
    )


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading a flat position of an array into the cache. It may lie outside the array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        place = _address(context, builder, signature.args[0], values[0], values[1], ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [place.type, _I32, _I32, _I32])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [place, _I32(0), _I32(3), _I32(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return types.void(array, types.int64), build


@intrinsic
def set_bits(_: Any, record: Any, bits: Any) -> Any:
    """Set bits of a record's first field, which has 32, while other threads set others."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.atomic_rmw("or", builder.bitcast(values[0], _I32.as_pointer()), values[1], "monotonic")
        return context.get_dummy_value()

    return types.void(record, types.int32), build


@intrinsic
def is_raised(_: Any, flag: Any) -> Any:
    """Read a one-byte flag that another thread sets. The compiler may not hoist this out of a loop."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        byte = ir.IntType(8)
        place = _address(context, builder, signature.args[0], values[0], _I64(0), byte)
        return builder.icmp_unsigned("!=", builder.load_atomic(place, "monotonic", 1), byte(0))

    return types.boolean(flag), build
