"""The resident worker: one thread for each request, until GIMP ends or nothing has been asked for a while."""

import ctypes
import gc
import os
import sys
import threading
import time
from contextlib import suppress
from typing import Any, NoReturn

from .lifetime import InstalledCode, is_running
from .link import HungUp, Link
from .listeners import listen
from .requests import answer

_WATCH_SECONDS = 0.2
_TIDY_SECONDS = 2.0  # Of quiet, after which the last fills' memory goes back to the system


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
                self._windows += [link] * holds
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
    import inpaint_engine.editing.filling  # noqa: F401

    gc.freeze()
    gc.enable()


def _return_memory() -> None:
    gc.collect()
    if sys.platform == "linux":
        with suppress(AttributeError):  # Only glibc keeps freed memory, and only it has this.
            ctypes.CDLL(None).malloc_trim(0)
