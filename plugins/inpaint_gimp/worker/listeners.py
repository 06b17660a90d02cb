"""Taking connections at a Unix socket or a Windows named pipe. Neither is a network port."""

import io
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

Streams = tuple[IO[bytes], IO[bytes]]


class Taken(Exception):
    """Another worker listens there."""


class SocketListener:
    def __init__(self, path: str) -> None:
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(path) == 0:
                raise Taken
        self._path = path
        self.withdraw()  # What a killed worker left
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.bind(path)
        self._socket.listen()

    def accept(self) -> Any:
        return self._socket.accept()[0]

    @contextmanager
    def streams(self, connection: Any) -> Iterator[Streams]:
        with (
            suppress(OSError),
            connection,
            connection.makefile("rb") as incoming,
            connection.makefile("wb") as outgoing,
        ):
            yield incoming, outgoing

    def withdraw(self) -> None:
        """Let the next plug-in find no worker, and start a new one."""
        with suppress(FileNotFoundError):
            os.unlink(self._path)


class PipeListener:
    def __init__(self, name: str, name_file: str) -> None:
        from multiprocessing.connection import Listener

        self._listener, self._name_file = Listener(name, "AF_PIPE"), name_file

    def accept(self) -> Any:
        return self._listener.accept()

    @contextmanager
    def streams(self, connection: Any) -> Iterator[Streams]:
        with connection:
            pipe: Any = _PipeStream(connection)
            yield io.BufferedReader(pipe), pipe

    def withdraw(self) -> None:
        with suppress(OSError):
            os.unlink(self._name_file)


class _PipeStream(io.RawIOBase):
    """A named pipe's messages as one stream of bytes, which is how the plug-in reads and writes them."""

    def __init__(self, connection: Any) -> None:
        self._connection, self._unread = connection, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, target: Any) -> int:
        while not self._unread:
            self._unread = memoryview(self._connection.recv_bytes())
        count = min(len(target), len(self._unread))
        target[:count], self._unread = self._unread[:count], self._unread[count:]
        return count

    def write(self, data: Any) -> int:
        if data:  # The other side would take an empty message for the end.
            self._connection.send_bytes(data)
        return len(data)


def listen(name: str, log_path: str) -> SocketListener | PipeListener:
    return PipeListener(name, log_path.removesuffix(".log")) if sys.platform == "win32" else SocketListener(name)
