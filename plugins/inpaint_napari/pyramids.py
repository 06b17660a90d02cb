"""Lazy copies of an array, or of a pyramid's levels, that differ from it in a few pixels held in memory."""

import itertools
import uuid
from typing import Any

import dask.array as da
import numpy as np

_PLANE_CHUNK = 2048


class _Uncopied:
    """Dask copies any array that has a `copy` method, which would load a memory-mapped file."""

    def __init__(self, array: Any) -> None:
        self._array = array
        self.shape, self.ndim = tuple(array.shape), len(array.shape)
        self.dtype = np.dtype(getattr(array.dtype, "numpy_dtype", array.dtype))

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.asarray(self._array[index])


def unique_name() -> str:
    """For a Dask array. Dask's own names hash all the data."""
    return f"inpaint-{uuid.uuid4().hex}"


def as_dask(array: Any, ndim: int) -> da.Array:
    """With a colour axis, which is any after the first `ndim`, in one chunk."""
    if not isinstance(array, da.Array):
        chunks = getattr(array, "chunks", None) or (*[1] * (ndim - 2), _PLANE_CHUNK, _PLANE_CHUNK)
        wrapped = _Uncopied(array)
        meta = np.empty((0,) * wrapped.ndim, wrapped.dtype)
        array = da.from_array(wrapped, (*chunks[:ndim], *wrapped.shape[ndim:]), name=unique_name(), meta=meta)
    return array.rechunk({ndim: -1}) if array.ndim > ndim else array


def patched(array: da.Array, places: np.ndarray, values: np.ndarray) -> da.Array:
    ndim = places.shape[1]
    starts = [np.cumsum([0, *sizes[:-1]]) for sizes in array.chunks[:ndim]]
    chunk = [np.searchsorted(starts[axis], places[:, axis], side="right") - 1 for axis in range(ndim)]
    keys = np.ravel_multi_index(chunk, array.numblocks[:ndim])
    order = np.argsort(keys, kind="stable")
    sorted_keys = keys[order]

    def patch(block: np.ndarray, block_id: tuple[int, ...]) -> np.ndarray:
        key = np.ravel_multi_index(block_id[:ndim], array.numblocks[:ndim])
        own = order[slice(*np.searchsorted(sorted_keys, [key, key + 1]))]
        if len(own):
            block = np.array(block)
            block[tuple(places[own, axis] - starts[axis][block_id[axis]] for axis in range(ndim))] = values[own]
        return block

    return array.map_blocks(patch, name=unique_name(), meta=np.empty((0,) * array.ndim, array.dtype))


def patched_pyramid(levels: list[Any], places: np.ndarray, values: np.ndarray) -> list[da.Array]:
    """Near the changed pixels, each coarser level becomes the mean of the one before. Elsewhere it stays as it is."""
    ndim = places.shape[1]
    result = [patched(as_dask(levels[0], ndim), places, values)]
    for level in levels[1:]:
        factors = shrink_factors(result[-1].shape[:ndim], level.shape[:ndim])
        places = _with_neighbours(_coarser(places, factors, level.shape[:ndim]), factors > 1, level.shape[:ndim])
        result.append(patched(as_dask(level, ndim), places, _means(result[-1], places, factors)))
    return result


def sparse_pyramid(like: list[Any], places: np.ndarray, labels: np.ndarray) -> list[da.Array]:
    """Labels with the levels' shapes, and zero elsewhere."""
    ndim = places.shape[1]
    result = []
    for level in like:
        shape = level.shape[:ndim]
        zeros = da.zeros(shape, dtype=labels.dtype, chunks=as_dask(level, ndim).chunks[:ndim])
        result.append(patched(zeros, _coarser(places, shrink_factors(like[0].shape[:ndim], shape), shape), labels))
    return result


def shrink_factors(fine: tuple[int, ...], coarse: tuple[int, ...]) -> np.ndarray:
    """Whole numbers where the sizes differ from that only by rounding."""
    ratios = np.divide(fine, coarse)
    rounded = np.maximum(np.rint(ratios), 1)
    return np.where(np.abs(fine / rounded - coarse) < 1, rounded, ratios)


def _coarser(places: np.ndarray, factors: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.minimum((places // factors).astype(np.int64), np.subtract(shape, 1))


def _with_neighbours(places: np.ndarray, shrunk: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A level that was blurred before it was shrunk shows a defect one pixel further out."""
    places = _distinct(places, shape)
    for step in np.eye(len(shape), dtype=np.int64)[shrunk]:
        places = _distinct(np.concatenate([places - step, places, places + step]), shape)
    return places


def _distinct(places: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    keys = np.sort(np.ravel_multi_index(tuple(places.T), shape, mode="clip"))
    return np.column_stack(np.unravel_index(keys[np.diff(keys, prepend=-1) > 0], shape))


def _means(fine: da.Array, places: np.ndarray, factors: np.ndarray) -> np.ndarray:
    ndim = len(factors)
    steps = [(np.arange(count) + 0.5) / count for count in np.maximum(np.rint(factors), 1)]
    inside = ((places[:, None] + np.array(list(itertools.product(*steps)))) * factors).astype(np.int64)
    index = np.minimum(inside, np.subtract(fine.shape[:ndim], 1)).reshape(-1, ndim)
    # Without `callbacks`, Dask would take the cache that napari switches on and off from the UI thread.
    means = fine.vindex[tuple(index.T)].compute(callbacks=[])
    means = means.reshape(*inside.shape[:2], *fine.shape[ndim:]).mean(axis=1)
    return (means if fine.dtype.kind == "f" else np.rint(means)).astype(fine.dtype)
