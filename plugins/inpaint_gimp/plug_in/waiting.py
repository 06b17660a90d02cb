"""Waiting for another process: for a pipe or a lock that it holds."""

import errno
import os
import sys
import time
from contextlib import contextmanager

MYPY = False
if MYPY:
    from collections.abc import Callable, Iterator  # noqa: F401
    from typing import Any  # noqa: F401

POLL_SECONDS = 0.005
_PATIENCE_SECONDS = 60  # Enough for a worker's first start from a cold disk; a hung one must not block for ever.


def when_free(attempt, busy):
    # type: (Callable[[], Any], int) -> Any
    """Return the result of `attempt`, which is tried again while it fails with the error number `busy`."""
    deadline = time.time() + _PATIENCE_SECONDS
    while True:
        try:
            return attempt()
        except EnvironmentError as error:
            if error.errno != busy or time.time() > deadline:
                raise
        time.sleep(POLL_SECONDS)


@contextmanager
def taking_turns(lock_path):
    # type: (str) -> Iterator[None]
    """Hold a lock, for work that is needed once. It ends with this process; where none can be had, go on without."""
    descriptor = None
    try:
        try:
            descriptor = os.open(lock_path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOINHERIT", 0), 0o600)
            _lock(descriptor)
        except EnvironmentError:
            pass
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)
            _remove(lock_path)


def _remove(path):
    # type: (str) -> None
    """Remove the lock file. Processes that wait have it open already, and later ones find the work done."""
    try:
        os.unlink(path)
    except EnvironmentError:
        pass


def _lock(descriptor):
    # type: (int) -> None
    if sys.platform == "win32":
        import msvcrt

        when_free(lambda: msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1), errno.EACCES)
    else:
        import fcntl

        when_free(lambda: fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB), errno.EWOULDBLOCK)
