"""Waiting for another thread without sleeping, and without the GIL. For 64-bit Linux only."""

from typing import Any

import numpy as np

from .jit import kernel
from .simd import cgutils, intrinsic, ir, types

_CLOCK_MONOTONIC = 1


@intrinsic
def _read(_: Any, array: Any) -> Any:
    """Return the first element, read afresh each time."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load_atomic(context.make_array(array)(context, builder, args[0]).data, "acquire", 8)

    return types.int64(array), emit


@intrinsic
def _give_way(_: Any) -> Any:
    """Let any other thread that wants this core have it."""

    def emit(_: Any, builder: Any, *__: Any) -> Any:
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.IntType(32), []), "sched_yield"), []
        )

    return types.int32(), emit


@intrinsic
def _nanoseconds(_: Any) -> Any:
    def emit(_: Any, builder: Any, *__: Any) -> Any:
        small, large = ir.IntType(32), ir.IntType(64)
        time = cgutils.alloca_once(builder, large, size=2)
        clock = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(small, [small, time.type]), "clock_gettime"
        )
        builder.call(clock, [small(_CLOCK_MONOTONIC), time])
        return builder.add(builder.mul(builder.load(time), large(10**9)), builder.load(builder.gep(time, [small(1)])))

    return types.int64(), emit


@kernel
def spin_until_changed(counter: np.ndarray, seen: int, patience: int, grace: int) -> bool:
    """Return whether `counter[0]` changed from `seen` within `patience`.

    It then waits for `grace`, so the sender can drop the GIL.

    Both are in nanoseconds.
    """
    end = _nanoseconds() + patience
    while _read(counter) == seen:
        if _nanoseconds() > end:
            return False
        _give_way()
    end = _nanoseconds() + grace
    while _nanoseconds() < end:
        pass
    return True
