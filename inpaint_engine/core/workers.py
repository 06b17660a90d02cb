"""Threads for kernels that release the GIL.

numba's own pools abort when two threads call them at once, or hang after a fork. This one lives for one fill.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Signal:
    """A counter that threads wait on."""

    def __init__(self) -> None:
        self.count, self._changed = 0, threading.Condition()

    def send(self) -> None:
        with self._changed:
            self.count += 1
            self._changed.notify_all()

    def wait(self, seen: int, meanwhile: Callable[[], None] = lambda: None) -> None:
        """Wait until the count differs from `seen`, calling `meanwhile` several times a second."""
        while self.count == seen:
            meanwhile()
            with self._changed:
                self._changed.wait_for(lambda: self.count != seen, _POLL_SECONDS)


class _Batch:
    """The tasks of one call of `map`."""

    def __init__(self, function: Callable[[Any], Any], items: list[Any]) -> None:
        self.function, self.tasks = function, deque(enumerate(items))
        self.results: list[Any] = [None] * len(items)
        self.helpers: set[int] = set()
        self.errors: list[BaseException] = []

    def drain(self) -> None:
        try:
            while True:
                try:
                    index, item = self.tasks.popleft()
                except IndexError:
                    return
                self.results[index] = self.function(item)
        finally:
            self.tasks.clear()

    def help(self) -> None:
        self.helpers.add(threading.get_ident())
        try:
            self.drain()
        except BaseException as error:
            self.errors.append(error)
        self.helpers.remove(threading.get_ident())


class Workers:
    """Shares tasks between the calling thread and `threads - 1` others. Tasks may themselves call `map`."""

    def __init__(self, threads: int = 1, while_waiting: Callable[[], None] = lambda: None) -> None:
        self.threads = threads
        self._while_waiting = while_waiting
        self._batches: list[_Batch] = []
        self._helpers: list[threading.Thread] = []
        self._posted, self._finished = _Signal(), _Signal()
        self._starting = threading.Lock()
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._posted.send()
        for helper in self._helpers:
            helper.join()

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Return the results in the order of `items`.

        The first exception drops the tasks not yet begun, and is raised.
        """
        listed = list(items)
        if self.threads == 1 or len(listed) < 2:
            return [function(item) for item in listed]
        batch = _Batch(function, listed)
        self._batches.append(batch)
        try:
            self._posted.send()
            self._start_helpers(min(self.threads, len(listed)) - 1)
            batch.drain()
        finally:
            self._batches.remove(batch)
        while True:
            seen = self._finished.count
            if not batch.helpers:
                break
            self._finished.wait(seen, self._while_waiting)
        if batch.errors:
            raise batch.errors[0]
        return batch.results

    def bands(self, function: Callable[[int, int], Result], count: int, least: int) -> list[Result]:
        """Call `function(start, stop)` over `range(count)`, in runs of about `least` or more.

        The runs depend on `count` and `least` alone, so results cannot depend on the number of threads.
        """
        parts = min(count // max(least, 1), 64)
        if parts < 2:
            return [function(0, count)]
        parts -= parts % 2
        return self.map(lambda part: function(count * part // parts, count * (part + 1) // parts), range(parts))

    def _start_helpers(self, count: int) -> None:
        with self._starting:
            while len(self._helpers) < count:
                helper = threading.Thread(target=self._serve, name="inpaint", daemon=True)
                helper.start()
                self._helpers.append(helper)

    def _serve(self) -> None:
        while True:
            seen = self._posted.count
            if self._closed:
                return
            batch = next((batch for batch in list(self._batches) if batch.tasks), None)
            if batch is None:
                self._posted.wait(seen)
            else:
                batch.help()
                self._finished.send()
