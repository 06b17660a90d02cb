"""A piecewise fill from start to end.

Tasks only read, and return the pixels that they filled. This process then copies the file and patches the copy.
So a worker may die at any time, and all that the fill does not touch keeps its bytes.
"""

import os
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import dask
import dask.array as da
import numpy as np

from ...errors import InpaintError
from ...methods.options import THREADS
from ...pipeline.job import Job, check_job
from ...pipeline.lazy.graph import lazy_repairs
from ...pipeline.regions import Repair
from ...workers import usable_cores
from ..atomic import atomic_write
from ..masks import lined_up
from . import Outcome
from .marking import lazily, lazy_mask, read_layers, with_missing
from .opening import open_images
from .patching import patch
from .recording import is_saved_mask, record_of
from .request import Change, Request
from .saving import check_outputs, copy_of, finish, write_masks
from .sparse import FILLED, SparseMask
from .stored import Stored
from .tasks import Compute, Progress, computing, stage
from .units import in_micrometres

_SIDE_PICTURES = ("Label", "Macro", "Overview", "Thumbnail")  # What a slide scanner adds
_FILLED, _COPIED, _PATCHED = 0.8, 0.85, 0.97  # The share of the work that is done after each stage


def clean(request: Request, progress: Progress) -> Outcome:
    images = _open(request.image, request.axes)
    check_outputs(request.image, images, request.output, request.save_mask)
    version = os.stat(request.image).st_mtime_ns
    paths = {"mask": request.marks.mask, "source": request.source, "guide": request.guide}
    layers = {role: read_layers(path, role, request.marks) for role, path in paths.items() if path}
    shapes = [image.spatial_shape for image in images]
    fitted = {role: lined_up(found, shapes, f"{role} {paths[role]}", "the image") for role, found in layers.items()}
    changes = _fill_all(_as_repeated(request, fitted, shapes), images, fitted, stage(progress, 0, _FILLED))
    record = record_of(request, changes, layers)
    if request.check_record:
        request.check_record(record)
    with ExitStack() as stack:
        if request.save_mask is not None:
            temporary = stack.enter_context(atomic_write(request.save_mask, overwrite=True))
            masks = [change.mask for change in changes]
            write_masks(temporary, request.save_mask, images, masks, lambda: progress(_FILLED))
        temporary = stack.enter_context(atomic_write(request.output, overwrite=True))
        copies, warnings = copy_of(request.image, images, temporary, request.output, lambda: progress(_FILLED))
        if os.stat(request.image).st_mtime_ns != version:
            raise InpaintError(f"{request.image} changed while it was being filled: run the command again.")
        patching = stage(progress, _COPIED, _PATCHED)
        for index, (copy, change) in enumerate(zip(copies, changes, strict=True)):
            part = stage(patching, index / len(copies), (index + 1) / len(copies))
            if len(change.values):
                patch(copy.image, copy.renumbered(change.mask), change.values, part)
        finish(temporary, request.output, [copy.image for copy in copies], record)
    kept = [image.name for image, change in zip(images, changes, strict=True) if change.settings is None]
    if kept:
        warnings.append(f"Kept as they were: {', '.join(kept)}.")
    progress(1.0)
    return Outcome(record["filled_pixels"], tuple(warnings))


def _open(path: Path, axes: str | None) -> list[Stored]:
    images = open_images(path)
    if images[0].obstacle:
        raise InpaintError(f"{path} {images[0].obstacle}, so it cannot be filled piece by piece: write a plain TIFF.")
    return [image.with_axes(axes) if image.axes == images[0].axes else image for image in images]


def _as_repeated(request: Request, layers: dict[str, list[Any]], shapes: list[tuple[int, ...]]) -> Request:
    """A saved mask is not grown again, and leaves to the image the pixels of which only some channels are missing."""
    if not request.repeating or not request.marks.mask or not is_saved_mask(layers["mask"], shapes, request.repeating):
        return request
    if request.repeating.get("missing_channels_only"):
        levels = read_layers(request.marks.mask, "guide", request.marks)
        layers["mask"] = lined_up([level == FILLED for level in levels], shapes, "mask", "the image")
    return replace(request, options=request.options | {"grow": 0})


def _fill_all(request: Request, images: list[Stored], layers: dict[str, list[Any]], progress: Progress) -> list[Change]:
    marks, threads = request.marks, request.options.get("threads")
    changes = []
    with computing(request.scheduler, usable_cores() if threads is None else THREADS.checked(threads)) as compute:
        for index, image in enumerate(images):
            own = {name: found[index] for name, found in layers.items()}
            if image.obstacle or (index and image.name in _SIDE_PICTURES) or (marks.mask and own["mask"] is None):
                changes.append(Change(SparseMask(np.empty(0, np.int64), image.spatial_shape), np.empty((0, 0))))
                continue
            part = stage(progress, index / len(images), (index + 1) / len(images))
            changes.append(_fill(request, image, own, compute, part))
    return changes


def _fill(request: Request, image: Stored, layers: dict[str, Any], compute: Compute, progress: Progress) -> Change:
    level, options = image.levels[0], dict(request.options)
    order = _order(image, options.get("stack", "planes"))
    deep_axis = order[-3] if options.get("stack", "planes") != "planes" and len(order) > 2 else None
    pixels = lazily(level, level.working_chunks(deep_axis))
    if options.get("spacing") is None:
        options["spacing"] = _spacing(image, order)
    if options.get("channels", "auto") == "auto":
        options["channels"] = image.channels
    image = replace(image, channels=options["channels"])
    values = with_missing(pixels, request.marks.no_data, image.channels)

    def job_for(mask: Any) -> Job:
        given = {**layers, "mask": mask}
        turned = {name: _reordered(layer, order) for name, layer in given.items() if layer is not None}
        return check_job(values.transpose(*order, len(order)), channel_axis=-1, **turned, **options)

    job_for(da.zeros(image.spatial_shape, dtype=bool, chunks=pixels.chunks[:-1]))  # Bad options end it before any work.
    detected = 0.5 if request.marks.detect else 0.0
    job = job_for(lazy_mask(request.marks, layers.get("mask"), image, pixels, compute, stage(progress, 0, detected)))
    return _computed(job, order, image.spatial_shape, compute, stage(progress, detected, 1))


def _computed(job: Job, order: list[int], shape: tuple[int, ...], compute: Compute, progress: Progress) -> Change:
    repairs = lazy_repairs(job)
    can_be_partly = job.masked is not None or job.image.dtype.kind == "f"
    can_be_partly &= job.axes.channel_count > 1 and not job.settings.grow
    mask: Any = job.mask
    marks = (
        mask.to_delayed() if can_be_partly and mask is not None else np.full(repairs.numblocks[:-1], not can_be_partly)
    )
    starts = [np.cumsum((0, *axis)).tolist() for axis in repairs.chunks]
    tasks = [
        dask.delayed(_numbered)(repair, order, shape, marks[chunk], [starts[axis][at] for axis, at in enumerate(chunk)])
        for chunk, repair in np.ndenumerate(repairs.to_delayed()[..., 0])
    ]
    numbers, values, partly = map(np.concatenate, zip(*compute(tasks, progress), strict=True))
    ascending = np.argsort(numbers)
    return Change(SparseMask(numbers[ascending], shape, partly[ascending]), values[ascending], job.settings)


def _order(image: Stored, stack: str) -> list[int]:
    """The spatial axes, with depth or time just before the rows."""
    letters, shape = image.spatial_axes, image.spatial_shape
    leading = list(range(len(shape) - 2))
    if stack != "planes":
        wanted = "Z" if stack == "volume" else "T"
        leading.sort(key=lambda axis: (shape[axis] > 1) * (1 + (letters[axis] == wanted)))
    return [*leading, len(shape) - 2, len(shape) - 1]


def _reordered(layer: Any, order: list[int]) -> Any:
    return layer[(None,) * (len(order) - layer.ndim)].transpose(order)


def _spacing(image: Stored, order: list[int]) -> list[float] | None:
    sizes = [image.sizes.get(image.spatial_axes[axis]) for axis in order[-3:]]
    spacing = [in_micrometres(*size) for size in sizes if size and 0 < size[0] < np.inf]
    return spacing if len(spacing) == 3 and image.spatial_axes[order[-3]] == "Z" else None


def _numbered(
    repair: Repair, order: list[int], shape: tuple[int, ...], marked: np.ndarray | bool, start: list[int]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A chunk's pixels in the file's order of axes, their values, and which the mask did not mark."""
    numbers = np.ravel_multi_index([repair.places[axis] for axis in np.argsort(order)], shape)
    if isinstance(marked, np.ndarray):
        marked = marked[tuple(axis - at for axis, at in zip(repair.places, start, strict=True))]
    return numbers, repair.values, ~np.broadcast_to(marked, numbers.shape)
