"""Lazy copies of an array, or of a pyramid's levels, that differ from it in a few pixels held in memory."""

import uuid
from typing import Any

import dask.array as da
import numpy as np

from inpaint_engine.core.boxes import Block
from inpaint_engine.core.multiscale import reduced_patch, shrink_factor
from inpaint_engine.core.patch import PixelSet

OURS, AS_IN_FILE = "inpaint-", "inpaint-file-"  # How the names of our Dask arrays begin
_PLANE_CHUNK = 2048


class _Uncopied:
    """A wrapper that hides an array's `copy` method, with which Dask would load a whole memory-mapped file."""

    def __init__(self, array: Any) -> None:
        self._array = array
        self.shape, self.ndim = tuple(array.shape), len(array.shape)
        self.dtype = np.dtype(getattr(array.dtype, "numpy_dtype", array.dtype))

    def __getitem__(self, index: Any) -> np.ndarray:
        return np.asarray(self._array[index])


def unique_name(start: str = OURS) -> str:
    """Return a new name for a Dask array, since Dask's own names hash all the data."""
    return start + uuid.uuid4().hex


def as_dask(array: Any, ndim: int) -> da.Array:
    """Return a Dask array that has its colour axis, which is any after the first `ndim`, in one chunk."""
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


class Computed:
    """A Dask array that gives NumPy arrays when it is sliced. It has a channel axis last, of size one if need be."""

    def __init__(self, array: da.Array, ndim: int) -> None:
        self._array = array if array.ndim > ndim else array[..., None]
        self.shape, self.dtype = self._array.shape, array.dtype
        self.chunks = tuple(map(int, self._array.chunksize))

    def __getitem__(self, block: Block) -> np.ndarray:
        # Without `callbacks`, Dask would take the cache that napari switches on and off from the UI thread.
        return np.array(self._array[block].compute(callbacks=[]))


def patched_pyramid(levels: list[Any], places: np.ndarray, values: np.ndarray) -> list[da.Array]:
    """Return the levels with new pixels. Near those, each coarser level becomes the mean of the one before."""
    ndim = places.shape[1]
    first, *coarser = (as_dask(level, ndim) for level in levels)
    result = [patched(first, places, values)]
    changed = PixelSet(first.shape[:ndim], np.sort(np.ravel_multi_index(tuple(places.T), first.shape[:ndim])))
    for level in coarser:
        changed = patch = reduced_patch(Computed(result[-1], ndim), Computed(level, ndim), changed)
        result.append(patched(level, np.column_stack(patch.places), patch.values.reshape(-1, *level.shape[ndim:])))
    return result


def sparse_pyramid(like: list[Any], places: np.ndarray, labels: np.ndarray) -> list[da.Array]:
    """Return a lazy pyramid with the levels' shapes that has labels at the places, and zero elsewhere."""
    ndim = places.shape[1]
    result = []
    for level in like:
        shape = level.shape[:ndim]
        zeros = da.zeros(shape, dtype=labels.dtype, chunks=as_dask(level, ndim).chunks[:ndim])
        result.append(patched(zeros, _coarser(places, shrink_factors(like[0].shape[:ndim], shape), shape), labels))
    return result


def shrink_factors(fine: tuple[int, ...], coarse: tuple[int, ...]) -> np.ndarray:
    return np.array([shrink_factor(large, small) for large, small in zip(fine, coarse, strict=True)])


def _coarser(places: np.ndarray, factors: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    return np.minimum((places // factors).astype(np.int64), np.subtract(shape, 1))
