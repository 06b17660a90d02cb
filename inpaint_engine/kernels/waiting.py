"""Waiting for another thread without sleeping, and without the GIL."""

import os
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from .jit import kernel
from .simd import intrinsic

_YIELD = "sched_yield" if os.name == "posix" else "SwitchToThread"


@intrinsic
def _read(_: Any, array: Any) -> Any:
    """The first element, read afresh each time."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return builder.load_atomic(context.make_array(array)(context, builder, args[0]).data, "acquire", 8)

    return types.int64(array), emit


@intrinsic
def _give_way(_: Any) -> Any:
    """Let any other thread that wants this core have it."""

    def emit(_: Any, builder: Any, *__: Any) -> Any:
        return builder.call(
            cgutils.get_or_insert_function(builder.module, ir.FunctionType(ir.IntType(32), []), _YIELD), []
        )

    return types.int32(), emit


@kernel
def spin_until_changed(counter: np.ndarray, seen: int, turns: int, grace: int) -> bool:
    """Whether `counter[0]` left `seen` within some turns. It adds `grace` turns, for the sender to drop the GIL."""
    for _ in range(turns):
        if _read(counter) != seen:
            for _ in range(grace):
                _give_way()
            return True
        _give_way()
    return False
