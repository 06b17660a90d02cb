"""Finding the defects of a layer, off the UI thread."""

from collections.abc import Callable
from typing import Any

import numpy as np

import inpaint_engine
from inpaint_engine.defects.options import reach

from .grid import Box, box_shape, whole, within
from .stacks import Images

_TILE = 4096


def find_defects(
    images: Images, box: Box, progress: Callable[[float], object], *, kind: str, sensitivity: float, max_size: int
) -> np.ndarray:
    """Labels of the image's shape, with the defects within `box`. A tile of a plane is loaded at a time."""
    labels = np.zeros(images.shape, np.uint8)
    order = images.engine_order()
    plane = images.grid.plane
    margin = reach(kind, max_size)
    tiles = _tiles(box, plane, whole_stack=kind == "fixed")
    for number, tile in enumerate(tiles):
        progress(number / len(tiles))
        read = list(whole(images.shape) if kind == "fixed" else tile)
        for axis in plane:
            read[axis] = slice(max(tile[axis].start - margin, 0), min(tile[axis].stop + margin, images.shape[axis]))
        pixels: Any = np.asarray(images.joined(images.arrays, tuple(read), order))
        found = inpaint_engine.detect_defects(
            pixels, kind=kind, sensitivity=sensitivity, max_size=max_size or None, channel_axis=-1
        )
        # Writing only the defects leaves the rest of the labels unallocated.
        labels[tile][found.transpose(np.argsort(order))[within(tile, tuple(read))]] = 1
    return labels


def _tiles(box: Box, plane: tuple[int, ...], whole_stack: bool) -> list[Box]:
    steps = [_TILE if axis in plane else size if whole_stack else 1 for axis, size in enumerate(box_shape(box))]
    counts = [-(-size // step) for size, step in zip(box_shape(box), steps, strict=True)]
    return [
        tuple(
            slice(part.start + at * step, min(part.start + (at + 1) * step, part.stop))
            for part, at, step in zip(box, index, steps, strict=True)
        )
        for index in np.ndindex(*counts)
    ]
