"""Vectors of 16-bit numbers whose products add up in 32 bits: twice the work of floats, and exact on any processor.

All arrays are int16, with `CHANNELS` values for each pixel. "Sums" are those of as many neighbouring pixels as the
processor's registers hold, each with its even channels before its odd ones.
"""

from typing import Any

from llvmlite import ir
from numba import types

from ...compiling.vectors import Vector, address, intrinsic, multiply_pairs, pick, repeat

CHANNELS, MOST_PIXELS = 16, 8
_Shorts, _Longs = Vector(types.int16, CHANNELS), Vector(types.int32, CHANNELS)
_SHORT, _LONG = ir.IntType(16), ir.IntType(32)
_SHORTS, _LONGS = ir.VectorType(_SHORT, CHANNELS), ir.VectorType(_LONG, CHANNELS)
_PAIRS = ir.VectorType(_SHORT, 2 * CHANNELS)


def _has(feature: str) -> bool:
    """Return whether the code is being compiled for a processor with that feature."""
    from numba.core.registry import cpu_target

    return "+" + feature in cpu_target.target_context.codegen().magic_tuple()[2].split(",")


def _pixel_count() -> int:
    return MOST_PIXELS if _has("avx512bw") else MOST_PIXELS // 4


def _call(builder: Any, name: str, result: Any, left: Any, right: Any) -> Any:
    kind = ir.FunctionType(result, [left.type] * 2)
    return builder.call(builder.module.globals.get(name) or ir.Function(builder.module, kind, name), [left, right])


def _products(builder: Any, left: Any, right: Any) -> Any:
    """Return the products of two vectors, summed in neighbouring pairs.

    LLVM misses x86's instruction if an operand is repeated.
    """
    if _has("avx512bw"):
        return _call(builder, "llvm.x86.avx512.pmaddw.d.512", _LONGS, left, right)
    if not _has("avx2"):
        return multiply_pairs(builder, left, right)
    half = ir.VectorType(_LONG, CHANNELS // 2)
    low, high = (
        _call(builder, "llvm.x86.avx2.pmadd.wd", half, pick(builder, left, lanes), pick(builder, right, lanes))
        for lanes in (range(CHANNELS), range(CHANNELS, 2 * CHANNELS))
    )
    return builder.shuffle_vector(low, high, ir.Constant(_LONGS, list(range(CHANNELS))))


def _of_pixel(builder: Any, index: Any, pixel: int) -> Any:
    return builder.add(index, index.type(pixel * CHANNELS))


@intrinsic
def pixels_at_once(_: Any) -> Any:
    return types.intp(), lambda context, *_: context.get_constant(types.intp, _pixel_count())


@intrinsic
def load_biases(_: Any, weights: Any, index: Any) -> Any:
    """Return sums that start from the same 32-bit numbers for every pixel."""
    sums = types.UniTuple(_Longs, _pixel_count())

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        biases = builder.load(address(context, builder, weights, args[0], args[1], _LONGS), align=2)
        return context.make_tuple(builder, sums, [biases] * len(sums))

    return sums(weights, types.intp), emit


def _adder(stride: int) -> Any:
    """Make an intrinsic that adds a pair of inputs, times a pair of weights for each channel, to each pixel's sums.

    The inputs of neighbouring sums lie `stride` pixels apart.
    """

    def add(_: Any, sums: Any, weights: Any, own: Any, values: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            factors, totals = builder.load(address(context, builder, weights, args[1], args[2], _PAIRS), align=2), []
            for pixel in range(len(sums)):
                place = address(context, builder, values, args[3], _of_pixel(builder, args[4], stride * pixel), _LONG)
                pair = repeat(context, builder, builder.load(place, align=2), types.int32, _Longs)
                total = builder.extract_value(args[0], pixel)
                totals.append(builder.add(total, _products(builder, factors, builder.bitcast(pair, _PAIRS))))
            return context.make_tuple(builder, sums, totals)

        return sums(sums, weights, types.intp, values, types.intp), emit

    return intrinsic(add)


add_pair, add_pair_strided = _adder(1), _adder(2)


@intrinsic
def store_sums(_: Any, array: Any, index: Any, sums: Any, shift: Any, plus: Any, least: Any) -> Any:
    """Write the sums, shifted right and with the values at the index `plus`. They stop at `least` and at the top."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def limited(value: Any, comparison: str, limit: Any) -> Any:
            return builder.select(builder.icmp_signed(comparison, value, limit), limit, value)

        def place(first: Any, pixel: int) -> Any:
            return address(context, builder, array, args[0], _of_pixel(builder, first, pixel), _SHORTS)

        bits = repeat(context, builder, args[3], types.intp, _Longs)
        floor = repeat(context, builder, args[5], types.intp, _Shorts)
        top, bottom = (ir.Constant(_LONGS, [number] * CHANNELS) for number in (32767, -32768))
        in_order = [channel // 2 + channel % 2 * CHANNELS // 2 for channel in range(CHANNELS)]
        for pixel in range(len(sums)):
            value = limited(limited(builder.ashr(builder.extract_value(args[2], pixel), bits), ">", top), "<", bottom)
            value = pick(builder, builder.trunc(value, _SHORTS), in_order)
            added = builder.load(place(args[4], pixel), align=2)
            value = _call(builder, f"llvm.sadd.sat.v{CHANNELS}i16", _SHORTS, value, added)
            builder.store(limited(value, "<", floor), place(args[1], pixel), align=2)

    return types.none(array, types.intp, sums, types.intp, types.intp, types.intp), emit
