"""Short vectors as values inside kernels.

LLVM's loop vectoriser cannot see that a patch row is one register, so these say it outright. They emit plain vector
IR, which becomes AVX-512, AVX2, SSE or NEON as the processor allows. Indices count elements from the start of a
C-contiguous array, and are not checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from .jit import unsuitable_numba

try:
    from llvmlite import ir
    from numba import extending, types
    from numba.core import cgutils
    from numba.core.typing.templates import AbstractTemplate, infer_global, signature
    from numba.extending import lower_builtin, models, register_model
except ImportError as error:  # Some of these are not part of numba's promised interface.
    raise unsuitable_numba(error) from error

LANES = 8  # Values in a pixel's description
ROW = 8  # Pixels in one load of a patch's row
_INDEX = ir.IntType(32)

# Each one below takes numba's types and returns a signature and an emitter. Kernels call it without its first argument.
intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), vector.count))


Pixel = Vector(types.float32, LANES)


def pick(builder: Any, vector: Any, lanes: Any) -> Any:
    lanes = list(lanes)
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(lanes)), lanes))


def repeat(context: Any, builder: Any, value: Any, given: Any, vector: Vector) -> Any:
    if isinstance(given, Vector):
        return value
    empty = ir.Constant(context.get_value_type(vector), None)
    first = builder.insert_element(empty, context.cast(builder, value, given, vector.dtype), _INDEX(0))
    return pick(builder, first, [0] * vector.count)


def address(context: Any, builder: Any, array_type: Any, array: Any, index: Any, vector: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _define_operator(function: Callable[..., Any], in_place: Callable[..., Any], name: str) -> None:
    """Define an operator between two vectors of one type, or between a vector on the left and a number."""

    class Typing(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            left, right = args
            fits = isinstance(left, Vector) and (right == left or isinstance(right, types.Number))
            return signature(left, left, right) if fits else None

    def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        right = repeat(context, builder, args[1], sig.args[1], sig.return_type)
        if isinstance(sig.return_type.dtype, types.Float):
            return getattr(builder, "f" + name)(args[0], right, flags=("contract",))
        return getattr(builder, name)(args[0], right)

    for key in (function, in_place):
        infer_global(key)(type("Typing", (Typing,), {"key": key}))
        lower_builtin(key, Vector, Vector)(emit)
        lower_builtin(key, Vector, types.Number)(emit)


_define_operator(operator.add, operator.iadd, "add")
_define_operator(operator.sub, operator.isub, "sub")
_define_operator(operator.mul, operator.imul, "mul")


@intrinsic
def blank(_: Any) -> Any:
    """Return a pixel of zeros."""
    return Pixel(), lambda context, *_: ir.Constant(context.get_value_type(Pixel), None)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the pixel at an index of an int16 or float32 array, as floats."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        stored = context.get_value_type(Vector(array.dtype, LANES))
        value = builder.load(address(context, builder, array, args[0], args[1], stored), align=2)
        return value if array.dtype == types.float32 else builder.sitofp(value, context.get_value_type(Pixel))

    return Pixel(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, pixel: Any) -> Any:
    """Write a pixel to an int16 array, rounded, or to a float32 array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        stored, value = context.get_value_type(Vector(array.dtype, LANES)), args[2]
        if array.dtype != types.float32:
            kind = ir.FunctionType(value.type, [value.type])
            value = builder.call(
                cgutils.get_or_insert_function(builder.module, kind, f"llvm.rint.v{LANES}f32"), [value]
            )
            value = builder.trunc(builder.fptosi(value, ir.VectorType(_INDEX, LANES)), stored)
        builder.store(value, address(context, builder, array, args[0], args[1], stored), align=2)

    return types.none(array, types.intp, Pixel), emit


@intrinsic
def clamp(_: Any, pixel: Any, limit: Any) -> Any:
    """Return the pixel with each lane held between -limit and limit."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        value, high = args
        low = builder.fneg(high)
        value = builder.select(builder.fcmp_ordered("<", value, high), value, high)
        return builder.select(builder.fcmp_ordered(">", value, low), value, low)

    return Pixel(Pixel, Pixel), emit


def _fold(builder: Any, vector: Any, count: int, add: Callable[[Any, Any], Any]) -> Any:
    """Add the halves of a vector until `count` lanes are left."""
    while vector.type.count > count:
        half = vector.type.count // 2
        vector = add(pick(builder, vector, range(half)), pick(builder, vector, range(half, 2 * half)))
    return vector


@intrinsic
def total(_: Any, pixel: Any) -> Any:
    """Return the sum of a pixel's lanes."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.extract_element(_fold(builder, args[0], 1, builder.fadd), _INDEX(0))

    return types.float32(Pixel), emit


Row = Vector(types.int16, ROW * LANES)
Squares = Vector(types.int32, ROW * LANES // 2)


@intrinsic
def load_row(_: Any, array: Any, index: Any) -> Any:
    """Return `ROW` pixels of an int16 array."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args[0], args[1], context.get_value_type(Row)), align=2)

    return Row(array, types.intp), emit


@intrinsic
def store_row(_: Any, array: Any, index: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        builder.store(args[2], address(context, builder, array, args[0], args[1], args[2].type), align=2)

    return types.none(array, types.intp, Row), emit


@intrinsic
def load_row_weights(_: Any, array: Any, index: Any) -> Any:
    """Return `ROW` bytes, each repeated over a pixel's lanes."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        loaded = builder.load(
            address(context, builder, array, args[0], args[1], ir.VectorType(ir.IntType(8), ROW)), align=1
        )
        widened = builder.zext(loaded, ir.VectorType(ir.IntType(16), ROW))
        return pick(builder, widened, (lane // LANES for lane in range(ROW * LANES)))

    return Row(array, types.intp), emit


@intrinsic
def magnitude(_: Any, row: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        negative = builder.icmp_signed("<", args[0], ir.Constant(args[0].type, None))
        return builder.select(negative, builder.neg(args[0]), args[0])

    return Row(Row), emit


def multiply_pairs(builder: Any, left: Any, right: Any) -> Any:
    """Return 32-bit products, summed in neighbouring pairs: x86's `pmaddwd`."""
    wide = ir.VectorType(_INDEX, left.type.count)
    products = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
    return builder.add(*(pick(builder, products, range(first, wide.count, 2)) for first in (0, 1)))


@intrinsic
def pair_products(_: Any, left: Any, right: Any) -> Any:
    return Squares(Row, Row), lambda _, builder, __, args: multiply_pairs(builder, *args)


@intrinsic
def fold(_: Any, vector: Any) -> Any:
    """Add a row's pixels together, lane by lane. For `pair_products`, only the result's `total` has a meaning."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        wide = args[0] if vector == Squares else builder.sext(args[0], ir.VectorType(_INDEX, Row.count))
        return builder.sitofp(_fold(builder, wide, LANES, builder.add), context.get_value_type(Pixel))

    return Pixel(vector), emit
