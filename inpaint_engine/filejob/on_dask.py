"""The executor for images larger than memory.

Tasks only read, and return the pixels that they filled. So a worker may die at any time.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import dask
import dask.array as da
import numpy as np

from ..core.boxes import Sliceable, single
from ..core.progress import Report
from ..files.raster import Raster
from ..pipeline.axes import Axes
from ..pipeline.lazy.compute import Compute
from ..pipeline.lazy.graph import lazy_layer

Item = TypeVar("Item")
Result = TypeVar("Result")


class OnDask:
    def __init__(self, compute: Compute) -> None:
        self._compute = compute

    def readable(self, raster: Raster) -> Raster:
        return replace(raster, levels=[])  # Less to send

    def map(
        self, function: Callable[[Raster, Item], Result], raster: Raster, items: Sequence[Item], progress: Report
    ) -> list[Result]:
        sent = dask.delayed(_Call(function, raster), traverse=False)
        return self._compute([dask.delayed(_Call.on)(sent, _Opaque(item)) for item in items], progress)

    def pixels(self, raster: Raster, deep_axis: int | None) -> da.Array:
        return lazily(raster, (*raster.working_chunks(deep_axis), raster.shape[-1]))

    def layer(self, layer: Sliceable, name: str, pixels: da.Array) -> da.Array:
        if not isinstance(layer, np.ndarray):
            layer = lazily(layer, tuple(map(int, pixels.chunksize[-1 - len(layer.shape) : -1])))
        return lazy_layer(layer, name, pixels, Axes(pixels.shape, pixels.ndim - 1))

    def how_to_fill(self) -> dict[str, Any]:
        return {"compute": self._compute}


def lazily(array: Sliceable, chunks: tuple[int, ...], name: str | None = None) -> da.Array:
    """Return anything that can be sliced by blocks, as a Dask array."""
    dtype = array[single([0] * len(array.shape))].dtype
    meta = np.empty((0,) * len(array.shape), dtype)
    return da.from_array(_Blocks(array, dtype), chunks, name=name or False, fancy=False, meta=meta)


class _Blocks:
    """An array that takes any slicing, since Dask may join two into one with integers, steps or open ends."""

    def __init__(self, array: Sliceable, dtype: np.dtype) -> None:
        self._array, self.shape, self.ndim, self.dtype = array, array.shape, len(array.shape), dtype

    def __getitem__(self, index: tuple[Any, ...]) -> np.ndarray:
        spans = [range(size)[part] for part, size in zip(index, self.shape, strict=True)]
        block = tuple(
            slice(at, at + 1) if isinstance(at, int) else slice(at.start, max(at.stop, at.start)) for at in spans
        )
        return np.asarray(
            self._array[block][tuple(0 if isinstance(at, int) else slice(None, None, at.step) for at in spans)]
        )


class _Opaque:
    """A wrapper that keeps Dask from taking the tuples in a task's argument apart."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _Call:
    def __init__(self, function: Callable[[Raster, Any], Any], raster: Raster) -> None:
        self._function, self._raster = function, raster

    def on(self, item: _Opaque) -> Any:
        return self._function(self._raster, item.value)
