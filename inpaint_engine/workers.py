"""Threads for kernels that release the GIL.

numba's own pools abort when two threads call them at once, or hang after a fork. This one lives for one fill.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Shares tasks between the calling thread and `threads - 1` others. Tasks may themselves call `map`."""

    def __init__(self, threads: int = 1, while_waiting: Callable[[], None] = lambda: None) -> None:
        self.threads = threads
        self._while_waiting = while_waiting
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), thread_name_prefix="inpaint")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Results in the order of `items`. The first exception drops the tasks not yet begun and is raised."""
        tasks = deque(enumerate(items))
        results: list[Any] = [None] * len(tasks)

        def drain() -> None:
            try:
                while True:
                    try:
                        index, item = tasks.popleft()
                    except IndexError:
                        return
                    results[index] = function(item)
            finally:
                tasks.clear()

        helpers = [self._pool.submit(drain) for _ in range(min(self.threads, len(tasks)) - 1)]
        drain()
        for helper in helpers:
            if not helper.cancel():
                while wait([helper], _POLL_SECONDS).not_done:
                    self._while_waiting()
                helper.result()
        return results

    def bands(self, function: Callable[[int, int], Result], count: int, least: int) -> list[Result]:
        """Call `function(start, stop)` over `range(count)`, in runs of about `least` or more.

        The runs depend on `count` and `least` alone, so results cannot depend on the number of threads.
        """
        parts = min(count // max(least, 1), 64)
        if parts < 2:
            return [function(0, count)]
        parts -= parts % 2
        return self.map(lambda part: function(count * part // parts, count * (part + 1) // parts), range(parts))
