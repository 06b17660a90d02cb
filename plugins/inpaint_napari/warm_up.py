"""Getting the default fill's kernels ready while the user paints."""

import functools
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress

from inpaint_engine.compiling import announcing_compilation
from inpaint_engine.core.processes import NO_WINDOW, python_command

compiling = threading.Event()


class _NotCached(Exception):
    pass


@functools.cache
def start_warming_up() -> threading.Thread:
    thread = threading.Thread(target=_warm_up, name="inpaint-warm-up", daemon=True)
    thread.start()
    return thread


def wait_until_warm(progress: Callable[[float], object]) -> None:
    thread = start_warming_up()
    while thread.is_alive():
        progress(0.0)
        thread.join(0.05)


def _warm_up() -> None:
    """Load the kernels.

    Any compiling is done in another process, since the compiler holds the GIL that the window needs.
    """
    from inpaint_engine.pipeline.warm_up import warm_up

    own = threading.current_thread()

    def give_up() -> None:
        if threading.current_thread() is own:
            raise _NotCached

    with suppress(_NotCached), announcing_compilation(give_up):
        warm_up()
        return
    compiling.set()
    try:
        if command := python_command(warm_up.__module__, "warm_up"):
            with suppress(OSError):
                subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, creationflags=NO_WINDOW)
        warm_up()
    finally:
        compiling.clear()
