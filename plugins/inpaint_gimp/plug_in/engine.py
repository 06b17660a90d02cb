"""Reaching the resident worker, and asking it. `inpaint gimp check` uses this too, so it does not import gimpfu."""

import binascii
import errno
import io
import json
import os
import stat
import sys
import time
import zlib
from contextlib import contextmanager

from . import wire
from .texts import Refusal, native

MYPY = False
if MYPY:
    from collections.abc import (
        Callable,  # noqa: F401
        Iterator,  # noqa: F401
    )
    from typing import IO, Any  # noqa: F401

    Streams = tuple[IO[bytes], IO[bytes]]

_ATTEMPTS = 3
_LONGEST_FOLDER = 56  # A socket's whole path may have 103 bytes on macOS.
POLL_SECONDS = 0.005
_PATIENCE_SECONDS = 60  # Enough for a worker's first start from a cold disk; a hung one must not block for ever.


class _Leaving(Exception):
    """The worker was on its way out, and took no request."""


class Engine(object):
    """The worker that serves the process `editor_id`. The first request starts it."""

    def __init__(self, launch, editor_id):
        # type: (dict[str, Any], int) -> None
        self._launch, self._editor_id = launch, editor_id
        self._address = Address(launch, editor_id)

    def wake(self):
        # type: () -> None
        """Start the worker, so that it loads while the user reads a dialog."""
        _close(self._connect())

    def run(self, request, read, report):
        # type: (dict[str, Any], Callable[..., bytes], Callable[..., None]) -> dict[str, Any]
        """Return the worker's answer, with what it sent on the way as "pieces" and "edits".

        It gets pixels from `read(index, rectangle)`, and tells `report(share, text)` how far it is.
        An exception in either ends the work, and so does the end of this process.
        """
        for _ in range(_ATTEMPTS):
            streams = self._connect()
            try:
                return _converse(streams, dict(request, protocol=wire.PROTOCOL), read, report)
            except _Leaving:
                pass
            except (EOFError, EnvironmentError):
                break
            finally:
                _close(streams)
        from .launching import crash

        raise crash(self._address.log)

    def _connect(self):
        # type: () -> Streams
        streams = self._address.connect()
        if streams is not None:
            return streams
        with taking_turns(self._address.start_lock):
            return self._address.connect() or self._start()

    def _start(self):
        # type: () -> Streams
        from .launching import crash, start_worker  # Only now, since `subprocess` loads slowly.

        worker = start_worker(self._launch, self._address.renew(), self._editor_id, self._address.log)
        streams = None
        while streams is None:
            has_ended = worker.poll() is not None  # It also does that when another has come first.
            streams = self._address.connect()
            if streams is None and has_ended:
                raise crash(self._address.log)
            time.sleep(POLL_SECONDS)
        return streams


def _converse(streams, request, read, report):
    # type: (Streams, dict[str, Any], Callable[..., bytes], Callable[..., None]) -> dict[str, Any]
    incoming, outgoing = streams
    try:
        wire.send(outgoing, request)
        wire.receive(incoming)  # That it has been taken
    except (EOFError, EnvironmentError):
        raise _Leaving
    sent = {"pieces": [], "edits": {}}  # type: dict[str, Any]
    while True:
        message, payload = wire.receive(incoming)
        message = native(message)
        if "read" in message:
            wire.send(outgoing, {}, read(message["read"], message["rectangle"]))
        elif "progress" in message:
            report(message["progress"], message["text"])
        elif "piece" in message:
            pieces = sent["edits"].setdefault(message["into"], []) if "into" in message else sent["pieces"]
            pieces.append((message["piece"], payload))
        elif "error" in message:
            raise Refusal(message["error"], message.get("cause", ""))
        else:
            return dict(message["done"], **sent)


def _close(streams):
    # type: (Streams) -> None
    for stream in streams:
        try:
            stream.close()
        except EnvironmentError:
            pass


class Address(object):
    """The address of a worker. Each GIMP has its own, and so has each way of starting the engine."""

    def __init__(self, launch, editor_id):
        # type: (dict[str, Any], int) -> None
        checksum = zlib.crc32(json.dumps(launch, sort_keys=True).encode("ascii")) & 0xFFFFFFFF
        self._stem = os.path.join(_private_folder(), "%d-%08x" % (editor_id, checksum))
        self.log = self._stem + ".log"
        self.start_lock = self._stem + ".lock"

    def renew(self):
        # type: () -> str
        """Return the name for a new worker to listen at."""
        if sys.platform != "win32":
            return self._stem
        # All users share the pipes' names, so this one must not be guessed and taken first.
        name = r"\\.\pipe\inpaint-engine-" + str(binascii.hexlify(os.urandom(16)).decode("ascii"))
        with open(self._stem, "w") as stream:
            stream.write(name)
        return name

    def connect(self):
        # type: () -> tuple[IO[bytes], IO[bytes]] | None
        """Return streams from and to the worker, or None if none listens."""
        try:
            descriptor = self._open()
        except EnvironmentError:
            return None
        return io.open(descriptor, "rb"), io.open(os.dup(descriptor), "wb")

    def _open(self):
        # type: () -> int
        if sys.platform == "win32":
            with open(self._stem) as stream:
                name = stream.read()
            # A pipe has no queue: until the worker accepts the last caller it is busy, which C reports as EINVAL.
            return when_free(lambda: os.open(name, os.O_RDWR | os.O_BINARY), errno.EINVAL)
        import _socket  # `socket` adds nothing that is needed, and takes as long to load as a small fill.

        connection = _socket.socket(_socket.AF_UNIX)
        try:
            connection.connect(self._stem)
            return os.dup(connection.fileno())
        finally:
            connection.close()


def _private_folder():
    # type: () -> str
    if sys.platform == "win32":  # TEMP is the user's own there.
        return _made(os.path.join(os.environ.get("TEMP") or os.path.expanduser("~"), "inpaint-engine"))
    runtime = os.environ.get("XDG_RUNTIME_DIR", "")
    if runtime and "FLATPAK_ID" in os.environ:  # The one part of it that the host sees too
        runtime = os.path.join(runtime, "app", os.environ["FLATPAK_ID"])
    for parent in (runtime, os.environ.get("TMPDIR", ""), "/tmp"):
        if os.path.isabs(parent) and len(parent) <= _LONGEST_FOLDER and os.access(parent, os.W_OK):
            folder = _made(os.path.join(parent, "inpaint-engine-%d" % os.getuid()))
            found = os.lstat(folder)
            if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
                return folder
    raise Refusal(
        "The engine needs a folder that only you can open, and /tmp/inpaint-engine-%d is none. "
        "Remove that, or set XDG_RUNTIME_DIR to a folder of your own." % os.getuid()
    )


def _made(folder):
    # type: (str) -> str
    try:
        os.mkdir(folder, 0o700)
    except EnvironmentError as error:
        if not os.path.lexists(folder):
            raise Refusal("The folder %s cannot be made (%s). Check its permissions." % (folder, error.strerror))
    return folder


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
