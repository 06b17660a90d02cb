"""How kernels are compiled: on first use, without the GIL, and cached wherever a cache can be written."""

import gc
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numba

from ..core.errors import InpaintError

# Everything but "no NaN" and "no infinity": searches start from an infinite cost.
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS: dict[str, Any] = {"fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
_LAST_TESTED_NUMBA = "0.68"


def unsuitable_numba(error: Exception) -> InpaintError:
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:120]
    return InpaintError(
        f"The kernels cannot be compiled with numba {numba.__version__} ({cause}): upgrade inpaint-engine, or install "
        f'"numba=={_LAST_TESTED_NUMBA}.*".'
    )


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Switch the garbage collector off, since it takes a tenth of the compiler's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _deferring_signals() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. Inside one of LLVM's callbacks it would be lost, and spoil the kernel."""
    caught: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    for number in handlers:
        signal.signal(number, lambda own, _: caught.append(own))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextmanager
def _explaining_failure() -> Iterator[None]:
    """Turn a failure to compile into one message, if this numba is newer than the kernels were tested with."""
    try:
        yield
    except Exception as error:
        is_newer = numba.version_info.short > tuple(map(int, _LAST_TESTED_NUMBA.split(".")))
        if is_newer and not isinstance(error, InpaintError | MemoryError):
            raise unsuitable_numba(error) from error
        raise


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls. With a numba whose private parts have changed, it is not cached."""
    compiled: Any = numba.njit(function, nogil=True, **_OPTIONS)
    compiled.compile = _deferring_signals()(compiled.compile)
    with suppress(Exception):
        compiled._compiler.compile = _explaining_failure()(_without_collecting()(compiled._compiler.compile))
    with suppress(Exception):
        from .cache import cache_for

        compiled._cache = cache_for(function)
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call. It is inlined, and may not allocate or return arrays.

    Without reference counts, passing an array costs no atomic operation.
    """
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
    return numba.njit(function, **_OPTIONS, **options)


def cache_folder(compiled: Any) -> Path | None:
    """Return where a kernel that has run is kept for the next process, or None if it could not be saved."""
    cache = getattr(compiled, "_cache", None)
    return Path(cache.cache_path) if cache is not None and getattr(cache, "holds_code", False) else None
