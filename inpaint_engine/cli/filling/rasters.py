"""Filling one run of like pages, and storing the result in it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InpaintError
from ...files.bands import bands
from ...files.codings import Coding
from ...files.masks import size_in_words
from ...files.picture import Picture
from ...files.raster import Raster
from ...files.record import array_hash
from ...pipeline.progress import Diagnostics
from .holes import has_non_finite, missing_values
from .request import Progress, Request

_STACK_AXES = {"volume": "Z", "video": "T"}


@dataclass(frozen=True)
class Repaired:
    mask: np.ndarray  # Every pixel that was filled
    missing_channels_only: np.ndarray | None  # Those of them whose valid channels were kept
    values_hash: str
    spacing: tuple[float, ...] | None = None


def picture_of(raster: Raster, request: Request) -> Picture:
    """As the flags say to read it."""
    if request.axes:
        leading = request.axes.removesuffix("YX")
        if raster.may_be_planes and len(leading) == len(raster.axes) + 1 and not set(leading) & set("CSYX"):
            raster.read_samples_as_planes(leading[-1])
        raster.axes = _leading_axes(request.axes, raster)
    # Film scanners label their infrared channel as alpha.
    if (request.channels == "data" or "infrared" in request.detect) and raster.samples.shape[-1] > 1:
        raster.coding = Coding(cmyk=raster.coding.cmyk, largest=raster.coding.largest)
    return raster.picture()


def repair(
    raster: Raster,
    picture: Picture,
    layers: dict[str, Any],
    request: Request,
    threads: int,
    progress: Progress,
    diagnostics: Diagnostics | None,
) -> Repaired:
    """`layers` holds the mask, and any source and guide."""
    hole, missing = layers["mask"], missing_values(picture, request.nodata)
    is_final = missing is None and not has_non_finite(picture)
    if is_final and not hole.any():
        return Repaired(hole, None, array_hash([]))

    from ...pipeline.job import check_job

    axis, shape = _stack_axis(picture, request.stack), picture.spatial_shape
    last = max(len(shape) - 3, 0)
    pixels = picture.channels_last if missing is None else np.ma.MaskedArray(picture.channels_last, missing)
    spacing = _spacing(picture, axis, request)
    job = check_job(
        np.moveaxis(pixels, axis, last),
        **{role: np.moveaxis(np.broadcast_to(layer, shape), axis, last) for role, layer in layers.items()},
        method=request.method,
        quality=request.quality,
        channel_axis=-1,
        channels=picture.channels if request.channels == "auto" else request.channels,
        stack=request.stack if len(shape) > 2 else "planes",
        spacing=spacing,
        grow=request.grow,
        seed=request.seed,
        threads=threads,
    )
    mask, values = _run(job, hole if is_final and not request.grow else None, (last, axis), progress, diagnostics)
    raster.store(mask, values)
    partly = None if is_final or request.grow or values.shape[-1] == 1 else mask & ~hole
    return Repaired(mask, partly if partly is not None and partly.any() else None, array_hash([values]), spacing)


def _run(
    job: Any, mask: np.ndarray | None, move: tuple[int, int], progress: Progress, diagnostics: Diagnostics | None
) -> tuple[np.ndarray, np.ndarray]:
    """The final mask, unless it is known already, and its (N, C) values. `move` puts the stack's axis back."""
    from ...pipeline.run import run, run_with_sources

    if mask is None:
        fill = run_with_sources(job, progress, diagnostics)
        filled, mask = np.moveaxis(fill.image, *move), np.moveaxis(fill.mask, *move)
    else:
        filled = np.moveaxis(run(job, progress, diagnostics), *move)
    # In bands, since indexing would briefly take as much memory again as the mask.
    return mask, np.concatenate([filled[band][mask[band]] for band in bands(mask.shape)])


def _leading_axes(letters: str, raster: Raster) -> str:
    """The letters of the axes before rows and columns, without the one that the samples of a pixel take."""
    leading, count = letters.partition("YX")[0], len(raster.axes)
    if raster.samples.shape[-1] > 1 and len(leading) == count + 1 and leading[-1] in "CS":
        leading = leading[:-1]
    if len(leading) != count or (letters[-1] in "CS" and raster.samples.shape[-1] == 1):
        own = raster.axes + "YX" + "C" * (raster.samples.shape[-1] > 1)
        size = size_in_words(raster.samples.shape[:-1])
        raise InpaintError(f"--axes {letters} does not fit an image of {size}: rename the axes in {own}.")
    return leading.replace("S", "C")


def _stack_axis(picture: Picture, stack: str) -> int:
    """The axis to fill along, which the engine wants just before the rows."""
    leading = picture.axes[: len(picture.spatial_shape) - 2]
    for letter in (_STACK_AXES[stack], "I") if stack in _STACK_AXES else ():
        if letter in leading:
            return leading.rindex(letter)
    return max(len(leading) - 1, 0)


def _spacing(picture: Picture, axis: int, request: Request) -> tuple[float, ...] | None:
    if request.stack != "volume" or len(picture.spatial_shape) < 3:
        return None
    is_known = picture.spacing and picture.axes[axis] == "Z"
    return request.spacing or (picture.spacing and (picture.spacing[axis], *picture.spacing[-2:]) if is_known else None)
