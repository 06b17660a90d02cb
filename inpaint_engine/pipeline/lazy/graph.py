"""Building the lazy result of a job."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize

from ...core.boxes import corner, sizes
from ...core.errors import InpaintError
from ..axes import Axes
from ..in_memory import repairs_of
from ..job import Job, Settings
from ..progress import Progress
from ..regions import Repair, joined, ordered_sources
from .inputs import Inputs, Layout, lazy_inputs, packed
from .tasks import fill_chunk, repair_chunk

_DRAFT_CHUNK = 1024

# The lazy result of a job whose edges join. Any pixel may then be needed, so each task takes whole planes.


def for_whole_planes(job: Job, *, as_repairs: bool) -> da.Array:
    """Return the filled pixels with channels last, or a `Repair` in place of each chunk."""
    together = job.settings.ndim
    pixels = job.axes.channels_last(job.image).rechunk(dict.fromkeys(range(-together - 1, 0), -1))
    given: dict[str, Any] = {role: getattr(job, role) for role in ("mask", "masked", "source", "guide", "avoid")}
    layers = {
        role: layer.rechunk(pixels.chunks) if role == "masked" else layer.rechunk(pixels.chunks[:-1])[..., None]
        for role, layer in given.items()
        if layer is not None
    }
    if job.draft is not None:
        layers["draft"] = da.rechunk(job.draft, (*pixels.chunks[:-3], -1, -1, -1))
    meta = np.empty((0,) * pixels.ndim, object if as_repairs else pixels.dtype)
    arguments = {"roles": tuple(layers), "settings": job.settings, "layout": Layout.of(pixels) if as_repairs else None}
    return da.map_blocks(_fill, pixels, *layers.values(), chunks=pixels.chunks, meta=meta, **arguments)


def _fill(
    pixels: np.ndarray,
    *layers: np.ndarray,
    roles: tuple[str, ...],
    settings: Settings,
    layout: Layout | None,
    block_id: tuple[int, ...] = (),
) -> Any:
    given: dict[str, Any] = {
        role: layer if role in ("masked", "draft") else layer[..., 0] for role, layer in zip(roles, layers, strict=True)
    }
    job = replace(Job(pixels, Axes(pixels.shape, pixels.ndim - 1), None, None, None, None, settings), **given)
    found = joined(repairs_of(job, Progress(None)), pixels.shape, pixels.dtype)
    if layout is None:
        filled = np.array(pixels)
        filled[found.places] = found.values
        return filled
    start = corner(layout.block(block_id)[:-1])
    sources = np.where(found.sources[:, :1] < 0, -1, found.sources + start)
    return Repair(
        tuple(axis + at for axis, at in zip(found.places, start, strict=True)),
        found.values,
        sources,
        tuple(hole.moved(start) for hole in found.holes),
    )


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


def lazy_draft(draft: Any) -> da.Array:
    """Return a (..., h, w, C) draft as a Dask array. One that is repeated along the planes is sent only once."""
    if isinstance(draft, da.Array):
        return draft
    once = draft[tuple(slice(None) if stride else slice(0, 1) for stride in draft.strides[:-3])]
    return da.broadcast_to(packed(once, da.core.normalize_chunks(_DRAFT_CHUNK, once.shape)), draft.shape)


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
        role: array for role, array in (given | {"avoid": job.avoid, "draft": job.draft}).items() if array is not None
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
