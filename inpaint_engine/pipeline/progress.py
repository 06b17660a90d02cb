"""Adding up the progress of many regions, and stopping them all."""

import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..core.progress import announce, check_callable
from ..methods.base import Observer

_INTERVAL_SECONDS = 0.05
_LONG_SECONDS = 60


@dataclass
class Diagnostics:
    """Collects the tallies and pictures that methods report. Each picture comes with its region's origin."""

    wants_pictures: bool = False
    counts: Counter[str] = field(default_factory=Counter)
    pictures: dict[str, list[tuple[tuple[int, int], np.ndarray]]] = field(default_factory=dict)


class Stopped(Exception):
    """Ends a worker's task after the caller's thread has given up."""


class Progress:
    """Calls `callback` with a share that never falls, and only on the thread that made this object."""

    def __init__(self, callback: Callable[[float], object] | None, diagnostics: Diagnostics | None = None) -> None:
        check_callable(callback)
        self.diagnostics = diagnostics
        self.lock = threading.Lock()
        self._callback = callback
        self._thread = threading.get_ident()
        self._done = 0.0
        self._next_report = 0.0
        self._stopped = self._has_announced = False

    def advance(self, share: float = 0.0) -> None:
        if self._stopped:
            raise Stopped
        with self.lock:
            self._done += share
        if self._callback and threading.get_ident() == self._thread and time.monotonic() >= self._next_report:
            self._callback(min(self._done, 1.0))
            self._next_report = time.monotonic() + _INTERVAL_SECONDS

    def expect(self, seconds: float, method: str) -> None:
        """Announce, once and early, that the whole fill will probably take long, if so."""
        if seconds > _LONG_SECONDS and not self._has_announced:
            self._has_announced = True
            minutes = math.ceil(seconds / 60)
            announce(f"The method {method} will take roughly {minutes} minutes here. The method auto is much faster.")

    def finish(self) -> None:
        if self._callback:
            self._callback(1.0)

    def stop(self) -> None:
        self._stopped = True


class RegionObserver(Observer):
    """Passes on what one region reports. That region is `share` of the whole fill."""

    def __init__(self, whole: Progress, share: float, origin: tuple[int, int]) -> None:
        self._whole, self._share, self._origin = whole, share, origin
        self._done = 0.0
        self.wants_pictures = whole.diagnostics is not None and whole.diagnostics.wants_pictures

    def progress(self, done: float) -> None:
        with self._whole.lock:
            gained = max(min(float(done), 1.0) - self._done, 0.0)
            self._done += gained
        self._whole.advance(gained * self._share)

    def count(self, name: str, amount: int) -> None:
        if self._whole.diagnostics is not None:
            with self._whole.lock:
                self._whole.diagnostics.counts[name] += amount

    def picture(self, name: str, picture: np.ndarray) -> None:
        if self._whole.diagnostics is not None:
            self._whole.diagnostics.pictures.setdefault(name, []).append((self._origin, picture))
