"""Vectors of `LANES` integers, for kernels.

`load` makes one from an array, and `spread` from a number. The operators work lane by lane, and take a plain
number on their right. It is all portable LLVM, which uses the widest registers that the processor has, and
for `popcounts` uses `vpopcntq` with AVX-512, a table look-up with AVX2 and `cnt` on ARM.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from gravitree_viz.solver.intrinsics import intrinsic

LANES = 16

LEAST_ORDERED = 2**52
"""Read as a float, a lower number is subnormal, and some libraries have the processor take those for 0."""


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width  # of a lane, in bits; a comparison gives lanes of one bit
        super().__init__(f"Lanes{width}")

    @property
    def llvm(self) -> Any:
        return ir.VectorType(ir.IntType(self.width), LANES)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def _as_lanes(builder: Any, value: Any, kind: _Lanes) -> Any:
    """A vector or a number, cut or widened to lanes of this kind."""
    is_vector = isinstance(value.type, ir.VectorType)
    lane, wanted = (value.type.element, kind.llvm) if is_vector else (value.type, kind.llvm.element)
    if lane.width != kind.width:
        value = (builder.trunc if lane.width > kind.width else builder.sext)(value, wanted)
    if is_vector:
        return value
    first = builder.insert_element(kind.llvm(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _Lanes(32).llvm(None))


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """To the lanes that start at a place in an array, which are a call's first two arguments."""
    (array, place), index = signature.args[:2], [values[1]]
    if isinstance(place, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
        index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    item = cgutils.get_item_pointer(
        context, builder, array, context.make_array(array)(context, builder, values[0]), index
    )
    return builder.bitcast(item, _Lanes(array.dtype.bitwidth).llvm.as_pointer())


@intrinsic
def load(_: Any, array: Any, place: Any) -> Any:
    """The items from `array[place]` on. The array must be padded so that they exist."""
    return _Lanes(array.dtype.bitwidth)(array, place), lambda context, builder, *call: builder.load(
        _pointer(context, builder, *call), align=1
    )


@intrinsic
def store(_: Any, array: Any, place: Any, lanes: Any) -> Any:
    """Write a vector, or one number `LANES` times, from `array[place]` on."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_lanes(builder, values[2], _Lanes(array.dtype.bitwidth))
        builder.store(vector, _pointer(context, builder, signature, values), align=1)
        return context.get_dummy_value()

    return types.void(array, place, lanes), build


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """A number in every lane, which has 32 bits for an `int32` and otherwise 64."""
    # numba finds the code for a call by its argument types, so those must tell the two widths apart.
    lane, kind = (types.int32, _Lanes(32)) if number == types.int32 else (types.int64, _Lanes(64))
    return kind(lane), lambda context, builder, signature, values: _as_lanes(builder, values[0], kind)


@intrinsic
def where(_: Any, test: Any, yes: Any, no: Any) -> Any:
    return yes(test, yes, no), lambda context, builder, signature, values: builder.select(
        values[0], values[1], _as_lanes(builder, values[2], yes)
    )


@intrinsic
def as_bits(_: Any, test: Any) -> Any:
    """A comparison's result as a number, whose lowest bit is the first lane."""
    return types.int64(test), lambda context, builder, signature, values: builder.zext(
        builder.bitcast(values[0], ir.IntType(LANES)), ir.IntType(64)
    )


@intrinsic
def popcounts(_: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(lanes.llvm, [lanes.llvm]), f"llvm.ctpop.v{LANES}i{lanes.width}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return lanes(lanes), build


@intrinsic
def lower(_: Any, left: Any, right: Any) -> Any:
    """The lower of each two lanes of 64 bits. Each must be 0 or from `LEAST_ORDERED` to 2**62 + 2**61."""
    return left(left, right), lambda context, builder, signature, values: _lower(builder, *values)


@intrinsic
def lowest(_: Any, lanes: Any) -> Any:
    """The lowest lane, under the same terms as `lower`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        while half := vector.type.count // 2:
            places = ir.VectorType(ir.IntType(32), half)
            halves = (places(list(range(start, start + half))) for start in (0, half))
            vector = _lower(builder, *(builder.shuffle_vector(vector, vector, each) for each in halves))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.int64(lanes), build


def _lower(builder: Any, left: Any, right: Any) -> Any:
    """AVX2 has no minimum of 64-bit integers. But read as floats, they are in the same order."""
    a, b = (builder.bitcast(each, ir.VectorType(ir.DoubleType(), left.type.count)) for each in (left, right))
    return builder.bitcast(builder.select(builder.fcmp_ordered("<", a, b), a, b), left.type)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """The right operand takes the left one's width."""
    compares = not instruction.isalpha() and instruction != "and_"

    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, _Lanes) and isinstance(right, _Lanes | types.Integer):
            return _Lanes(1) if compares else left
        return None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values[0], _as_lanes(builder, values[1], signature.args[0])
        if compares:
            return builder.icmp_signed(instruction, left, right)
        return getattr(builder, instruction)(left, right)

    type_callable(operation)(lambda context: typer)
    for right in (_Lanes, types.Integer):
        lower_builtin(operation, _Lanes, right)(build)


for _operation, _instruction in {
    operator.add: "add",
    operator.iadd: "add",
    operator.sub: "sub",
    operator.mul: "mul",
    operator.and_: "and_",
    operator.iand: "and_",
    operator.lshift: "shl",
    operator.lt: "<",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}.items():
    _define(_operation, _instruction)
