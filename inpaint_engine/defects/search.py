"""Running a detector over an image, tile by tile, so that its working memory does not grow with the image."""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ..boxes import Box, padded, within
from ..errors import InpaintError
from ..pipeline.axes import Axes
from ..workers import Workers, usable_cores
from .fixed import MOST_PLANES, find_fixed
from .hot_pixels import find_hot_pixels
from .infrared import find_infrared
from .options import KIND, SENSITIVITY, reach, size_limit
from .planes import is_missing
from .scans import find_dust, find_scratches

TILE = 1024
_DETECTORS = {
    "hot-pixels": find_hot_pixels,
    "dust": find_dust,
    "scratches": find_scratches,
    "infrared": find_infrared,
}

Index = tuple[int, ...]
Task = tuple[Index, Box]  # A plane and a tile


def search(
    image: Any,
    axes: Axes,
    kind: str,
    sensitivity: float = SENSITIVITY.default,
    max_size: int | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> np.ndarray:
    """`detect_defects` for an array whose axes are named. `image` need only be sliceable, as Dask and Zarr are.

    `progress` is called on the calling thread after each of its tiles. An exception raised in it stops the work.
    """
    plan = Search(kind, sensitivity, max_size, axes.spatial_shape, axes.channel_count)
    mask = np.zeros(axes.spatial_shape, bool)
    tasks = plan.tasks() if math.prod(axes.shape) else []
    caller, finished = threading.get_ident(), itertools.count(1)

    def search_tile(task: Task) -> None:
        plane, tile = task
        mask[plane][..., tile[0], tile[1]] = plan.found(partial(_read, image, axes), task)
        done = next(finished)
        if progress and threading.get_ident() == caller:
            progress(done / len(tasks))

    with Workers(threads or min(usable_cores(), 8)) as workers:
        workers.map(search_tile, tasks)
    return mask


class Search:
    """One kind of defect in an image of that spatial shape, as tasks that can run anywhere and in any order."""

    def __init__(self, kind: str, sensitivity: float, max_size: int | None, shape: Index, channel_count: int) -> None:
        self.kind, self._size, self._shape = KIND.checked(kind), size_limit(kind, max_size), shape
        self._strictness = 2 ** (1 - 2 * SENSITIVITY.checked(sensitivity))  # From twice the usual thresholds to half
        _check_suits(kind, Axes((*shape, channel_count), len(shape)))

    def tasks(self) -> list[Task]:
        """A task with no plane stands for all planes."""
        planes = [()] if self.kind == "fixed" else list(np.ndindex(self._shape[:-2]))
        return list(itertools.product(planes, _tiles(self._shape[-2:])))

    def found(self, read: Callable[[Index, Box], np.ndarray], task: Task) -> np.ndarray:
        """The mask of a task's tile. `read` gives part of a plane, as (H, W, C)."""
        plane, tile = task
        box = padded(tile, reach(self.kind, self._size), self._shape[-2:])
        if self.kind == "fixed":
            pieces = [read(index, box) for index in _spread(list(np.ndindex(self._shape[:-2])))]
            found = find_fixed(pieces, self._strictness, self._size)
        else:
            pieces = [read(plane, box)]
            found = _DETECTORS[self.kind](pieces[0], self._strictness, self._size)
        if found.any():
            found[found] = ~np.all([is_missing(piece[found]) for piece in pieces], axis=(0, 2))
        return found[within(tile, box)]


def _check_suits(kind: str, axes: Axes) -> None:
    if kind == "infrared" and axes.channel_count not in (2, 4):
        raise InpaintError(
            f"The kind infrared needs red, green, blue and infrared channels, or grey and infrared, but the image has "
            f"{axes.channel_count}: scan with the infrared channel on, or look for dust."
        )
    if kind == "fixed" and math.prod(axes.spatial_shape[:-2]) < 2:
        raise InpaintError(
            "The kind fixed needs a stack of two or more planes, but the image has one: "
            "give a stack, or look for dust or hot-pixels."
        )


def _tiles(shape: Index) -> Iterator[Box]:
    def cuts(length: int) -> list[slice]:
        count = -(-length // TILE)
        return [slice(length * part // count, length * (part + 1) // count) for part in range(count)]

    return itertools.product(cuts(shape[0]), cuts(shape[1]))


def _spread(planes: list[Index]) -> list[Index]:
    """As many planes as `fixed` looks at, evenly spaced."""
    return [planes[round(place)] for place in np.linspace(0, len(planes) - 1, min(len(planes), MOST_PLANES))]


def _read(image: Any, axes: Axes, plane: Index, box: Box) -> np.ndarray:
    """Part of one plane, as (H, W, C)."""
    index: list[int | slice] = [*plane, *box]
    if axes.channel_axis is None:
        return np.asanyarray(image[tuple(index)])[..., None]
    index.insert(axes.channel_axis, slice(None))
    return np.moveaxis(np.asanyarray(image[tuple(index)]), max(axes.channel_axis - len(plane), 0), -1)
