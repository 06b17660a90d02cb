"""Layers that come from no file, as an image that the engine can save."""

from typing import Any

import dask.array as da
import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.editing.saving import Coding, Raster, Size, meaning, zarr_name

from ..pyramids import Computed, as_dask
from .shown import Shown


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
