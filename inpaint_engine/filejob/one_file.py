"""Filling one file: open it, check it, mark and fill each of its images, and save it with its record."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..core.boxes import Sliceable
from ..core.errors import InpaintError
from ..core.patch import Patch, PixelSet, growth_needed
from ..core.progress import Report, one_of, stretch
from ..defects.options import weights_hash
from ..defects.scored import ScoredMarks
from ..files.formats import names_zarr
from ..files.image_file import ImageFile
from ..files.masks import lined_up
from ..files.opening import open_lazily, stamps
from ..files.raster import Raster
from ..files.record import Record, mask_hash
from ..pipeline.progress import Diagnostics
from . import checks
from .changes import Change, change_of
from .executors import Executor, executor_for
from .infrared import InfraredPage, options_for, settle_infrared
from .marks import Dirt, hot_channel_search, in_hot_channels, marks_of
from .mask_files import MaskFile, MaskFiles
from .objects import Things
from .options import FileOptions
from .outputs import FileResult, finished, is_whole, save
from .pages import OnPlanes, Repeated, chosen_pages, chosen_planes
from .patches import patch_of
from .plan import Task
from .reading import is_panorama, plane_count, reinterpret, spacing_of, stack_of
from .record import check_repeated, has_own_settings, make_record
from .review.entries import reviewing
from .wipes import ONLY_DIRT, marked_part

_DONE_AFTER_FILLING = 0.85  # The share of the work


def fill_one(
    task: Task,
    options: FileOptions,
    mask_files: MaskFiles,
    batch: Mapping[Path, Path],
    threads: int,
    progress: Report,
) -> FileResult:
    """Fill and save one file. `batch` has the output of each absolute input."""
    if options.resume and (done := finished(task, options)):
        if is_whole(task.output):
            return done
        options = dataclasses.replace(options, overwrite=True)
    checks.check_outputs(task, options)
    given = mask_files.of(task)  # First, so that decoding them and the image does not add up in memory
    image, settled, infrared = open_as_asked(task, options)
    version = stamps(task.image)
    has_flat_mask = "mask" in given and given["mask"].is_flat
    given = {role: each.drawn_on(image) for role, each in given.items()}
    checks.check_format(image, task.output, options.keep_video)
    pages = chosen_pages(image, options, has_flat_mask)
    planes = chosen_planes(image, pages, options.series)
    checks.check_fit(image, [raster for raster, own in zip(image.rasters, planes, strict=True) if own.any()], options)
    diagnostics = Diagnostics(wants_pictures=True) if options.diagnostics else None
    with executor_for(image, task.output, options, threads, diagnostics) as executor:
        report = stretch(progress, 0, _DONE_AFTER_FILLING)
        filled = _filled(image, planes, given, settled, infrared, executor, threads, report)
    patches = [each.patch for each in filled]
    change = Change.joined([each.change for each in filled]) if any(map(len, patches)) else None
    if change and change.warning and options.detect and any(_is_measured(each, settled) for each in image.rasters):
        image.notes.append(change.warning)
    if not any(map(len, patches)):
        if not options.marks_a_hole:
            raise checks.nothing_marked(options)
        image.notes.append(checks.nothing_filled(image, options))
    if grow := growth_needed(hole for patch in patches for hole in patch.holes):
        image.notes.append(
            f"What lies under the mask runs on outside it, so it may come back or leave an outline: "
            f"add --grow {options.grow + grow} to remove all of it."
        )
    spacing = next(filter(None, (spacing_of(raster, options) for raster in image.rasters)), None)
    layers = {role: each.arrays for role, each in given.items()}
    searched_for = list(settled.detect) if "dirt" in options.detect else None
    more: dict[str, Any] = {"spacing": spacing and list(spacing), "searched_for": searched_for, "stack": settled.stack}
    more["is_animation"] = True if image.is_animation and settled.stack == "video" else None
    more["own_settings"] = has_own_settings(task, options) or None
    more |= {"weights_sha256": weights_hash(settled.detect), "hot_channels": hot_channel_search(image.rasters, settled)}
    record = make_record(task, options, patches, layers, task.output, **more)
    image.notes += check_repeated(record, options)
    scores = [each.scores for each in filled]
    with reviewing(options.review, task, image, patches, scores, options):
        result = save(
            image,
            patches,
            record,
            task,
            options,
            stretch(progress, _DONE_AFTER_FILLING, 1),
            version,
            batch,
            diagnostics,
            {raster: each.wiped for raster, each in zip(image.rasters, filled, strict=True)},
        )
    return dataclasses.replace(result, searched_for=tuple(searched_for or ()), change=change)


def open_as_asked(task: Task, options: FileOptions) -> tuple[ImageFile, FileOptions, InfraredPage | None]:
    """Open a task's image as the options read it. Also return them as the file settles them, and any infrared page."""
    image = open_lazily(task.image, options.size_limit, whole_set=names_zarr(task.output))
    if options.series and checks.replaces_input(task.image, task.output):  # The other series must stay in the file.
        image.check_series(options.series)
    elif options.series:
        image.keep_series(options.series)
    settled, infrared = settle_infrared(image, dataclasses.replace(options, stack=stack_of(image, options)))
    for raster in image.rasters:
        reinterpret(raster, settled)
    return image, settled, infrared


def _is_measured(raster: Raster, options: FileOptions) -> bool:
    """Return whether an image is a measurement, and not a scan or a photograph that is only looked at."""
    if not {"hot-pixels", "fixed"}.isdisjoint(options.detect):
        return raster.coding.channels == "data" or raster.dtype != np.uint8 or plane_count(raster) > 1
    has_channels = raster.coding.channels == "data" and raster.shape[-1] > 1 and "infrared" not in options.detect
    return has_channels or raster.dtype.kind == "f" or bool(raster.sizes)


class _Filled(NamedTuple):
    patch: Patch
    change: Change
    scores: list[ScoredMarks]  # Of each search, if they are wanted for a review
    wiped: PixelSet  # The part of the patch that no search found


def _filled(
    image: ImageFile,
    planes: list[np.ndarray],
    given: dict[str, MaskFile],
    options: FileOptions,
    infrared: InfraredPage | None,
    executor: Executor,
    threads: int,
    progress: Report,
) -> list[_Filled]:
    shapes = [raster.spatial_shape for raster in image.rasters]
    fitted = {
        role: _drafts(each, image) if role == "draft" else lined_up(each.arrays, shapes, each.name, str(image.path))
        for role, each in given.items()
    }
    drawn = fitted.pop("mask", [None] * len(shapes))
    image.notes += [note for each in given.values() for note in each.notes]
    if "mask" in given:
        image.notes += checks.mask_notes(given["mask"], drawn, planes, image, options)
        if options.repeated and _is_final(drawn, image, options.repeated):
            options = dataclasses.replace(options, grow=0)
    if options.wrap is None and is_panorama(image):
        options = dataclasses.replace(options, wrap="x")
    filled, finding = [], 0.5 if options.detect else 0.1 if options.mask_color else 0.0
    for number, (stored, mask, chosen) in enumerate(zip(image.rasters, drawn, planes, strict=True)):
        if not chosen.any() or (stored.is_side_picture and mask is None):
            filled.append(_Filled(patch := Patch.empty(stored.spatial_shape), change_of(stored, patch), [], patch))
            continue
        raster, report = executor.readable(stored), one_of(progress, number, len(shapes))
        marks = [mask] if mask is not None else []
        own = options_for(stored, image, options, infrared)
        scores: list[ScoredMarks] = []
        things, looking = Things(raster, chosen, options), stretch(report, 0, finding)
        wanted = scores if options.review else None
        marks += marks_of(raster, own, image.lossy, executor, looking, infrared, image.notes, wanted, chosen)
        marks += things.clicked(mask)
        by_hand = [mark for mark in marks if not isinstance(mark, Dirt)]
        marks = marks if chosen.all() else [OnPlanes(mark, chosen) for mark in marks]
        layers = {role: layer for role, each in fitted.items() if (layer := each[number]) is not None}
        if options.avoids_similar:
            layers["avoid"] = things.similar_to(marks)
        if spares := things.spared is not None:
            layers["avoid"] = things.spared_and(layers.get("avoid"))
        patch = patch_of(raster, marks, layers, options, executor, threads, stretch(report, finding, 1), spares)
        patch = in_hot_channels(patch, raster, own, executor)
        if not chosen.all():  # Missing values and `grow` know nothing of pages.
            patch = patch.only(chosen[patch.places[:-2]])
        wiped = marked_part(patch, by_hand, options.grow) if options.detect and image.is_document else patch
        if options.repeated and options.repeated.get(ONLY_DIRT):
            wiped = Patch.empty(patch.shape)
        filled.append(_Filled(patch, change_of(raster, patch), scores, wiped))
    return filled


def _drafts(file: MaskFile, image: ImageFile) -> list[Sliceable | None]:
    """Return the draft of each of the image's rasters: its own, or the one that serves them all."""
    count = sum(not raster.is_side_picture for raster in image.rasters)
    if len(file.arrays) not in (1, count):
        raise InpaintError(
            f"The {file.name} holds {len(file.arrays)} images and {image.path} {count}: give one, or one for each."
        )
    drafts = itertools.cycle(file.arrays)
    return [None if raster.is_side_picture else next(drafts) for raster in image.rasters]


def _is_final(drawn: Sequence[Sliceable | None], image: ImageFile, record: Record) -> bool:
    """Return whether this is the mask that the recorded fill saved, which has been grown already."""
    masks = (Repeated(mask, raster.spatial_shape) for mask, raster in zip(drawn, image.rasters, strict=True))
    return bool(mask_hash(masks) == record.get("mask_sha256"))
