"""Saving the defects of a file as a mask."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.errors import InpaintError
from ..core.patch import Patch, PixelSet
from ..core.progress import Report, one_of
from ..core.workers import usable_cores
from ..files.atomic import check_writable, make_folders
from ..files.opening import open_lazily
from .checks import check_numbers, replaces_input
from .executors import executor_for
from .infrared import options_for, settle_infrared
from .marks import marks_of
from .mask_files import save_mask
from .options import FileOptions
from .plan import plan
from .reading import reinterpret


class Detection(NamedTuple):
    marked_pixels: int
    all_pixels: int
    kinds: tuple[str, ...]  # With `dirt` replaced by what it stood for
    warnings: list[str]
    output: Path


def masks_for(names: tuple[Path, ...], options: FileOptions) -> dict[Path, Path]:
    """Return the name of each image's mask in the folder `output`, without its ending. `--mask` pairs them again."""
    tasks = plan(names, replace(options, output=os.path.join(options.output or "", "")))
    return {task.image: task.output.with_name(f"{task.image.name}.mask") for task in tasks}


def save_defects(
    path: Path, output: Path, options: FileOptions, overwrite: bool, progress: Report, adds_ending: bool = False
) -> Detection:
    """Search a file and save the mask. With `adds_ending`, it becomes a PNG if it has one plane, and else a TIFF."""
    image = open_lazily(path, options.size_limit)
    if options.series:
        image.keep_series(options.series)
    if adds_ending:
        is_flat = [len(raster.spatial_shape) for raster in image.rasters] == [2]
        output = output.with_name(output.name + (".png" if is_flat else ".tif"))
        make_folders(output.parent)
    if replaces_input(path, output):
        raise InpaintError(f"The mask would replace the image {path}: give -o another name.")
    check_writable(output, overwrite)
    masks = []
    check_numbers(image)
    options, infrared = settle_infrared(image, options)
    is_one_plane = options.detect == ("fixed",) and output.suffix.lower() not in (".tif", ".tiff")  # All are alike.
    with executor_for(image, output, options, usable_cores()) as executor:
        for number, raster in enumerate(image.rasters):
            reinterpret(raster, options)
            report = one_of(progress, number, len(image.rasters))
            own = options_for(raster, image, options, infrared)
            marks = marks_of(executor.readable(raster), own, image.lossy, executor, report, infrared, image.notes)
            shape = raster.spatial_shape[-2:] if is_one_plane else raster.spatial_shape
            found = [_on_every_plane(mark, shape) for mark in marks if isinstance(mark, PixelSet)]
            numbers = np.unique(np.concatenate([np.empty(0, np.int64), *found]))
            masks.append(Patch(shape, numbers, np.empty((len(numbers), 0))))
    save_mask(output, image, masks, lambda _: progress(1.0))
    return Detection(
        sum(map(len, masks)), sum(math.prod(mask.shape) for mask in masks), options.detect, image.notes, output
    )


def _on_every_plane(mark: PixelSet, shape: tuple[int, ...]) -> np.ndarray:
    return (np.arange(0, math.prod(shape), math.prod(mark.shape))[:, None] + mark.numbers).ravel()
