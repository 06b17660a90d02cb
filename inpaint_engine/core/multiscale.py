"""Bringing a smaller copy of an image up to date: a level of its pyramid, or a thumbnail."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .boxes import Block, Sliceable, widened, within
from .patch import Patch, PixelSet
from .progress import ignore_progress

_READ_SIDE = 2048  # Of the larger image, at a time
_FIT_MARGIN = 24


class Image(Sliceable, Protocol):
    """Pixels of shape (..., H, W, C)."""

    @property
    def dtype(self) -> np.dtype: ...


def shrink_factor(large: int, small: int) -> float:
    """Return the ratio of two levels' sizes. A size that does not divide is rounded, which leaves the factor whole."""
    factor = max(round(large / small), 1)
    return factor if abs(large / factor - small) < 1 else large / small


def reduced_patch(
    fine: Image,
    coarse: Image,
    changed: PixelSet,
    no_data: float | None = None,
    alive: Callable[[], object] = ignore_progress,
) -> Patch:
    """Return new values for the pixels of `coarse` that show the `changed` ones of `fine`: the means of those they
    cover.
    """
    shape = coarse.shape[:-1]
    edges = [_edges(large, small) for large, small in zip(fine.shape, shape, strict=False)]
    stale = _showing(changed, edges, shape)
    is_alike = (fine.dtype, fine.shape[-1]) == (coarse.dtype, coarse.shape[-1])
    values = np.empty((len(stale), coarse.shape[-1]), coarse.dtype)
    side = max(int(_READ_SIDE / shrink_factor(fine.shape[-2], shape[-1])), 1)
    for group, block, places in stale.by_chunk([*[1] * (len(shape) - 2), side, side]):
        alive()
        means = _means(fine, edges, block, no_data) if is_alike else _matched(fine, coarse, edges, block, stale)
        values[group] = _stored(means[places], coarse.dtype)
    return Patch(shape, stale.numbers, values)


def reductions(fine: Image, shape: tuple[int, ...], block: Block) -> list[np.ndarray]:
    """Return a block of an image that is reduced to that shape in the usual ways: by skipping, binning and resizing."""
    edges = [_edges(large, small) for large, small in zip(fine.shape, shape, strict=False)]
    starts = [axis[part] for axis, part in zip(edges, block, strict=True)]
    values = fine[tuple(slice(int(axis[0]), int(axis[-1]) + 1) for axis in starts)]
    middles = [
        ((np.arange(part.start, part.stop) + 0.5) * large / small).astype(np.int64)
        for part, large, small in zip(block, fine.shape, shape, strict=False)
    ]
    around = fine[tuple(slice(int(axis[0]), int(axis[-1]) + 1) for axis in middles)]
    return [
        around[np.ix_(*(axis - axis[0] for axis in middles))],
        values[np.ix_(*(axis - axis[0] for axis in starts))],
        _means(fine, edges, block),
        reduced_by_means(fine, shape, block),
    ]


def reduced_by_means(fine: Image, shape: tuple[int, ...], block: Block) -> np.ndarray:
    """Return a block of an image that is resized to that shape."""
    pairs = zip(fine.shape, shape, strict=False)
    return _means(fine, [np.linspace(0, large, small + 1).round().astype(np.int64) for large, small in pairs], block)


def _edges(large: int, small: int) -> NDArray[np.int64]:
    """Return where each coarse pixel begins, and the last ends."""
    return np.minimum(np.arange(small + 1) * shrink_factor(large, small) + 1e-9, large).astype(np.int64)


def _showing(changed: PixelSet, edges: list[NDArray[np.int64]], shape: tuple[int, ...]) -> PixelSet:
    """Return the coarse pixels over the changed ones, and their neighbours, into which a filter may have spread the
    object.
    """
    places = [
        (np.searchsorted(cuts, axis, "right") - 1).clip(0, len(cuts) - 2)
        for cuts, axis in zip(edges, changed.places, strict=True)
    ]
    numbers = np.unique(np.ravel_multi_index(places, shape))
    for axis, size in enumerate(shape):
        if size != changed.shape[axis]:
            stride = math.prod(shape[axis + 1 :])
            at = numbers // stride % size
            numbers = np.unique(np.concatenate([numbers, numbers[at > 0] - stride, numbers[at < size - 1] + stride]))
    return PixelSet(shape, numbers)


def _means(fine: Image, edges: list[NDArray[np.int64]], block: Block, no_data: float | None = None) -> np.ndarray:
    cuts = [axis[part.start : part.stop + 1] for axis, part in zip(edges, block, strict=True)]

    def averaged(values: np.ndarray) -> np.ndarray:
        for axis, at in enumerate(cuts):
            counts = np.maximum(np.diff(at), 1).reshape(-1, *[1] * (values.ndim - axis - 1))
            values = np.add.reduceat(values, at[:-1] - at[0], axis=axis, dtype=np.float64) / counts
        return values

    values = fine[tuple(slice(int(axis[0]), int(max(axis[-1], axis[-2] + 1))) for axis in cuts)]
    if no_data is None:
        return averaged(values)
    valid = (values != no_data) & np.isfinite(values)
    sums, shares = averaged(np.where(valid, values, 0)), averaged(valid)
    return np.divide(sums, shares, out=np.full(sums.shape, no_data, np.float64), where=shares > 0)


def _matched(fine: Image, coarse: Image, edges: list[NDArray[np.int64]], block: Block, stale: PixelSet) -> np.ndarray:
    """Return the pixels for a thumbnail of another depth or other channels, by the linear map that best fits those
    nearby.
    """
    around = widened(block, [*[0] * (len(block) - 2), _FIT_MARGIN, _FIT_MARGIN], stale.shape)
    means, kept = np.nan_to_num(_means(fine, edges, around)), ~stale[around]
    terms = np.concatenate([means, np.ones_like(means[..., :1])], axis=-1)
    kept = kept if kept.any() else ~kept
    return terms[within(block, around)] @ np.linalg.lstsq(terms[kept], coarse[around][kept].astype(np.float64))[0]


def _stored(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    if dtype.kind == "f":
        return values
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return np.clip(np.rint(np.nan_to_num(values)), low, high)
