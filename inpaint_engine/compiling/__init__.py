"""The numba kernels, which take arrays and numbers, and the code that compiles and caches them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

compile_listeners: list[Callable[[], None]] = []


@contextmanager
def announcing_compilation(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, from any thread, if a kernel has to be compiled inside the block."""
    pending = [announce]

    def once() -> None:
        if pending:
            pending.pop()()

    compile_listeners.append(once)
    try:
        yield
    finally:
        compile_listeners.remove(once)
