"""Vectors of 16-bit numbers whose products add up in 32 bits: twice the work of floats, and exact on any processor."""

from typing import Any

from llvmlite import ir
from numba import types

from .simd import Vector, address, intrinsic, multiply_pairs, repeat

WIDTH = 16
Shorts, Sums = Vector(types.int16, WIDTH), Vector(types.int32, WIDTH // 2)
_SHORTS, _SUMS = ir.VectorType(ir.IntType(16), WIDTH), ir.VectorType(ir.IntType(32), WIDTH // 2)


@intrinsic
def load_shorts(_: Any, array: Any, index: Any) -> Any:
    """From an int16 array, as are all below."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args[0], args[1], _SHORTS), align=2)

    return Shorts(array, types.intp), emit


@intrinsic
def load_sums(_: Any, array: Any, index: Any) -> Any:
    """The same bytes, as 32-bit numbers."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load(address(context, builder, array, args[0], args[1], _SUMS), align=2)

    return Sums(array, types.intp), emit


@intrinsic
def load_pair(_: Any, array: Any, index: Any) -> Any:
    """Two neighbours, repeated."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        pair = builder.load(address(context, builder, array, args[0], args[1], ir.IntType(32)), align=2)
        return builder.bitcast(repeat(context, builder, pair, types.int32, Sums), _SHORTS)

    return Shorts(array, types.intp), emit


@intrinsic
def products(_: Any, left: Any, right: Any) -> Any:
    """Summed in neighbouring pairs."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        # LLVM does not recognise this instruction where an operand is repeated.
        if "+avx2" in context.codegen().magic_tuple()[2].split(","):
            return builder.call(_declared(builder, "llvm.x86.avx2.pmadd.wd", _SUMS, _SHORTS), args)
        return multiply_pairs(builder, *args)

    return Sums(Shorts, Shorts), emit


def _declared(builder: Any, name: str, result: Any, operand: Any) -> Any:
    return builder.module.globals.get(name) or ir.Function(builder.module, ir.FunctionType(result, [operand] * 2), name)


@intrinsic
def store_sums(_: Any, array: Any, index: Any, even: Any, odd: Any, shift: Any, added: Any, least: Any) -> Any:
    """Write the even and the odd lanes' sums, shifted right and with `added`. Values stop at `least` and at the top."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def limited(value: Any, comparison: str, limit: Any) -> Any:
            return builder.select(builder.icmp_signed(comparison, value, limit), limit, value)

        def each(number: int) -> Any:
            return ir.Constant(_SUMS, [number] * Sums.count)

        bits, floor = (
            repeat(context, builder, args[4], types.intp, Sums),
            repeat(context, builder, args[6], types.intp, Shorts),
        )
        low, high = (
            limited(limited(builder.ashr(sums, bits), ">", each(32767)), "<", each(-32768)) for sums in args[2:4]
        )
        value = builder.bitcast(builder.or_(builder.and_(low, each(0xFFFF)), builder.shl(high, each(16))), _SHORTS)
        value = builder.call(_declared(builder, f"llvm.sadd.sat.v{WIDTH}i16", _SHORTS, _SHORTS), [value, args[5]])
        builder.store(limited(value, "<", floor), address(context, builder, array, args[0], args[1], _SHORTS), align=2)

    return types.none(array, types.intp, Sums, Sums, types.intp, Shorts, types.intp), emit
