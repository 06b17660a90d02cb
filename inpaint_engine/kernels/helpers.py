"""Sharing the first fill's compilation with other processes, since numba compiles on one core.

The fill compiles its kernels as it needs them. Helpers take the later ones and save them in the cache, where the
fill then finds them. Nothing waits for a helper, so one that fails costs only time.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import announcing_compilation

_MOST = 3  # Each takes 0.3 GB.
_PROGRAM = "import sys; sys.path[:] = sys.argv[3:]; from {}.signatures import compile_share as c; c(*sys.argv[1:3])"


@contextmanager
def sharing_compilation(cores: int) -> Iterator[None]:
    """If a kernel has to be compiled inside the block, keep that many cores at it until the block ends."""
    helpers: list[subprocess.Popen[bytes]] = []
    # In a frozen or embedding program, the executable is that program.
    is_python = Path(sys.executable or "").name.lower().startswith("python") and not hasattr(sys, "frozen")
    count = min(cores - 1, _MOST) if is_python else 0

    def start() -> None:
        with suppress(OSError):
            helpers.extend(_started(number, count) for number in range(count))

    try:
        with announcing_compilation(start):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


def _started(number: int, count: int) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", _PROGRAM.format(__package__), str(number), str(count), *map(str, sys.path)]
    nowhere, flags = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
    return subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere, creationflags=flags)
