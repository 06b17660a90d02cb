"""Correcting the marks of a scan in a review. Every fill is made from the original, never from the cleaned file."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.boxes import Box, padded, whole
from ..core.errors import InpaintError
from ..core.patch import Patch, PixelSet, Places
from ..core.progress import ignore_progress
from ..core.workers import usable_cores
from ..files.opening import open_lazily, stamps
from .executors import InMemory
from .marks import in_hot_channels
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
)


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
        self.is_changed = False

    def page(self, number: int) -> "Page":
        """Decode a page and fill it, which may take seconds."""
        facts = self.entry["pages"][number]
        return Page(self, facts["raster"], Plane(self._image.rasters[facts["raster"]], tuple(facts["index"])))

    def fill(self, plane: Plane, pixels: np.ndarray, mask: np.ndarray, near: Box | None) -> Patch:
        from ..pipeline.entry import fill_patch

        names = ("method", "quality", "channels", "wrap", "seed")
        options = {name: getattr(self._options, name) for name in names}
        return fill_patch(pixels, mask, meaning_of(plane.raster), near=near, **options)

    def save(self) -> list[str]:
        """Note that it has been checked, and save its output, mask and entry if it changed. Returns the warnings."""
        warnings = self._save_fill() if self.is_changed else []
        update_entry(self._folder, checked=True)
        save_page(self._review)
        return warnings

    def _save_fill(self) -> list[str]:
        self.is_changed, masks, options, threads = False, list(self.masks), self._options, usable_cores()
        try:
            with quiet_libraries():
                image, executor = open_as_asked(self._task, options)[0], InMemory(threads)
                marked = replace(options, mask=np.empty(0))
                patches = []
                for raster, mask in zip(map(executor.readable, image.rasters), masks, strict=True):
                    patch = patch_of(raster, [mask], {}, marked, executor, threads, ignore_progress)
                    patches.append(in_hot_channels(patch, raster, options, executor))
                new = make_record(self._task, options, patches, {}, self._task.output)
                record = {name: value for name, value in self._record.items() if name not in _OF_THE_FILL}
                record |= {name: new[name] for name in _OF_THE_FILL if name in new} | {"corrected": True}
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
                    return list(result.warnings)
        except BaseException:
            self.is_changed = True
            raise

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
    """One plane of a scan, as it is shown: `before` and `after` are 8-bit RGB."""

    def __init__(self, scan: Scan, raster: int, plane: Plane) -> None:
        self.scan, self._raster, self._plane = scan, raster, plane
        size, shape = math.prod(plane.shape), plane.raster.spatial_shape
        self._start = size * int(np.ravel_multi_index((0, *plane.index), (1, *shape[:-2])))
        self._pixels = plane.part((slice(None), slice(None)))
        self.marks = np.zeros(plane.shape, np.uint8)
        scores, sensitivity = scan.scores[raster], scan.entry.get("sensitivity", 0.5)
        for value, each in (
            (OFFERED, scores.unsure(sensitivity)),
            (OFFERED, scores.sure(sensitivity)),
            (FILLED, scan.masks[raster]),
        ):
            self.marks.ravel()[self._own(each) - self._start] = value
        self.before = plane.viewer(self._pixels)
        self.after = self.before.copy()
        self._refill(None)

    def mark_near(self, row: int, column: int, radius: int) -> Places | None:
        """Return the pixels of the filled or the offered mark that is nearest to a click."""
        spot = padded((slice(row, max(row + 1, 0)), slice(column, max(column + 1, 0))), radius, self.marks.shape)
        places = np.argwhere(self.marks[spot]) + np.array([spot[0].start, spot[1].start])
        if not len(places):
            return None
        nearest = tuple(places[np.square(places - (row, column)).sum(axis=1).argmin()])
        same = PixelSet(self.marks.shape, np.flatnonzero(self.marks == self.marks[nearest]))
        parts = same.parts()
        own = parts[np.searchsorted(same.numbers, np.ravel_multi_index(nearest, same.shape))]
        return PixelSet(same.shape, same.numbers[parts == own]).places

    def take_marks(self) -> Box | None:
        """Fill anew wherever `marks` has changed since the last fill, and return the box around that."""
        old, new = self._own(mask := self.scan.masks[self._raster]), np.flatnonzero(self.marks == FILLED) + self._start
        changed = np.divmod(np.setxor1d(old, new, assume_unique=True) - self._start, self.marks.shape[1])
        if not len(changed[0]):
            return None
        self.after[changed] = self.before[changed]
        rows, columns = (slice(int(axis.min()), int(axis.max()) + 1) for axis in changed)
        self._refill((rows, columns))
        others = np.setdiff1d(mask.numbers, old, assume_unique=True)
        self.scan.masks[self._raster], self.scan.is_changed = PixelSet(mask.shape, np.union1d(others, new)), True
        return rows, columns

    def _refill(self, near: Box | None) -> None:
        if len(patch := self.scan.fill(self._plane, self._pixels, self.marks == FILLED, near)):
            self.after[patch.places] = self._plane.viewer(patch.values[None])[0]

    def _own(self, marks: PixelSet) -> np.ndarray:
        return marks.numbers[slice(*np.searchsorted(marks.numbers, [self._start, self._start + self.marks.size]))]
