"""Masks, sources and guides as lazy arrays of an image's spatial shape."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np

from ...errors import InpaintError
from ...pipeline.axes import Axes
from ...pipeline.blocks import Block, corner, single, widened, within
from ...pipeline.lazy.graph import lazy_layer
from ..masks import labels_in, masks_in
from ..opening import open_image
from ..picture import white_of
from . import Marks
from .opening import is_large_tiff, is_zarr, open_images
from .sparse import SparseMask
from .stored import Level, Stored
from .tasks import Compute, Progress, stage

_WITH_ALPHA = ("rgba", "grey-alpha")


def lazily(level: Level, chunks: tuple[int, ...]) -> da.Array:
    meta = np.empty((0,) * level.ndim, level.dtype)
    return da.from_array(level, chunks, name=False, fancy=False, meta=meta)


def read_layers(path: Path, name: str, marks: Marks) -> list[Any]:
    """The masks, sources or guides in a file."""
    invert = marks.invert_mask and name == "mask"
    if is_zarr(path) or is_large_tiff(path):
        return [_lazy_layer(image, name, invert) for image in open_images(path)]
    return labels_in(open_image(path)) if name == "guide" else masks_in(open_image(path), invert)


def with_missing(pixels: da.Array, no_data: float | None, channels: str) -> da.Array:
    """Masked where it holds the no-data value. In colour, all of a pixel's channels must."""
    if no_data is None:
        return pixels
    found = _colours(pixels, channels) == no_data
    if channels != "data":
        found = da.broadcast_to(found.all(axis=-1, keepdims=True), pixels.shape, pixels.chunks)
    return da.ma.masked_array(pixels, found)


def _colours(pixels: Any, channels: str) -> Any:
    return pixels[..., :-1] if channels in _WITH_ALPHA else pixels


def _lazy_layer(image: Stored, name: str, invert: bool) -> Any:
    level = image.levels[0]
    values = lazily(level, level.working_chunks())[..., : 3 if image.channels == "rgba" else None]
    if name == "guide":
        return values.max(axis=-1)
    marked = values[..., 0] != 0 if values.shape[-1] == 1 else (values != 0).any(axis=-1)
    return ~marked if invert else marked


def lazy_mask(
    marks: Marks, drawn: Any, image: Stored, pixels: da.Array, compute: Compute, progress: Progress
) -> da.Array | None:
    """All the marks together. `drawn` is what the mask's file holds."""
    found = [] if drawn is None else [lazy_layer(drawn, "mask", pixels, Axes(pixels.shape, pixels.ndim - 1))]
    rows, columns = (da.arange(pixels.shape[axis], chunks=(pixels.chunks[axis],)) for axis in (-3, -2))
    for left, top, width, height in marks.boxes:
        if not (-width < left < len(columns) and -height < top < len(rows)):
            size = f"{len(columns)}×{len(rows)} pixels"
            raise InpaintError(
                f"The box {left},{top},{width},{height} lies outside {size}: give LEFT,TOP,WIDTH,HEIGHT."
            )
        found.append(((rows >= top) & (rows < top + height))[:, None] & (columns >= left) & (columns < left + width))
    if marks.color is not None:
        found.append((pixels[..., : len(marks.color)] == np.array(marks.color)[: pixels.shape[-1]]).all(axis=-1))
    if marks.transparent:
        if image.channels not in _WITH_ALPHA:
            raise InpaintError("The image has no transparency to fill: give a mask.")
        found.append(pixels[..., -1] < white_of(pixels.dtype))
    searches = [marks.detect] if isinstance(marks.detect, Mapping) else marks.detect or ()
    for index, settings in enumerate(searches):
        part = stage(progress, index / len(searches), (index + 1) / len(searches))
        defects = Level(_detected(image, settings, compute, part), None)
        found.append(lazily(defects, (*map(int, pixels.chunksize[-defects.ndim : -1]), 1))[..., 0] != 0)
    if not found:
        return None
    mask = found[0]
    for more in found[1:]:
        mask = mask | more
    return da.broadcast_to(mask, pixels.shape[:-1], pixels.chunks[:-1])


def _detected(image: Stored, settings: Mapping[str, Any], compute: Compute, progress: Progress) -> SparseMask:
    """Found in a pass of its own, since the fill may look at a part of the mask several times."""
    from ...defects.fixed import MOST_PLANES

    level, channels = image.levels[0], "data" if settings["kind"] == "infrared" else image.channels
    shape, steps = level.shape[:-1], level.working_chunks()[-3:-1]
    planes = list(np.ndindex(shape[:-2]))
    groups = [[plane] for plane in planes]
    if settings["kind"] == "fixed":
        groups = [[planes[round(at)] for at in np.linspace(0, len(planes) - 1, min(len(planes), MOST_PLANES))]]
        shape, steps = shape[-2:], (1024, 1024)
    cuts = [
        [slice(at, min(at + step, size)) for at in range(0, size, step)]
        for size, step in zip(shape[-2:], steps, strict=True)
    ]
    sent = dask.delayed(level, traverse=False)
    tasks = [
        dask.delayed(_detect)(sent, channels, group, box, dict(settings), shape)
        for group in groups
        for box in itertools.product(*cuts)
    ]
    return SparseMask(np.sort(np.concatenate(compute(tasks, progress))), shape)


def _detect(
    level: Level,
    channels: str,
    planes: list[tuple[int, ...]],
    box: Block,
    settings: dict[str, Any],
    shape: tuple[int, ...],
) -> np.ndarray:
    from ...defects.options import reach
    from ...defects.search import search

    around = widened(box, [reach(settings["kind"], settings.get("max_size"))] * 2, shape[-2:])
    pixels = _colours(np.stack([level[(*single(plane), *around)][(0,) * len(plane)] for plane in planes]), channels)
    found = search(pixels, Axes(pixels.shape, 3), **settings, threads=1).max(axis=0)[within(box, around)]
    rows, columns = (np.argwhere(found) + corner(box)).T
    return np.ravel_multi_index((*planes[0], rows, columns)[-len(shape) :], shape)
