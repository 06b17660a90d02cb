"""Correcting the marks of a scan in a review. Every fill is made from the original, never from the cleaned file."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.boxes import whole
from ..core.errors import InpaintError
from ..core.patch import Patch, PixelSet
from ..core.progress import ignore_progress
from ..core.workers import usable_cores
from ..defects.scored import ScoredMarks
from ..editing.marks import MarkChoices
from ..editing.picture import ArrayPicture, Picture
from ..editing.session import Session
from ..editing.state import State, Step, Try
from ..files.opening import open_lazily, stamps
from .executors import InMemory
from .mask_files import NOT_MARKED
from .one_file import open_as_asked, save
from .options import FileOptions
from .patches import meaning_of, patch_of
from .plan import Task, review_folder, saved_masks
from .quiet import quiet_libraries
from .record import existing_record, has_other_image, make_record, repeating
from .review.entries import Entry, read_scores, reviewing, update_entry
from .review.page import save_page
from .review.pictures import Plane

FILLED, OFFERED = 1, 2  # In `Page.marks`
_OF_THE_FILL = (
    "product_version",
    "mask_sha256",
    "filled_pixels",
    "values_sha256",
    "missing_channels_only",
    "filled_runs",
    "routes",
    "mended_pixels",
)
_MENDS = "mends.npz"

Gesture = Callable[[Session, Picture], Session]


class Scan:
    """One file of a review, with its marks as they stand."""

    def __init__(self, review: Path, entry: Entry) -> None:
        self._review, self.entry = review, entry
        self._folder = review_folder(review) / entry["key"]
        image, output = (Path(os.path.normpath(review.parent / entry[name])) for name in ("image", "output"))
        self._task = task = Task(image, output)
        if not task.image.exists() or os.path.samefile(task.image, task.output):
            raise InpaintError(f"The original of {task.output} is gone, so its marks cannot be corrected.")
        self._record, self._version = existing_record(task.output), stamps(task.image)
        if has_other_image(self._record, task):
            raise InpaintError(f"{task.image} has changed since it was filled: fill it again, and then correct it.")
        if {"source_sha256", "guide_sha256", "avoid_sha256", "steps"} & self._record.keys():
            raise InpaintError(f"{task.output} was filled with more than a mask: correct it in the Inpaint dock.")
        recorded = repeating(FileOptions(), task.output)
        kinds = self._record.get("searched_for") or self._record.get("detect", {}).get("kinds", ())
        self._options = replace(recorded, mask=None, detect=tuple(kinds), grow=0, overwrite=True, save_mask=True)
        with quiet_libraries():
            self._image = open_as_asked(task, self._options)[0]
        shapes = [raster.spatial_shape for raster in self._image.rasters]
        self.masks = self._saved_masks(shapes)
        self.scores = [read_scores(self._folder, number, shape) for number, shape in enumerate(shapes)]
        self.mended = self._saved_mends(shapes)
        self.is_changed = False

    def page(self, number: int) -> "Page":
        """Decode a page and fill it, which may take seconds."""
        facts = self.entry["pages"][number]
        return Page(self, facts["raster"], Plane(self._image.rasters[facts["raster"]], tuple(facts["index"])))

    @property
    def fill_options(self) -> dict[str, Any]:
        return {name: getattr(self._options, name) for name in ("method", "quality", "channels", "wrap", "seed")}

    def save(self) -> list[str]:
        """Note that it has been checked, and save its output, mask and entry if it changed. Returns the warnings."""
        warnings = self._save_fill() if self.is_changed else []
        update_entry(self._folder, checked=True)
        save_page(self._review)
        return warnings

    def _save_fill(self) -> list[str]:
        self.is_changed, masks, options, threads = False, list(self.masks), self._options, usable_cores()
        mended = list(self.mended)
        try:
            with quiet_libraries():
                image, executor = open_as_asked(self._task, options)[0], InMemory(threads)
                marked = replace(options, mask=np.empty(0))
                patches = [
                    patch_of(executor.readable(raster), [mask], {}, marked, executor, threads, ignore_progress)
                    for raster, mask in zip(image.rasters, masks, strict=True)
                ]
                patches = [Patch.joined(pair[0].shape, pair) for pair in zip(patches, mended, strict=True)]
                new = make_record(self._task, options, patches, {}, self._task.output)
                record = {name: value for name, value in self._record.items() if name not in _OF_THE_FILL}
                record |= {name: new[name] for name in _OF_THE_FILL if name in new} | {"corrected": True}
                record |= {"mended_pixels": count} if (count := sum(map(len, mended))) else {}
                kept: dict[str, Any] = {
                    "suspicion": self.entry["suspicion"],
                    "corrected": True,
                    "name": self.entry["name"],
                }
                scores, sensitivity = [[each] for each in self.scores], self.entry.get("sensitivity", 0.5)
                with reviewing(self._review, self._task, image, patches, scores, sensitivity, **kept):
                    wiped = {
                        raster: PixelSet(patch.shape, np.setdiff1d(patch.numbers, found.numbers))
                        for raster, patch, found in zip(image.rasters, patches, self.scores, strict=True)
                    }
                    result = save(
                        image, patches, record, self._task, options, ignore_progress, self._version, wiped=wiped
                    )
            arrays: dict[str, Any] = {f"numbers{at}": each.numbers for at, each in enumerate(mended)}
            arrays |= {f"values{at}": each.values for at, each in enumerate(mended)}
            np.savez_compressed(self._folder / _MENDS, **arrays)
            return list(result.warnings)
        except BaseException:
            self.is_changed = True
            raise

    def _saved_mends(self, shapes: list[tuple[int, ...]]) -> list[Patch]:
        """Return what the brush Mend has filled, which the mask alone would not give again."""
        if "mended_pixels" not in self._record or not (self._folder / _MENDS).exists():
            return [Patch.empty(shape) for shape in shapes]
        with np.load(self._folder / _MENDS) as saved:
            return [Patch(shape, saved[f"numbers{at}"], saved[f"values{at}"]) for at, shape in enumerate(shapes)]

    def _saved_masks(self, shapes: list[tuple[int, ...]]) -> list[PixelSet]:
        path = next(filter(os.path.isfile, saved_masks(self._task.output)), None)
        levels = [] if path is None else [each[whole(each.spatial_shape)] for each in open_lazily(path).rasters]
        if [each.size for each in levels] != list(map(math.prod, shapes)):
            raise InpaintError(f"{self._task.output} has no saved mask: fill it again with --review and --overwrite.")
        return [
            PixelSet(shape, (marked := np.flatnonzero(each))[~np.isin(each.ravel()[marked], NOT_MARKED)])
            for shape, each in zip(shapes, levels, strict=True)
        ]


class Page:
    """One plane of a scan with its session, as it is shown: `before` and `after` are 8-bit RGB."""

    def __init__(self, scan: Scan, raster: int, plane: Plane) -> None:
        self.scan, self._raster, self._plane = scan, raster, plane
        size, shape = math.prod(plane.shape), plane.raster.spatial_shape
        self._start = size * int(np.ravel_multi_index((0, *plane.index), (1, *shape[:-2])))
        pixels, scores = plane.part((slice(None), slice(None))), scan.scores[raster]
        self._picture = ArrayPicture(pixels, meaning_of(plane.raster), **scan.fill_options)
        mask, own = self._in_plane(scan.masks[raster]), self._is_own(scores)
        found = ScoredMarks(plane.shape, scores.numbers[own] - self._start, scores.needed[own])
        marks = MarkChoices(found, scan.entry.get("sensitivity", 0.5), mask)
        state = Session((State(dirt=marks.dropping(marks.chosen - mask)),)).with_marks_filled(self._picture).state
        if mended := scan.mended[raster].only(self._is_own(scan.mended[raster])):
            mended = Patch(plane.shape, mended.numbers - self._start, mended.values)
            state = replace(state, steps=(*state.steps, Step("mend", mended, tries=(Try(mended),))))
        self.marks, self.before = np.zeros(plane.shape, np.uint8), plane.viewer(pixels)
        self.after, self.session = self.before.copy(), Session((state,))
        self._draw(State())

    def after_gesture(self, gesture: Gesture) -> Session:
        """Return the session after a gesture, with its marks filled. It changes nothing, and may take a while."""
        return gesture(self.session, self._picture).with_marks_filled(self._picture)

    def show(self, session: Session) -> None:
        """Go on with that session, and note in the scan what it has changed."""
        before, self.session, scan, raster = self.session.state, session, self.scan, self._raster
        self._draw(before)
        if (steps := session.state.steps) != before.steps:
            shape, mended = scan.masks[raster].shape, scan.mended[raster]
            others = PixelSet(shape, scan.masks[raster].numbers[~self._is_own(scan.masks[raster])])
            scan.masks[raster] = others | PixelSet(shape, steps[0].area.numbers + self._start)
            mends = [
                Patch(shape, step.shown.patch.numbers + self._start, step.shown.patch.values) for step in steps[1:]
            ]
            scan.mended[raster] = Patch.joined(shape, [mended.only(~self._is_own(mended)), *mends])
            scan.is_changed = True

    def _draw(self, before: State) -> None:
        state = self.session.state
        assert state.dirt is not None
        self.marks[:] = 0
        self.marks.ravel()[state.dirt.offered.numbers], self.marks.ravel()[state.dirt.chosen.numbers] = OFFERED, FILLED
        if changed := state.differing(before):
            self.after[changed.places] = self.before[changed.places]
            if patch := state.patch_in(changed.box, self._picture.mixed):
                self.after[patch.places] = self._plane.viewer(patch.values[None])[0]

    def _is_own(self, pixels: PixelSet) -> np.ndarray:
        return (pixels.numbers >= self._start) & (pixels.numbers < self._start + math.prod(self._plane.shape))

    def _in_plane(self, pixels: PixelSet) -> PixelSet:
        return PixelSet(self._plane.shape, pixels.numbers[self._is_own(pixels)] - self._start)
