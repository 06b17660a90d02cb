"""Samples that a library decodes one whole plane at a time."""

import itertools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.boxes import Block, sizes


class PlaneSamples:
    """Samples of shape (..., H, W, S) on disk. `read` gives the rows and columns of the plane at an index."""

    def __init__(
        self, shape: tuple[int, ...], dtype: np.dtype, read: Callable[[tuple[int, ...], slice, slice], np.ndarray]
    ) -> None:
        self.shape, self.dtype, self._read = shape, dtype, read
        self.chunks = (*[1] * (len(shape) - 3), *shape[-3:])

    def __getitem__(self, block: Block) -> np.ndarray:
        *leading, rows, columns = block[: len(self.shape) - 1]
        samples = np.empty((*sizes((*leading, rows, columns)), self.shape[-1]), self.dtype)
        for index in itertools.product(*(range(part.start, part.stop) for part in leading)):
            own = tuple(at - part.start for at, part in zip(index, leading, strict=True))
            samples[own] = self._read(index, rows, columns).reshape(samples.shape[-3:])
        return samples


class OpenFile:
    """A library's handle on a file. It is opened when it is needed, so that it can be sent to another process."""

    def __init__(self, opener: Callable[[], object]) -> None:
        self._opener, self._lock = opener, threading.RLock()
        self._handles: list[Any] = []

    def __enter__(self) -> Any:
        self._lock.acquire()
        try:
            self._handles = self._handles or [self._opener()]
        except BaseException:
            self._lock.release()
            raise
        return self._handles[0]

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return OpenFile, (self._opener,)

    def close(self) -> None:
        while self._handles:
            self._handles.pop().close()

    __del__ = close
