"""Vectors of `LANES` numbers, for kernels.

`load` makes one from an array, and `spread` from a number. The operators work lane by lane, and take a plain
number on their right. It is all portable LLVM, which uses the widest registers that the processor has, and
for `popcounts` uses `vpopcntq` with AVX-512, a table look-up with AVX2 and `cnt` on ARM.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from gravitree_viz.solver.jit.intrinsics import intrinsic

LANES = 8

# For each choice of lanes, as bits: the places of those lanes and then of the others, four bits to a place.
_ORDERS = np.argsort(~np.arange(2**LANES)[:, None] >> np.arange(LANES) & 1, kind="stable")
_ORDERS = (_ORDERS << 4 * np.arange(LANES)).sum(axis=1).astype(np.uint32)


class _Lanes(types.Type):
    def __init__(self, lane: Any) -> None:
        self.lane = lane  # a numba type; a comparison gives booleans
        super().__init__(f"Lanes_{lane}")

    @property
    def llvm(self) -> Any:
        lane = (
            ir.DoubleType() if self.lane == types.float64 else ir.IntType(getattr(self.lane, "bitwidth", 1))
        )
        return ir.VectorType(lane, LANES)


_TESTS, _PLACES, _FLOATS = map(_Lanes, (types.boolean, types.int32, types.float64))


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.llvm)


def _as_lanes(builder: Any, value: Any, kind: _Lanes) -> Any:
    """A vector or a number, converted to lanes of this kind."""
    is_vector = isinstance(value.type, ir.VectorType)
    lane, wanted = (value.type.element, kind.llvm) if is_vector else (value.type, kind.llvm.element)
    if lane != kind.llvm.element:
        if kind == _FLOATS:
            value = builder.sitofp(value, wanted)
        elif lane == ir.DoubleType():
            value = builder.fptosi(value, wanted)
        else:
            value = (builder.trunc if lane.width > kind.lane.bitwidth else builder.sext)(value, wanted)
    if is_vector:
        return value
    first = builder.insert_element(kind.llvm(None), value, _place(0))
    return builder.shuffle_vector(first, first, _PLACES.llvm(None))


def _place(lane: int) -> Any:
    return ir.IntType(32)(lane)


def _each(builder: Any, kind: _Lanes, places: Any, item_at: Callable[[Any], Any]) -> Any:
    """A vector of `item_at(place)`, for each lane of `places`."""
    items = kind.llvm(None)
    for lane in map(_place, range(LANES)):
        items = builder.insert_element(items, item_at(builder.extract_element(places, lane)), lane)
    return items


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """To the lanes that start at a place in an array, which are a call's first two arguments."""
    (array, place), index = signature.args[:2], [values[1]]
    if isinstance(place, types.BaseTuple):
        parts = zip(cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
        index = [context.cast(builder, part, kind, types.intp) for part, kind in parts]
    item = cgutils.get_item_pointer(
        context, builder, array, context.make_array(array)(context, builder, values[0]), index
    )
    return builder.bitcast(item, _Lanes(array.dtype).llvm.as_pointer())


@intrinsic
def load(_: Any, array: Any, place: Any) -> Any:
    """The items from `array[place]` on. The array must be padded so that they exist."""
    return _Lanes(array.dtype)(array, place), lambda context, builder, *call: builder.load(
        _pointer(context, builder, *call), align=1
    )


@intrinsic
def store(_: Any, array: Any, place: Any, lanes: Any) -> Any:
    """Write a vector, or one number `LANES` times, from `array[place]` on."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_lanes(builder, values[2], _Lanes(array.dtype))
        builder.store(vector, _pointer(context, builder, signature, values), align=1)
        return context.get_dummy_value()

    return types.void(array, place, lanes), build


@intrinsic
def look_up(_: Any, table: Any, places: Any) -> Any:
    """`table[place]` for each lane. None is negative."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.make_array(table)(context, builder, values[0]).data
        return _each(
            builder,
            signature.return_type,
            values[1],
            lambda place: builder.load(builder.gep(start, [builder.zext(place, ir.IntType(64))])),
        )

    return _Lanes(table.dtype)(table, places), build


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """A number in every lane."""
    # numba finds the code for a call by its argument types, so those must tell the kinds of lane apart.
    kind = _Lanes(types.unliteral(number))
    return kind(kind.lane), lambda context, builder, signature, values: _as_lanes(builder, values[0], kind)


@intrinsic
def shifted(_: Any, lanes: Any, places: Any) -> Any:
    """`lanes << places` in 64 bits, or 0 where a place is not from 0 to 63."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        within = builder.icmp_unsigned("<", values[1], lanes.llvm(64))
        return builder.select(within, builder.shl(*values), lanes.llvm(0))

    return lanes(lanes, lanes), build


@intrinsic
def floats(_: Any, lanes: Any) -> Any:
    return _FLOATS(lanes), lambda context, builder, signature, values: _as_lanes(builder, values[0], _FLOATS)


@intrinsic
def whole(_: Any, lanes: Any) -> Any:
    """Floats that are under 2**31, without their fractions."""
    return lanes(lanes), lambda context, builder, signature, values: _as_lanes(
        builder, _as_lanes(builder, values[0], _PLACES), _FLOATS
    )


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
def chosen_first(_: Any, lanes: Any, bits: Any) -> Any:
    """The lanes whose bit is set, in order, and then the others."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # In this form, LLVM sees one permutation. Given the places unpacked, it moves each lane by itself.
        orders = context.insert_const_bytes(builder.module, _ORDERS.tobytes())
        orders = builder.bitcast(orders, _PLACES.llvm.element.as_pointer())
        order = _as_lanes(builder, builder.load(builder.gep(orders, [values[1]]), align=1), _PLACES)
        order = builder.lshr(order, _PLACES.llvm(list(range(0, 4 * LANES, 4))))
        order = builder.and_(order, _PLACES.llvm(LANES - 1))
        return _each(builder, lanes, order, lambda place: builder.extract_element(values[0], place))

    return lanes(lanes, types.int64), build


@intrinsic
def popcounts(_: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind, name = ir.FunctionType(lanes.llvm, [lanes.llvm]), f"llvm.ctpop.v{LANES}i{lanes.lane.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)

    return lanes(lanes), build


@intrinsic
def lower(_: Any, left: Any, right: Any) -> Any:
    """The lower of each two floats."""
    return left(left, right), lambda context, builder, signature, values: _lower(builder, *values)


@intrinsic
def lowest(_: Any, lanes: Any) -> Any:
    """The lowest of some floats."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        while half := vector.type.count // 2:
            places = ir.VectorType(ir.IntType(32), half)
            halves = (places(list(range(start, start + half))) for start in (0, half))
            vector = _lower(builder, *(builder.shuffle_vector(vector, vector, each) for each in halves))
        return builder.extract_element(vector, _place(0))

    return types.float64(lanes), build


def _lower(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """The right operand is converted to the left one's kind."""
    compares = not instruction[0].isalpha()

    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, _Lanes) and isinstance(right, _Lanes | types.Number):
            return _TESTS if compares else left
        return None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values[0], _as_lanes(builder, values[1], signature.args[0])
        in_floats = signature.args[0] == _FLOATS
        if compares:
            return (builder.fcmp_ordered if in_floats else builder.icmp_signed)(instruction, left, right)
        return getattr(builder, "f" * in_floats + instruction)(left, right)

    type_callable(operation)(lambda context: typer)
    for right in (_Lanes, types.Number):
        lower_builtin(operation, _Lanes, right)(build)


for _operation, _instruction in {
    operator.add: "add",
    operator.iadd: "add",
    operator.sub: "sub",
    operator.mul: "mul",
    operator.truediv: "div",
    operator.and_: "and_",
    operator.iand: "and_",
    operator.or_: "or_",
    operator.ior: "or_",
    operator.lshift: "shl",
    operator.lt: "<",
    operator.ge: ">=",
    operator.eq: "==",
    operator.ne: "!=",
}.items():
    _define(_operation, _instruction)
