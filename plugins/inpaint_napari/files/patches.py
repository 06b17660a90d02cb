"""How layers differ from the file that they were opened from."""

import itertools
from dataclasses import replace

import numpy as np

from inpaint_engine.editing.basics import Patch, PixelSet, Report, corner
from inpaint_engine.editing.saving import Coding, Raster

from ..lineage import Fill, Lineage
from .shown import Shown

_PLANE_SIDE = 2048

Channels = dict[int | None, Shown]  # None is for a layer that has them all.


def fits(raster: Raster, channel: int | None, shown: Shown) -> bool:
    own = raster.shape if channel is None else (*raster.spatial_shape, 1)
    return (shown.pixels.shape, shown.pixels.dtype) == (own, raster.dtype) and (channel or 0) < raster.shape[-1]


def patch_of(raster: Raster, channels: Channels, progress: Report, *, compare: bool = True) -> Patch:
    """Return the pixels that were filled, and any that were changed in another way."""
    shape = raster.spatial_shape
    if not channels:
        return Patch.empty(shape)
    to_compare = {channel: shown for channel, shown in channels.items() if compare and not shown.differs_only_in_fills}
    numbers = [*(shown.invented for shown in channels.values()), *_differing(raster, to_compare, progress)]
    changed = PixelSet(shape, np.unique(np.concatenate(numbers)))
    values = np.empty((len(changed), raster.shape[-1]), raster.dtype)
    has_all = None in channels or len(channels) == raster.shape[-1]
    for which, block, places in changed.by_chunk([*[1] * (len(shape) - 2), _PLANE_SIDE, _PLANE_SIDE]):
        progress(1.0)
        if not has_all:
            values[which] = raster[block][places]
        for channel, shown in channels.items():
            values[which, _span(channel)] = shown.pixels[block][places]
    return Patch(shape, changed.numbers, values) if len(changed) else Patch.empty(shape)


def as_our_reader_gives(raster: Raster, shown: Shown) -> Shown | None:
    """Describe a layer from napari's own reader, which gives samples unturned and with channels as an axis."""
    array, stored = shown.levels[0], raster.samples
    if len(shown.levels) > 1 or not isinstance(array, np.ndarray):
        return None
    if array.dtype != stored.dtype or array.squeeze().shape != tuple(size for size in stored.shape if size > 1):
        return shown if raster.orientation == 1 and fits(raster, None, shown) else None
    fills = []
    for fill in shown.lineage.fills:
        filled = np.zeros(array.shape, bool)
        filled[tuple(fill.places.T)] = True
        upright = replace(raster, samples=filled.reshape(stored.shape), coding=Coding())[()].any(axis=-1)
        is_same = raster.orientation == 1 and fits(raster, None, shown)
        fills.append(Fill(np.argwhere(upright), fill.settings, fill.is_plain and is_same))
    pixels = replace(raster, samples=array.reshape(stored.shape))[()]
    return Shown([pixels], {**shown.state, "rgb": True}, Lineage(fills=fills))


def _differing(raster: Raster, channels: Channels, progress: Report) -> list[np.ndarray]:
    shape, found = raster.spatial_shape, []
    steps = zip(shape, raster.working_chunks(), strict=True)
    spans = [[slice(at, min(at + step, size)) for at in range(0, size, step)] for size, step in steps]
    blocks = list(itertools.product(*spans)) if channels else []
    for done, block in enumerate(blocks):
        progress(done / len(blocks))
        stored = raster[block]
        for channel, shown in channels.items():
            old, new = stored[..., _span(channel)], shown.pixels[block]
            differs = old != new
            if old.dtype.kind == "f":
                differs &= ~(np.isnan(old) & np.isnan(new))
            places = np.column_stack(np.unravel_index(np.flatnonzero(differs), differs.shape)[:-1]) + corner(block)
            found.append(np.ravel_multi_index(tuple(places.T), shape))
    return found


def _span(channel: int | None) -> slice:
    return slice(None) if channel is None else slice(channel, channel + 1)
