"""Layers as the engine's rasters: how they differ from their file, or a new image if they come from none."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import dask.array as da
import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import corner
from inpaint_engine.core.patch import Patch, PixelSet
from inpaint_engine.core.progress import Report
from inpaint_engine.files.codings import Coding, meaning
from inpaint_engine.files.metadata.units import Size, zarr_name
from inpaint_engine.files.raster import Raster

from ..images import Source, levels_of, source_in
from ..lineage import Lineage, is_as_in_file, lineage_with
from ..pyramids import OURS, Computed, as_dask

_PLANE_SIDE = 2048


@dataclass(frozen=True, eq=False)
class Shown:
    levels: list[Any]
    state: dict[str, Any]  # The layer's arguments, as a writer is given them
    lineage: Lineage

    @classmethod
    def of(cls, data: Any, state: dict[str, Any]) -> "Shown":
        return cls(levels_of(data, state["multiscale"]), state, lineage_with(state["metadata"]) or Lineage())

    @property
    def source(self) -> Source | None:
        return source_in(self.state["metadata"])

    @property
    def channel_name(self) -> str:
        return str((self.source and self.source.channel_name) or self.lineage.original_name or self.state["name"])

    @property
    def shape(self) -> tuple[int, ...]:
        """The layer's shape, without the colour axis."""
        return tuple(self.levels[0].shape[: -1 if self.state["rgb"] else None])

    @property
    def pixels(self) -> Any:
        """The pixels with channels last, to be sliced by blocks."""
        array = self.levels[0]
        if isinstance(array, np.ndarray):
            return array if self.state["rgb"] else array[..., None]
        return Computed(as_dask(array, len(self.shape)), len(self.shape))

    @property
    def differs_only_in_fills(self) -> bool:
        """Whether only fills distinguish this layer from its file, which then need not be read."""
        if not self.lineage.ancestors:
            return is_as_in_file(self.levels[0])
        return self.lineage.starts_as_file and str(getattr(self.levels[0], "name", "")).startswith(OURS)

    @property
    def invented(self) -> np.ndarray:
        """The pixels that were filled, as indices into the flattened shape."""
        return np.concatenate([np.empty(0, np.int64), *(fill.patch.numbers for fill in self.lineage.fills)])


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
        filled[fill.patch.places] = True
        upright = replace(raster, samples=filled.reshape(stored.shape), coding=Coding())[()].any(axis=-1)
        turned = Patch(upright.shape, numbers := np.flatnonzero(upright), np.empty((len(numbers), 0)))
        fills.append(fill if raster.orientation == 1 and fits(raster, None, shown) else replace(fill, patch=turned))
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


def new_raster(layers: list[Shown]) -> Raster:
    """Return a raster that has the layers as its channels."""
    first = layers[0]
    for other in layers[1:]:
        is_alike = (other.pixels.shape, other.pixels.dtype) == (first.pixels.shape, first.pixels.dtype)
        if first.state["rgb"] or not is_alike:
            raise InpaintError(
                f"{first.state['name']!r} and {other.state['name']!r} are not channels of one image: "
                "select the layers of one image, and save those."
            )
    letters = _letters(first)
    finest, *coarser = (_level(layers, level, letters) for level in range(min(len(each.levels) for each in layers)))
    finest.levels = coarser
    for letter, step, unit in zip(letters + "YX", first.state["scale"], first.state["units"], strict=True):
        if step != 1 or zarr_name(str(unit)):
            finest.sizes[letter] = Size(abs(float(step)), zarr_name(str(unit)))
    if len(layers) > 1:
        finest.channel_names = [each.channel_name for each in layers]
        finest.channel_colours = [_colour(each.state["colormap"]) for each in layers]
    return finest


def _level(layers: list[Shown], level: int, letters: str) -> Raster:
    ndim = len(layers[0].shape)
    arrays = [as_dask(each.levels[level], ndim) for each in layers]
    if layers[0].state["rgb"]:
        return Raster(Computed(arrays[0], ndim), Coding(**meaning(arrays[0].shape[-1])), letters)
    if len(layers) == 1:
        return Raster(Computed(arrays[0], ndim), Coding(), letters)
    return Raster(Computed(da.stack(arrays, axis=-3), ndim + 1), Coding(), letters + "C")


def _letters(layer: Shown) -> str:
    """Return the letters of the axes before rows and columns. Those that are not named get the usual order."""
    named = "".join(str(label)[:1].upper() for label in layer.state["axis_labels"][:-2])
    count = len(layer.shape) - 2
    return named if len(set(named) & set("TZ")) == count else "TZ".rjust(count, "I")[-count:]


def _colour(colormap: Any) -> str:
    brightest = (colormap["colors"] if isinstance(colormap, dict) else colormap.colors)[-1][:3]
    return bytes(np.rint(np.multiply(brightest, 255)).astype(np.uint8)).hex().upper()
