"""Sharing results between the tasks that run in one process."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")

_ENTRY_BYTES = 512


class Memo:
    """Keeps the latest results up to a number of bytes, and always the very last.

    If `patient`, a thread waits for a result that another is working on, and does not repeat the work.
    """

    def __init__(self, most_bytes: int, patient: bool) -> None:
        self._most_bytes, self._patient = most_bytes, patient
        self._lock = threading.Lock()
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._working: dict[Hashable, threading.Lock] = {}
        self._bytes = 0

    def get(self, key: Hashable, make: Callable[[], Value], weigh: Callable[[Value], int]) -> Value:
        with self._lock:
            turn = self._working.setdefault(key, threading.Lock())
        try:
            with turn if self._patient else nullcontext():
                with self._lock:
                    if key in self._kept:
                        self._kept.move_to_end(key)
                        return self._kept[key][0]
                value = make()
                self._keep(key, value, weigh(value) + _ENTRY_BYTES)
                return value
        finally:
            with self._lock:
                self._working.pop(key, None)

    def _keep(self, key: Hashable, value: Any, size: int) -> None:
        with self._lock:
            self._bytes += size - self._kept.pop(key, (None, 0))[1]
            self._kept[key] = value, size
            while self._bytes > self._most_bytes and len(self._kept) > 1:
                self._bytes -= self._kept.popitem(last=False)[1][1]
