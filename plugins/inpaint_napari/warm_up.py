"""Getting the default fill's kernels ready while the user paints."""

import functools
import subprocess
import sys
import threading
from contextlib import suppress

from inpaint_engine.kernels import announcing_compilation

_WARM_UP = "from inpaint_engine.pipeline.warm_up import warm_up; warm_up()"


@functools.cache
def start_warming_up() -> threading.Thread:
    thread = threading.Thread(target=_warm_up, name="inpaint-warm-up", daemon=True)
    thread.start()
    return thread


def _warm_up() -> None:
    from inpaint_engine.pipeline.warm_up import warm_up

    with announcing_compilation(_compile_elsewhere):
        warm_up()


def _compile_elsewhere() -> None:
    """numba's compiler holds the GIL, which the window needs. So another process fills the cache on disk."""
    with suppress(OSError):
        subprocess.run(
            [sys.executable, "-P", "-c", _WARM_UP],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
