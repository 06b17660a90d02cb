"""Where one GIMP's worker listens: a Unix socket in a private folder, or on Windows a named pipe."""

import binascii
import errno
import io
import json
import os
import stat
import sys
import zlib

from .texts import Refusal
from .waiting import when_free

MYPY = False
if MYPY:
    from typing import IO, Any  # noqa: F401

_LONGEST_FOLDER = 56  # A socket's whole path may have 103 bytes on macOS.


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
