"""The lazy result of a job whose edges join. Any pixel may then be needed, so each task takes whole planes."""

from dataclasses import replace
from typing import Any

import dask.array as da
import numpy as np

from ...boxes import corner
from ..axes import Axes
from ..in_memory import repairs_of
from ..job import Job, Settings
from ..progress import Progress
from ..regions import Repair, joined
from .inputs import Layout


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
        role: layer if role == "masked" else layer[..., 0] for role, layer in zip(roles, layers, strict=True)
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
