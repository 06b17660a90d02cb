"""Long work cut into short runs, so that progress is heard and threads can share it."""

from collections.abc import Callable
from typing import TypeVar

from .base import Region

Result = TypeVar("Result")


class Pace:
    """Remembers how far a region's fill has come, and repeats it before each run."""

    def __init__(self, region: Region) -> None:
        self._workers, self._observer = region.workers, region.observer
        self._done = 0.0

    def report(self, done: float = 0.0) -> None:
        self._done = max(self._done, done)
        self._observer.progress(self._done)

    def runs(self, function: Callable[[int, int], Result], count: int, longest: int) -> list[Result]:
        """Call `function(start, stop)` over `range(count)`, in equal runs that do not depend on the threads."""
        parts = -(-count // max(longest, 1))
        if 1 < parts < count:
            parts += parts % 2

        def run(part: int) -> Result:
            self.report()
            return function(count * part // parts, count * (part + 1) // parts)

        return [run(0)] if parts == 1 else self._workers.map(run, range(parts))
