"""Running a detector over an image, tile by tile, so that its working memory does not grow with the image."""

import itertools
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..boxes import Box, padded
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
    kind, size = KIND.checked(kind), size_limit(kind, max_size)
    strictness = 2 ** (1 - 2 * SENSITIVITY.checked(sensitivity))  # Thresholds run from twice the usual to half.
    _check_suits(kind, axes)
    mask = np.zeros(axes.spatial_shape, bool)
    if not math.prod(axes.shape):
        return mask
    planes = list(np.ndindex(mask.shape[:-2]))
    tasks = list(itertools.product([()] if kind == "fixed" else planes, _tiles(mask.shape[-2:])))
    caller, finished = threading.get_ident(), itertools.count(1)

    def search_tile(task: tuple[Index, Box]) -> None:
        plane, tile = task
        box = padded(tile, reach(kind, size), mask.shape[-2:])
        if kind == "fixed":
            pieces = [_read(image, axes, index, box) for index in _spread(planes)]
            found = find_fixed(pieces, strictness, size)
        else:
            pieces = [_read(image, axes, plane, box)]
            found = _DETECTORS[kind](pieces[0], strictness, size)
        if found.any():
            found[found] = ~np.all([is_missing(piece[found]) for piece in pieces], axis=(0, 2))
        inside = (slice(a.start - b.start, a.stop - b.start) for a, b in zip(tile, box, strict=True))
        mask[plane][..., tile[0], tile[1]] = found[tuple(inside)]
        done = next(finished)
        if progress and threading.get_ident() == caller:
            progress(done / len(tasks))

    with Workers(threads or min(usable_cores(), 8)) as workers:
        workers.map(search_tile, tasks)
    return mask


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
