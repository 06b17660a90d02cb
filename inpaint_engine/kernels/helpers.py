"""Sharing the first fill's compilation with other processes, since numba compiles on one core.

The fill compiles its kernels as it needs them. Helpers take the later ones and save them in the cache, where the
fill then finds them. Nothing waits for a helper, so one that fails costs only time.
"""

import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..processes import NO_WINDOW, python_command
from . import announcing_compilation

_MOST_HELPERS = 3  # Each takes 0.3 GB.


@contextmanager
def sharing_compilation(cores: int) -> Iterator[None]:
    """If a kernel has to be compiled inside the block, keep that many cores at it until the block ends."""
    helpers: list[subprocess.Popen[bytes]] = []
    count = min(cores - 1, _MOST_HELPERS)

    def start() -> None:
        for number in range(count):
            with suppress(OSError):
                if helper := _started(number, count):
                    helpers.append(helper)

    try:
        with announcing_compilation(start):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.communicate()


def _started(number: int, count: int) -> "subprocess.Popen[bytes] | None":
    """Start one helper, or return None if this program is not a Python that can be started again."""
    if not (command := python_command(__name__, "help_until_orphaned", str(number), str(count))):
        return None
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, creationflags=NO_WINDOW)


def help_until_orphaned(number: str, count: str) -> None:
    """Compile one helper's share. Standard input closes when the parent ends, however that happens."""

    def watch() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    compile_share(number, count)
