"""Filling one image of a file, as a patch."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from ..boxes import Sliceable
from ..files.bands import empty_mask
from ..files.raster import Raster
from ..patch import Patch
from ..progress import Report
from .executors import Executor
from .options import FileOptions
from .reading import axis_order, plane_count, spacing_of


def patch_of(
    raster: Raster,
    marks: Sequence[Sliceable],
    layers: Mapping[str, Sliceable],
    options: FileOptions,
    executor: Executor,
    threads: int,
    progress: Report,
) -> Patch:
    """`layers` holds any source and guide."""
    shape = raster.spatial_shape
    if not marks and options.nodata is None and raster.dtype.kind != "f":
        return Patch.empty(shape)
    from ..pipeline.arguments import check_job

    stack = options.stack if plane_count(raster) > 1 else "planes"
    order = axis_order(raster, stack)
    pixels = executor.pixels(raster, None if stack == "planes" else order[-3])
    arrays = {role: executor.layer(layer, role, pixels) for role, layer in layers.items()}
    arrays["mask"] = reduce(or_, [executor.layer(mark, "mask", pixels) for mark in marks or [empty_mask(shape[-2:])]])
    missing, void = _holding(pixels, options.nodata, raster), None
    if raster.no_data is not None and raster.no_data != options.nodata and options.marks_a_hole:
        void = _holding(pixels, raster.no_data, raster)
        pixels = np.where(void, pixels.dtype.type(0), pixels) if np.isnan(raster.no_data) else pixels

    def turned(array: Any) -> Any:
        return array[(None,) * (len(order) - array.ndim)].transpose(*order, *range(len(order), array.ndim))

    job = check_job(
        turned(pixels),
        **{role: turned(array) for role, array in arrays.items()},
        method=options.method,
        quality=options.quality,
        channel_axis=-1,
        channels=raster.coding.channels if options.channels == "auto" else options.channels,
        stack=stack,
        spacing=spacing_of(raster, options),
        wrap=options.wrap,
        grow=options.grow,
        seed=options.seed,
        threads=threads,
    )
    job = replace(
        job,
        masked=None if missing is None else turned(missing),
        void=None if void is None else turned(void.all(axis=-1)),
    )
    keeps_channels = raster.shape[-1] > 1 and not options.grow
    parts = [
        Patch(
            shape,
            np.ravel_multi_index([repair.places[axis] for axis in np.argsort(order)], shape),
            repair.values,
            ~marked & keeps_channels,
        )
        for repair, marked in executor.repairs(job, progress)
    ]
    return _clear_of(Patch.joined(shape, parts), raster.no_data)


def _holding(pixels: Any, value: float | None, raster: Raster) -> Any:
    """Which of the pixels' channels hold a value that stands for no data. In colour, all of a pixel's must."""
    if value is None:
        return None
    coding = raster.coding
    with np.errstate(over="ignore"):
        found = np.isnan(pixels[..., : coding.alpha]) if np.isnan(value) else pixels[..., : coding.alpha] == value
    if coding.channels != "data" or coding.cmyk or coding.alpha is not None:
        return np.broadcast_to(found.all(axis=-1, keepdims=True), pixels.shape)
    return found


def _clear_of(patch: Patch, no_data: float | None) -> Patch:
    """A filled value must not become no data by chance."""
    if no_data is not None and len(patch) and patch.values.dtype.kind in "iu":
        patch.values[patch.values == no_data] ^= 1
    return patch
