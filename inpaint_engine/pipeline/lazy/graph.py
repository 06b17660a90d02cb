"""Building the lazy result of a job."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize

from ...boxes import corner, sizes
from ...errors import InpaintError
from ..axes import Axes
from ..job import Job, Settings
from ..regions import Repair, ordered_sources
from .inputs import Inputs, Layout, lazy_inputs, packed
from .tasks import fill_chunk, repair_chunk
from .whole_planes import for_whole_planes


def checked_lazy(array: da.Array, name: str) -> tuple[da.Array, da.Array | None]:
    """Return an array's values, and its own mask if its chunks are masked arrays."""
    if np.isnan(array.shape).any():
        raise InpaintError(f"The {name} has chunks of unknown size: call its compute_chunk_sizes() first.")
    if isinstance(array._meta, np.ma.MaskedArray):
        return da.ma.getdata(array), da.ma.getmaskarray(array)
    return array, None


def lazy_layer(layer: Any, name: str, image: da.Array, axes: Axes) -> da.Array:
    """Return a mask, source or guide in the image's spatial shape and chunks."""
    chunks = axes.channels_last(image).chunks[:-1]
    layer = axes.without_channels(layer, name)
    layer = layer if name == "guide" or layer.dtype == bool else layer != 0
    wanted = zip(layer.shape, chunks[-layer.ndim :], strict=True)
    own = tuple(axis if size == sum(axis) else (size,) for size, axis in wanted)
    layer = layer.rechunk(own) if isinstance(layer, da.Array) else packed(layer, own)
    return da.broadcast_to(layer, axes.spatial_shape, chunks)


def lazy_image(job: Job) -> da.Array:
    pixels = job.axes.channels_last(job.image)
    if job.settings.wrap == "none":
        filled = _for_each_chunk(fill_chunk, "inpaint", job, pixels, pixels.dtype)
    else:
        filled = for_whole_planes(job, as_repairs=False).rechunk(pixels.chunks)
    return filled[..., 0] if job.axes.channel_axis is None else da.moveaxis(filled, -1, job.axes.channel_axis)


def lazy_repairs(job: Job) -> da.Array:
    """Return a Dask array whose chunks are each a `Repair`, for one spatial chunk of the image and all its channels."""
    if job.settings.wrap != "none":
        return for_whole_planes(job, as_repairs=True)
    pixels = job.axes.channels_last(job.image).rechunk({-1: -1})
    return _for_each_chunk(repair_chunk, "inpaint-repair", job, pixels, np.dtype(object))


def lazy_mask_and_sources(job: Job) -> tuple[da.Array, da.Array]:
    repairs = lazy_repairs(job)
    shape = job.axes.spatial_shape
    mask = repairs.map_blocks(
        _Marker(Layout.of(repairs)), chunks=(*repairs.chunks[:-1], (1,)), meta=_meta(repairs, bool)
    )
    ordered = dask.delayed(ordered_sources)(repairs.to_delayed(optimize_graph=False).ravel().tolist(), shape)
    return mask[..., 0], da.from_delayed(ordered, (np.nan, len(shape)), np.int64)


def _for_each_chunk(task: Callable[..., Any], label: str, job: Job, pixels: da.Array, dtype: np.dtype) -> da.Array:
    masked = None if job.masked is None else da.rechunk(job.masked, pixels.chunks)
    given = {"pixels": pixels, "masked": masked, "mask": job.mask, "source": job.source, "guide": job.guide}
    arrays: dict[str, Any] = {
        role: array for role, array in (given | {"avoid": job.avoid}).items() if array is not None
    }
    own = {role: arrays[role] for role in ("pixels", "masked", "mask") if role in arrays}
    if task is repair_chunk and not job.settings.fills_nan:
        del own["pixels"]  # So that they are read only where there is a hole
    inputs = lazy_inputs(arrays)
    return da.map_blocks(
        _ChunkTask(task, job.settings, tuple(own)),
        *(array[..., None] if role == "mask" else array for role, array in own.items()),
        inputs,
        name=f"{label}-{tokenize(inputs.name, repr(job.settings))}",
        chunks=pixels.chunks,
        meta=_meta(pixels, dtype),
    )


def _meta(like: da.Array, dtype: Any) -> np.ndarray:
    return np.empty((0,) * like.ndim, dtype)


@dataclass(frozen=True)
class _ChunkTask:
    task: Callable[[Inputs, Settings, tuple[int, ...], dict[str, np.ndarray]], Any]
    settings: Settings
    roles: tuple[str, ...]

    def __call__(self, *arguments: Any, block_id: tuple[int, ...] = ()) -> Any:
        own = {role: np.asarray(chunk) for role, chunk in zip(self.roles, arguments, strict=False)}
        if "mask" in own:
            own["mask"] = own["mask"][..., 0]
        return self.task(arguments[-1], self.settings, tuple(block_id), own)


@dataclass(frozen=True)
class _Marker:
    layout: Layout

    def __call__(self, repair: Repair, block_id: tuple[int, ...] = ()) -> np.ndarray:
        block = self.layout.block(block_id)[:-1]
        mask = np.zeros(sizes(block), bool)
        mask[tuple(axis - start for axis, start in zip(repair.places, corner(block), strict=True))] = True
        return mask[..., None]
