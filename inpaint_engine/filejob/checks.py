"""The errors that come before any work is done, and the warnings about the marks."""

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.boxes import Sliceable
from ..core.errors import InpaintError
from ..core.extras import need_extra
from ..files.atomic import check_writable, real_path
from ..files.conversion import check_holds_pages
from ..files.formats import Format, is_zarr
from ..files.image_file import ImageFile
from ..files.masks import looks_inverted, size_in_words
from ..files.painted import is_vivid
from ..files.raster import Raster
from ..files.saving import output_format
from .diagnostics import check_free
from .marks import placed
from .mask_files import MaskFile
from .options import FileOptions
from .plan import Task, saved_masks
from .reading import plane_count


def check_outputs(task: Task, options: FileOptions) -> None:
    if task.fault:
        raise InpaintError(task.fault)
    if os.path.exists(task.output.parent) or task.output == Path(options.output or ""):
        check_writable(task.output, options.overwrite)
    if os.path.isdir(task.output) and not is_zarr(task.output):
        raise InpaintError(f"{task.output} is a folder that is not a Zarr, and would be lost: choose another name.")
    image, output = real_path(task.image), real_path(task.output)
    if image in output.parents or output in image.parents:
        raise InpaintError(f"{task.output} and {task.image} lie one inside the other: choose another name.")
    replaces_leftovers = options.overwrite or options.resume
    for mask in saved_masks(task.output) if options.save_mask else ():
        if os.path.lexists(mask):
            check_writable(mask, replaces_leftovers)
    if options.diagnostics:
        check_free(options.diagnostics, task.output, replaces_leftovers)


def replaces_input(image: Path, output: Path) -> bool:
    return os.path.exists(image) and os.path.exists(output) and os.path.samefile(image, output)


def check_format(image: ImageFile, output: Path, keeps_video: bool) -> None:
    """Refuse an output in which more would be lost than what is marked."""
    format = output_format(image, output)
    if replaces_input(image.path, output) and (lost := image.left_out(keeps_video)):
        raise InpaintError(
            f"A filled copy leaves out {' and '.join(lost)}, which would show what is removed. {image.path} would lose "
            "that for good: give the output another name."
        )
    if image.unread_pages and format != "own":
        raise InpaintError(
            f"Page {min(image.unread_pages)} of {image.path} is no scan, and would be lost: save it as PDF."
        )
    if format == "OME-Zarr":
        need_extra("dask", f"Writing the OME-Zarr {output}")
    if image.is_raw and isinstance(format, Format):
        image.notes.append(
            f"As {format.name} it is still the raw mosaic, and no colour picture: develop it first for that."
        )
    if isinstance(format, Format):
        image.check_size(image.nbytes)
        check_holds_pages([raster.spatial_shape for raster in image.rasters if not raster.is_side_picture], format)


def check_fit(image: ImageFile, rasters: list[Raster], options: FileOptions) -> None:
    """Refuse an option that applies to none of those of the file's images that are filled."""
    check_numbers(image)
    if not options.marks_a_hole and all(raster.dtype.kind != "f" for raster in rasters):
        raise nothing_marked(options)
    for box in options.box:
        if not any(all(part.start < part.stop for part in placed(box, raster.spatial_shape)) for raster in rasters):
            size = size_in_words(rasters[0].spatial_shape[-2:])
            raise InpaintError(
                f"--box {','.join(map(str, box))} lies outside {size} pixels: give LEFT,TOP,WIDTH,HEIGHT."
            )
    if options.stack not in (None, "planes") and all(plane_count(raster) < 2 for raster in rasters):
        raise InpaintError(
            f"It has one plane, and --stack {options.stack} needs several: leave that out, or check --axes."
        )
    if options.mask_transparent and all(raster.coding.alpha is None for raster in rasters):
        raise InpaintError("It has no transparency: leave --mask-transparent out, and mark the hole with --mask.")


def check_numbers(image: ImageFile) -> None:
    for raster in image.rasters:
        if raster.dtype.kind not in "biuf":
            raise InpaintError(f"{image.path} holds values of type {raster.dtype}: convert it to integers or floats.")


def nothing_marked(options: FileOptions) -> InpaintError:
    if options.repeated:
        return InpaintError("Nothing marks a hole, and no mask was saved: give --mask or the flags that marked it.")
    return InpaintError(
        "Nothing marks a hole: give --mask, --box, --object, --detect, --mask-color, --mask-transparent or --nodata."
    )


def nothing_filled(image: ImageFile, options: FileOptions) -> str:
    is_grey = all((raster.coding.alpha or raster.shape[-1]) == 1 for raster in image.rasters)
    has_no_such_colour = is_grey and options.mask is None and options.mask_color and is_vivid(options.mask_color)
    return "Nothing is marked, so nothing was filled." + (
        " The image is grey, and has no colour." if has_no_such_colour else ""
    )


def mask_notes(
    mask: MaskFile,
    fitted: Sequence[Sliceable | None],
    planes: Sequence[np.ndarray],
    image: ImageFile,
    options: FileOptions,
) -> list[str]:
    """Return the warnings about a mask, or refuse it if it does not fit a page that is named."""
    notes = []
    if not options.repeated and any(map(looks_inverted, mask.arrays)):
        cure = "leave --invert-mask out" if options.invert_mask else "if black marks the hole, add --invert-mask"
        notes.append(f"The {mask.name} marks most of the picture and looks inverted: {cure}.")
    marked = [each for each in zip(image.rasters, fitted, planes, strict=True) if not each[0].is_side_picture]
    unfit = [(raster, int(chosen.sum())) for raster, array, chosen in marked if array is None and chosen.any()]
    if unfit and options.page is not None:
        size = size_in_words(unfit[0][0].spatial_shape[-2:])
        raise InpaintError(
            f"The {mask.name} does not fit a page of {size} among --page {options.page}: draw one for it."
        )
    if others := sum(count for _, count in unfit):
        count = sum(int(chosen.sum()) for _, _, chosen in marked)
        notes.append(f"The mask fits {count - others} of its {count} pages; the rest have another size.")
    return notes
