"""Filling one file: read it, find its holes, fill them, and save it with its record."""

import dataclasses
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InpaintError
from ...files.atomic import check_writable
from ...files.image_file import ImageFile
from ...files.masks import lined_up, looks_inverted, save_levels, size_in_words
from ...files.opening import open_image
from ...files.picture import Picture
from ...files.record import Record, array_hash, mask_hash
from ...files.saving import format_to_write, save_filled
from ...pipeline.progress import Diagnostics
from .diagnostics import check_free, save_diagnostics
from .holes import box_touches, has_non_finite, hole_of
from .large import fill_in_pieces, goes_in_pieces
from .layers import Layer, Layers
from .rasters import Repaired, picture_of, repair
from .records import MISSING_CHANNELS_ONLY, check_repeated, history, record_of
from .request import Progress, Request, Result, Task, part, saved_masks

_SHARE_TO_SAVE = 0.05


def fill_file(task: Task, request: Request, layers: Layers, threads: int, progress: Progress) -> Result:
    _check_outputs(task, request)
    if goes_in_pieces(task, request):
        _make_folders(task, request)
        return fill_in_pieces(task, request, threads, progress)
    given = layers.of(task)  # First, so that decoding them and the image does not add up in memory
    image = open_image(task.image, request.size_limit)
    if image.unwritable or task.output.suffix.lower() != task.image.suffix.lower():
        format_to_write(task.output)
    diagnostics = Diagnostics(wants_pictures=True) if request.diagnostics else None
    repairs = _fill(image, given, request, threads, part(progress, 0, 1 - _SHARE_TO_SAVE), diagnostics)
    record = _record(task, request, repairs, given)
    check_repeated(record, request.repeating)
    if not record["filled_pixels"]:
        image.notes.append("Nothing is marked, so nothing was filled.")

    def save_companions() -> None:
        progress(1 - _SHARE_TO_SAVE / 2)  # The last chance to stop
        if request.save_mask:
            _save_mask(task.output, repairs)
        if request.diagnostics and diagnostics:
            image.notes += save_diagnostics(diagnostics, request.diagnostics, task.output, request.method.name)

    _make_folders(task, request)
    save_filled(image, task.output, record, overwrite=request.overwrite, before_publishing=save_companions)
    return Result(record["filled_pixels"], image.notes)


def _check_outputs(task: Task, request: Request) -> None:
    if task.fault:
        raise InpaintError(task.fault)
    if os.path.exists(task.output.parent) or task.output == Path(request.output or ""):
        check_writable(task.output, request.overwrite)
    replaces_leftovers = request.overwrite or request.resume
    for mask in saved_masks(task.output) if request.save_mask else ():
        if os.path.lexists(mask):
            check_writable(mask, replaces_leftovers)
    if request.diagnostics:
        check_free(request.diagnostics, task.output, replaces_leftovers)


def _make_folders(task: Task, request: Request) -> None:
    for folder in filter(None, (task.output.parent, request.diagnostics)):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InpaintError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error


def _fill(
    image: ImageFile,
    given: dict[str, Layer],
    request: Request,
    threads: int,
    progress: Progress,
    diagnostics: Diagnostics | None,
) -> list[Repaired]:
    pictures = [picture_of(raster, request) for raster in image.rasters]
    _check_fit(pictures, request)
    shapes = [picture.spatial_shape for picture in pictures]
    fitted = {
        role: lined_up(each.arrays, shapes, f"{role} {each.path}", str(image.path)) for role, each in given.items()
    }
    drawn = fitted.pop("mask", [None] * len(pictures))
    if "mask" in given:
        image.notes += _mask_notes(given["mask"], drawn, shapes, request)
        if request.repeating and _is_final(drawn, shapes, request.repeating):
            request = dataclasses.replace(request, grow=0)
    repairs, finding = [], 0.5 if request.detect else 0.0
    for number, (raster, picture) in enumerate(zip(image.rasters, pictures, strict=True)):
        share = part(progress, number / len(pictures), (number + 1) / len(pictures))
        layers = {role: arrays[number] for role, arrays in fitted.items() if arrays[number] is not None}
        layers["mask"] = hole_of(picture, drawn[number], request, image.lossy, part(share, 0, finding))
        repairs.append(repair(raster, picture, layers, request, threads, part(share, finding, 1), diagnostics))
    return repairs


def _check_fit(pictures: list[Picture], request: Request) -> None:
    if not request.marks_a_hole and not any(map(has_non_finite, pictures)):
        others = "" if request.repeating else ", --box, --detect, --mask-color, --mask-transparent or --nodata"
        raise InpaintError(f"Nothing marks a hole: give --mask{others}.")
    for box in request.box:
        if not any(box_touches(box, picture.spatial_shape) for picture in pictures):
            size = size_in_words(pictures[0].spatial_shape[-2:])
            raise InpaintError(
                f"--box {','.join(map(str, box))} lies outside {size} pixels: give LEFT,TOP,WIDTH,HEIGHT."
            )
    if request.stack != "planes" and all(len(picture.spatial_shape) < 3 for picture in pictures):
        raise InpaintError(
            f"It has one plane, and --stack {request.stack} needs several: leave that out, or check --axes."
        )
    if request.mask_transparent and all(picture.alpha is None for picture in pictures):
        raise InpaintError("It has no transparency: leave --mask-transparent out, and mark the hole with --mask.")


def _mask_notes(mask: Layer, drawn: list[Any], shapes: list[tuple[int, ...]], request: Request) -> list[str]:
    notes = []
    if not request.repeating and any(looks_inverted(array) for array in mask.arrays):
        cure = "leave --invert-mask out" if request.invert_mask else "if black marks the hole, add --invert-mask"
        notes.append(f"The mask {mask.path} marks most of the picture and looks inverted: {cure}.")
    counts = [math.prod(shape[:-2]) for shape in shapes]
    if others := sum(count for count, array in zip(counts, drawn, strict=True) if array is None):
        notes.append(f"The mask fits {sum(counts) - others} of its {sum(counts)} pages; the rest have another size.")
    return notes


def _is_final(drawn: list[Any], shapes: list[tuple[int, ...]], record: Record) -> bool:
    """Whether this is the saved mask, which has been grown already."""
    masks = (np.broadcast_to(False if mask is None else mask, shape) for mask, shape in zip(drawn, shapes, strict=True))
    return mask_hash(masks) == record.get("mask_sha256")


def _record(task: Task, request: Request, repairs: list[Repaired], given: dict[str, Layer]) -> Record:
    partly = [each.missing_channels_only for each in repairs if each.missing_channels_only is not None]
    hashes = [np.frombuffer(bytes.fromhex(each.values_hash), np.uint8) for each in repairs]
    return record_of(
        request,
        mask_sha256=mask_hash(each.mask for each in repairs),
        filled_pixels=sum(int(np.count_nonzero(each.mask)) for each in repairs),
        values_sha256=array_hash(hashes),
        missing_channels_only=sum(int(np.count_nonzero(mask)) for mask in partly) or None,
        spacing=next((list(each.spacing) for each in repairs if each.spacing), None),
        source_sha256=mask_hash(given["source"].arrays) if "source" in given else None,
        guide_sha256=array_hash(given["guide"].arrays) if "guide" in given else None,
        earlier=history(task.image),
    )


def _save_mask(output: Path, repairs: list[Repaired]) -> None:
    levels = [each.mask * np.uint8(255) for each in repairs]
    for level, each in zip(levels, repairs, strict=True):
        if each.missing_channels_only is not None:
            level[each.missing_channels_only] = MISSING_CHANNELS_ONLY
    flat, deep = saved_masks(output)
    save_levels(flat if len(levels) == 1 and levels[0].ndim == 2 else deep, levels, overwrite=True)
