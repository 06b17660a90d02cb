"""Running a detector over an image, tile by tile, so that its working memory does not grow with the image."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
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
from .options import ON_SCANS, SENSITIVITY, passes, reach, size_limit
from .planes import is_missing
from .scans import find_on_scan

TILE = 1024
_DETECTORS = {"hot-pixels": find_hot_pixels, "infrared": find_infrared}

Index = tuple[int, ...]
Task = tuple[Index, Box]  # A plane and a tile


def search(
    image: Any,
    axes: Axes,
    kind: str | Iterable[str],
    sensitivity: float = SENSITIVITY.default,
    max_size: int | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> np.ndarray:
    """`detect_defects` for an array whose axes are named. `image` need only be sliceable, as Dask and Zarr are.

    `progress` is called on the calling thread after each of its tiles. An exception raised in it stops the work.
    """
    plans = [Search(kinds, sensitivity, max_size, axes.spatial_shape, axes.channel_count) for kinds in passes(kind)]
    mask = np.zeros(axes.spatial_shape, bool)
    tasks = [(plan, task) for plan in plans for task in plan.tasks()] if math.prod(axes.shape) else []
    caller, finished, marking = threading.get_ident(), itertools.count(1), threading.Lock()

    def search_tile(planned: tuple[Search, Task]) -> None:
        plan, (plane, tile) = planned
        found = plan.found(partial(_read, image, axes), (plane, tile))
        with marking:
            mask[plane][..., tile[0], tile[1]] |= found
        done = next(finished)
        if progress and threading.get_ident() == caller:
            progress(done / len(tasks))

    with Workers(threads or min(usable_cores(), 8)) as workers:
        workers.map(search_tile, tasks)
    return mask


class Search:
    """One of `passes` over an image of that spatial shape, as tasks that can run anywhere and in any order."""

    def __init__(
        self, kinds: tuple[str, ...], sensitivity: float, max_size: int | None, shape: Index, channel_count: int
    ) -> None:
        self._sizes, self._shape = {kind: size_limit(kind, max_size) for kind in kinds}, shape
        self._reach = reach(kinds, max_size)
        self._strictness = 2 ** (1 - 2 * SENSITIVITY.checked(sensitivity))  # From twice the usual thresholds to half
        self.is_for_all_planes = kinds == ("fixed",)
        _check_suits(kinds[0], Axes((*shape, channel_count), len(shape)))

    def tasks(self) -> list[Task]:
        """A task with no plane stands for all planes."""
        planes = [()] if self.is_for_all_planes else list(np.ndindex(self._shape[:-2]))
        return list(itertools.product(planes, _tiles(self._shape[-2:])))

    def found(self, read: Callable[[Index, Box], np.ndarray], task: Task) -> np.ndarray:
        """The mask of a task's tile. `read` gives part of a plane, as (H, W, C)."""
        plane, tile = task
        box = padded(tile, self._reach, self._shape[-2:])
        planes = _spread(list(np.ndindex(self._shape[:-2]))) if self.is_for_all_planes else [plane]
        pieces = [read(index, box) for index in planes]
        kind, size = next(iter(self._sizes.items()))
        if kind in ON_SCANS:
            found = find_on_scan(pieces[0], self._strictness, self._sizes)
        elif self.is_for_all_planes:
            found = find_fixed(pieces, self._strictness, size)
        else:
            found = _DETECTORS[kind](pieces[0], self._strictness, size)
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
