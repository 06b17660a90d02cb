"""Writing filled pixels into a copy of an image, and into its pyramid."""

import math
from collections.abc import Callable

import numpy as np

from ...pipeline.blocks import Block
from .sparse import by_chunk
from .stored import Level, Stored, shrink_factor


def patch(image: Stored, numbers: np.ndarray, values: np.ndarray, progress: Callable[[float], object]) -> None:
    """Set the pixels `numbers`. On each smaller level, compute again those that show them, and keep the rest."""
    levels = image.levels
    done, steps = 0, len(levels) + len(image.thumbnails)
    for group, box, places in by_chunk(numbers, levels[0]):
        pixels = levels[0][box].copy()
        pixels[places] = values[group]
        levels[0][box] = pixels
        done += len(group)
        progress(done / len(numbers) / steps)
    changed = [(levels[0], numbers)]
    for coarse in levels[1:] + [Level(array, image.channel_axis) for array in image.thumbnails]:
        fine, numbers = next((pair for pair in changed[::-1] if pair[0].shape[-2] >= coarse.shape[-2]), changed[0])
        changed.append((coarse, _update(fine, coarse, numbers, lambda: progress(len(changed) / steps))))


def _update(fine: Level, coarse: Level, changed: np.ndarray, alive: Callable[[], object]) -> np.ndarray:
    """Each pixel becomes the mean of those it covers. Its neighbours do too, since a filter may have spread it."""
    shape = coarse.shape[:-1]
    edges = [_edges(large, small) for large, small in zip(fine.shape, shape, strict=False)]
    places = [
        (np.searchsorted(cuts, axis, "right") - 1).clip(0, len(cuts) - 2)
        for cuts, axis in zip(edges, np.unravel_index(changed, fine.shape[:-1]), strict=True)
    ]
    numbers = np.unique(np.ravel_multi_index(places, shape))
    for axis, size in enumerate(shape):
        if size != fine.shape[axis]:
            stride = math.prod(shape[axis + 1 :])
            at = numbers // stride % size
            numbers = np.unique(np.concatenate([numbers, numbers[at > 0] - stride, numbers[at < size - 1] + stride]))
    for _, box, inside in by_chunk(numbers, coarse):
        pixels = coarse[box].copy()
        means = _means(fine, edges, box)[inside]
        pixels[inside] = means if coarse.dtype.kind == "f" else np.rint(means)
        coarse[box] = pixels
        alive()
    return numbers


def _edges(large: int, small: int) -> np.ndarray:
    """Where each coarse pixel begins, and the last ends."""
    return np.minimum(np.arange(small + 1) * shrink_factor(large, small) + 1e-9, large).astype(np.int64)


def _means(fine: Level, edges: list[np.ndarray], box: Block) -> np.ndarray:
    cuts = [axis[part.start : part.stop + 1] for axis, part in zip(edges, box, strict=True)]
    values = fine[tuple(slice(int(axis[0]), int(max(axis[-1], axis[-2] + 1))) for axis in cuts)]
    for axis, at in enumerate(cuts):
        counts = np.maximum(np.diff(at), 1).reshape(-1, *[1] * (values.ndim - axis - 1))
        values = np.add.reduceat(values, at[:-1] - at[0], axis=axis, dtype=np.float64) / counts
    return values
