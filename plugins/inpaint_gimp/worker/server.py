"""The resident worker: one thread for each request, until GIMP ends or nothing has been asked for a while.

It listens at a Unix socket or a Windows named pipe. Neither is a network port.
"""

import ctypes
import gc
import io
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any, NoReturn

from .link import HungUp, Link
from .requests import answer

_WATCH_SECONDS = 0.2
_TIDY_SECONDS = 2.0  # Of quiet, after which the last fills' memory goes back to the system
Streams = tuple[IO[bytes], IO[bytes]]
_OWN_PACKAGES = ("inpaint_engine", "inpaint_gimp")
_LIBRARIES = ("numba", "numpy", "scipy")  # Loaded bit by bit, so an upgrade would mix two versions.


class Server:
    def __init__(self, name: str, log_path: str, editor_id: int | None, idle_seconds: float) -> None:
        self._listener = listen(name, log_path)
        self._log_path, self._editor_id, self._idle_seconds = log_path, editor_id, idle_seconds
        self._lock = threading.Lock()
        self._last_used, self._is_tidy, self._is_leaving = time.monotonic(), True, False
        self._busy = 1  # With loading the engine
        self._code = InstalledCode()
        self._windows: list[Link] = []

    def serve(self) -> NoReturn:
        threading.Thread(target=self._watch, daemon=True).start()
        _load_engine()
        with self._lock:
            self._busy, self._last_used = 0, time.monotonic()
        while True:
            threading.Thread(target=self._converse, args=[self._listener.accept()], daemon=True).start()

    def _converse(self, connection: Any) -> None:
        with self._listener.streams(connection) as streams, suppress(HungUp):
            link = Link(*streams)
            request = link.receive()[0]
            holds = request.get("options", {}).get("command") == "hold"
            if not self._take_request():
                return
            try:
                if holds:
                    self._windows.append(link)
                link.send({})
                answer(link, request)
            finally:
                if holds:
                    self._windows.remove(link)
                with self._lock:
                    self._busy, self._last_used, self._is_tidy = self._busy - 1, time.monotonic(), False

    def _take_request(self) -> bool:
        with self._lock:
            if not self._windows and self._code.has_changed():  # An open window would lose its fills.
                self._stop_listening()
            self._busy += not self._is_leaving
            return not self._is_leaving

    def _watch(self) -> NoReturn:
        while self._editor_id is None or is_running(self._editor_id):
            time.sleep(_WATCH_SECONDS)
            with self._lock:
                quiet = time.monotonic() - self._last_used
                if not self._busy and (self._is_leaving or quiet > self._idle_seconds):
                    self._leave()
                if not self._busy and not self._is_tidy and quiet > _TIDY_SECONDS:
                    self._is_tidy = True
                    _return_memory()
        self._leave()

    def _stop_listening(self) -> None:
        if not self._is_leaving:  # Later on the address may be a successor's.
            self._is_leaving = True
            self._listener.withdraw()
            with suppress(OSError):
                os.unlink(self._log_path)

    def _leave(self) -> NoReturn:
        self._stop_listening()
        os._exit(0)  # An orderly exit would wait for running kernels.


def _load_engine() -> None:
    gc.disable()  # Or numba's start-up spends much of its time collecting.
    import inpaint_engine.pipeline.entry  # noqa: F401

    gc.freeze()
    gc.enable()


def _return_memory() -> None:
    gc.collect()
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc keeps freed memory, and only it has this.
            ctypes.CDLL(None).malloc_trim(0)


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


def is_running(process_id: int) -> bool:
    if sys.platform == "win32":
        import _winapi

        try:
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, process_id)
        except OSError:
            return False
        has_ended = _winapi.WaitForSingleObject(handle, 0) == _winapi.WAIT_OBJECT_0
        _winapi.CloseHandle(handle)
        return not has_ended
    try:
        os.kill(process_id, 0)
        # One that has ended still takes signals until its parent has noticed.
        return sys.platform != "linux" or b") Z " not in Path(f"/proc/{process_id}/stat").read_bytes()
    except OSError:
        return False


class InstalledCode:
    """The files that this process runs, as they were when it began."""

    def __init__(self) -> None:
        entries = {name: spec.origin for name in _OWN_PACKAGES + _LIBRARIES if (spec := find_spec(name))}
        self._paths = [str(entry) for entry in entries.values()]
        for name in _OWN_PACKAGES:
            self._paths += map(str, Path(str(entries[name])).parent.rglob("*.py"))
        self._stamps = self._read_stamps()

    def has_changed(self) -> bool:
        return self._read_stamps() != self._stamps

    def _read_stamps(self) -> list[tuple[int, int, int]] | None:
        try:
            return [(found.st_mtime_ns, found.st_size, found.st_ino) for found in map(os.stat, self._paths)]
        except OSError:
            return None
