"""Correcting the marks of a scan in a review. Every fill is made from the original, never from the cleaned file."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, cast

import numpy as np

from ..core.errors import InpaintError
from ..core.morphology import grown
from ..core.patch import NO_PIXELS, Patch, PixelSet
from ..core.progress import Report, ignore_progress, one_of
from ..core.workers import usable_cores
from ..defects.scored import ScoredMarks
from ..editing.marks import MarkChoices
from ..editing.picture import ArrayPicture, Picture
from ..editing.session import Session
from ..editing.state import State, Step, Try
from ..files.opening import stamps
from .executors import InMemory
from .infrared import options_for
from .marks import in_hot_channels, marks_of
from .one_file import open_as_asked
from .options import FileOptions
from .outputs import save
from .patches import meaning_of, patch_of
from .plan import review_folder
from .quiet import quiet_libraries
from .record import existing_record, has_other_image, make_record, repeating
from .review.doubts import Spot, likely_mistakes, sureness_of
from .review.entries import MENDS, Entry, Sheet, read_entry, reviewing, shows, task_of, update_entry
from .review.matching import saved_marks, stored_scores
from .review.page import save_page
from .wipes import wiped_part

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
    "corrected",
)
_MOST_DOUBTED, _MOST_OFFERED = 20, 10  # Of a page's marks, for a closer look

Gesture = Callable[[Session, Picture], Session]


class Search(NamedTuple):
    sensitivity: float
    shade: str


Choice = Search | Literal["keep the original", "fill the marks", "accept the unsure"]  # Each is for all pages.


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanMarks(MarkChoices):
    """A page's marks with its scan's settings. They are part of the session's state, and so are undone with it."""

    found: ScoredMarks  # `marks` before they were grown
    shade: str
    is_original: bool = False  # Whether all marks were dropped at once
    pending: tuple[Choice, ...] = ()  # What the scan's other pages have yet to follow

    @property
    def search(self) -> Search:
        return Search(self.sensitivity, self.shade)


class Scan:
    """One file of a review, with each page's marks as they stand."""

    def __init__(self, review: Path, entry: Entry) -> None:
        self._review, self._folder = review, review_folder(review) / entry["key"]
        self.entry = entry = read_entry(self._folder) or entry
        self._task = task = task_of(review, entry)
        self._record = existing_record(task.output)
        self._check()
        self._version, recorded = stamps(task.image), repeating(FileOptions(), task.output)
        search = self._record.get("detect", {})
        self._options = replace(
            recorded,
            mask=None,
            detect=tuple(self._record.get("searched_for") or search.get("kinds", ())),
            overwrite=True,
            save_mask=True,
            **{name: search[name] for name in ("sensitivity", "shade", "max_size") if name in search},
        )
        self._recorded = Search(self._options.sensitivity, self._options.shade)
        with quiet_libraries():
            self._image, self._settled, self._infrared = open_as_asked(task, self._options)
            self._sheets = [
                Sheet(each["raster"], tuple(each["index"]), tuple(each["numbers"])) for each in entry["pages"]
            ]
            masks = saved_marks(self._image, self._sheets, task.output)
        if masks is None:
            raise InpaintError(f"{task.output} has no saved mask: fill it again with --review and --overwrite.")
        scores = stored_scores(self._folder, entry, self._image, self._sheets, masks)
        is_original = "corrected" in self._record and not any(masks)
        self.marks = [self._as_saved(*each, is_original) for each in zip(scores, masks, strict=True)]
        self.mended = self._saved_mends()
        self.is_changed = False

    @property
    def has_search(self) -> bool:
        return bool(self._options.detect)

    @property
    def is_corrected(self) -> bool:
        """Whether its fill is other than its search alone would give."""
        if not self.is_changed:
            return "corrected" in self._record
        pairs = ((each.chosen, each.marks.sure(each.sensitivity)) for each in self.marks)
        is_searched = self.has_search and all(np.array_equal(one.numbers, other.numbers) for one, other in pairs)
        return not is_searched or any(self.mended)

    @property
    def has_own_settings(self) -> bool:
        return "own_settings" in self._record or any(each.search != self._recorded for each in self.marks)

    def page(self, number: int) -> "Page":
        """Decode a page and fill it, which may take seconds."""
        plane, names = self._sheets[number].of(self._image), ("method", "quality", "channels", "wrap", "seed")
        pixels, options = plane.part((slice(None), slice(None))), {name: getattr(self._options, name) for name in names}
        picture = ArrayPicture(pixels, meaning_of(plane.raster), **options)
        return Page(self, number, picture, plane.viewer(pixels), plane.viewer)

    def following(self, choice: Choice, number: int, marks: ScanMarks, progress: Report) -> ScanMarks:
        """Return a page's marks after a choice. What was marked or dropped by hand stays so."""
        if choice == "keep the original":
            return replace(marks, dropped=marks.dropped | marks.chosen, is_original=True)
        if choice == "fill the marks":
            return replace(marks, dropped=NO_PIXELS, is_original=False)
        if choice == "accept the unsure":
            return cast(ScanMarks, marks.accepting(marks.marks.unsure(marks.sensitivity) - marks.dropped))
        if marks.accepted and not marks.found and marks.search == self._recorded:
            # No scores were stored, so the search's marks pass for a brush's.
            marks = self._as_saved(self._found(number, self._recorded, progress), marks.chosen, marks.is_original)
        found = self._found(number, choice, progress)
        new = replace(marks, marks=self._grown(found), found=found, is_original=False, **choice._asdict())
        if marks.is_original:
            return replace(new, accepted=marks.chosen & marks.accepted, dropped=NO_PIXELS)
        # A higher sensitivity widens a mark, and must not fill the rim of one that was dropped.
        sure = new.marks.sure(new.sensitivity)
        parts = sure.parts()
        is_dropped = np.isin(parts, np.setdiff1d(parts[sure.among(marks.dropped)], parts[sure.among(marks.chosen)]))
        return replace(new, dropped=marks.dropped | PixelSet(sure.shape, sure.numbers[is_dropped]))

    @property
    def has_pending_choices(self) -> bool:
        return len(self.marks) > 1 and any(each.pending for each in self.marks)

    def with_choices_followed(self, progress: Report) -> list[ScanMarks]:
        """Return all pages' marks, after the choices that were made on one of them."""
        pending = next((each.pending for each in self.marks if each.pending), ())
        pairs = zip(pending, (*pending[1:], None), strict=False)
        choices = [one for one, later in pairs if not (isinstance(one, Search) and isinstance(later, Search))]
        found = []
        for number, marks in enumerate(self.marks):
            for choice in () if marks.pending else choices:
                marks = self.following(choice, number, marks, one_of(progress, number, len(self.marks)))
            found.append(replace(marks, pending=()))
        return found

    def save(self, is_checked: bool = False) -> None:
        """Save its output, mask and entry if it has changed, and note if it has been checked."""
        if self.has_pending_choices:
            self.marks = self.with_choices_followed(ignore_progress)
        if self.is_changed:
            self._save_fill()
        if is_checked:
            update_entry(self._folder, checked=True)
        self.entry = read_entry(self._folder) or self.entry
        save_page(self._review)

    def _check(self) -> None:
        image, output = self._task.image, self._task.output
        if not image.exists() or os.path.samefile(image, output):
            raise InpaintError(f"The original of {output} is gone, so its marks cannot be corrected.")
        if has_other_image(self._record, self._task):
            raise InpaintError(f"{image} has changed since it was filled: fill it again, and then correct it.")
        if {"source_sha256", "guide_sha256", "avoid_sha256", "steps"} & self._record.keys():
            raise InpaintError(f"{output} was filled with more than a mask: correct it in the Inpaint dock.")
        if "digest" not in self.entry:  # It could not be brought up to date.
            raise InpaintError(f"{image} or {output} cannot be read: fill it again with --review and --overwrite.")
        if self.entry.get("edited") or not shows(self.entry, output):
            raise InpaintError(
                f"{output} was changed by another program, and a correction would undo that: retouch it in the "
                "Inpaint dock, or fill it again with --overwrite."
            )

    def _as_saved(self, found: ScoredMarks, mask: PixelSet, is_original: bool) -> ScanMarks:
        marks, (sensitivity, shade) = self._grown(found), self._recorded
        sure = marks.sure(sensitivity)
        return ScanMarks(
            marks, sensitivity, mask - sure, sure - mask, found=found, shade=shade, is_original=is_original
        )

    def _found(self, number: int, search: Search, progress: Report) -> ScoredMarks:
        sheet, image, executor = self._sheets[number], self._image, InMemory(usable_cores())
        plane, scores = sheet.of(image), list[ScoredMarks]()
        options = options_for(plane.raster, image, replace(self._settled, **search._asdict()), self._infrared)
        planes = np.zeros(plane.raster.spatial_shape[:-2], bool)
        planes[sheet.plane] = True
        if not plane.raster.is_side_picture:
            with quiet_libraries():
                raster = executor.readable(plane.raster)
                marks_of(raster, options, image.lossy, executor, progress, self._infrared, [], scores, planes)
        own = [each if each.shape == plane.shape else plane.own(each) for each in scores]
        return ScoredMarks.joined(plane.shape, own)

    def _grown(self, found: ScoredMarks) -> ScoredMarks:
        if not self._options.grow:
            return found
        needed = np.full(found.shape, np.inf, np.float32)
        needed[found.places] = found.needed
        needed = -grown(-needed, self._options.grow).ravel()
        return ScoredMarks(found.shape, numbers := np.flatnonzero(np.isfinite(needed)), needed[numbers])

    def _saved_mends(self) -> list[Patch]:
        """Return what the brush Mend has filled on each page, which the mask alone would not give again."""
        shapes = [raster.spatial_shape for raster in self._image.rasters]
        mends = [Patch.empty(shape) for shape in shapes]
        if "mended_pixels" in self._record and (self._folder / MENDS).exists():
            with np.load(self._folder / MENDS) as saved:
                mends = [Patch(shape, saved[f"numbers{at}"], saved[f"values{at}"]) for at, shape in enumerate(shapes)]
        return [sheet.of(self._image).own(mends[sheet.raster]) for sheet in self._sheets]

    def _by_raster(self, pages: list[Any]) -> list[list[Any]]:
        """Return the pages' marks or patches for each raster, in its shape."""
        found: list[list[Any]] = [[] for _ in self._image.rasters]
        for sheet, pixels in zip(self._sheets, pages, strict=True):
            found[sheet.raster].append(sheet.of(self._image).in_raster(pixels))
        return found

    def _save_fill(self) -> None:
        is_corrected, self.is_changed = self.is_corrected, False
        try:
            with quiet_libraries():
                self._check()
                self._write(list(self.marks), list(self.mended), is_corrected)
        except BaseException:
            self.is_changed = True
            raise

    def _write(self, marks: list[ScanMarks], mends: list[Patch], is_corrected: bool) -> None:
        task, threads = self._task, usable_cores()
        options = replace(self._options, grow=0, **marks[0].search._asdict())
        image, executor = open_as_asked(task, options)[0], InMemory(threads)
        masks, searched = (self._by_raster([getattr(each, name) for each in marks]) for name in ("chosen", "marks"))
        mends = [mend.only(mend.among(own.chosen)) for mend, own in zip(mends, marks, strict=True)]
        patches, mended, wiped = [], [], {}
        for raster, own, found, parts in zip(image.rasters, masks, searched, self._by_raster(mends), strict=True):
            mask, patch = _joined(raster.spatial_shape, own), Patch.empty(raster.spatial_shape)
            if own:
                marked = replace(options, mask=np.empty(0))
                patch = patch_of(executor.readable(raster), [mask], {}, marked, executor, threads, ignore_progress)
                patch = in_hot_channels(patch, executor.readable(raster), options, executor)
            mended.append(Patch.joined(mask.shape, parts))
            patches.append(Patch.joined(mask.shape, [patch, mended[-1]]))
            if image.is_document:
                wiped[raster] = wiped_part(patch, _joined(mask.shape, found))
        new = make_record(task, options, patches, {}, task.output)
        record = {name: value for name, value in self._record.items() if name not in _OF_THE_FILL}
        record |= {name: new[name] for name in _OF_THE_FILL if name in new}
        record |= {"corrected": True} if is_corrected else {}
        record |= {"mended_pixels": count} if (count := sum(map(len, mended))) else {}
        record |= {"detect": new["detect"] | {"kinds": record["detect"]["kinds"]}} if self.has_search else {}
        record |= {"own_settings": True} if self.has_own_settings else {}
        kept = {name: self.entry[name] for name in ("suspicion", "checked") if name in self.entry}
        scores = self._by_raster([each.found for each in marks])
        with reviewing(self._review, task, image, patches, scores, options, mended, **kept):
            save(image, patches, record, task, options, ignore_progress, self._version, wiped=wiped)
        self._record, self.entry = record, read_entry(self._folder) or self.entry


def _joined(shape: tuple[int, ...], planes: list[PixelSet]) -> PixelSet:
    return PixelSet(shape, np.concatenate([NO_PIXELS.numbers, *(each.numbers for each in planes)]))


class Page:
    """One plane of a scan with its session, as it is shown: `before` and `after` are 8-bit RGB."""

    def __init__(
        self, scan: Scan, number: int, picture: Picture, before: np.ndarray, viewer: Callable[[np.ndarray], np.ndarray]
    ) -> None:
        self.scan, self._number, self._picture, self._viewer = scan, number, picture, viewer
        state = Session((State(dirt=scan.marks[number]),)).with_marks_filled(picture).state
        if mended := scan.mended[number].only(scan.mended[number].among(scan.marks[number].chosen)):
            state = replace(state, steps=(*state.steps, Step("mend", mended, tries=(Try(mended),))))
        self.marks, self.before = np.zeros(picture.shape, np.uint8), before
        self.after, self.session = before.copy(), Session((state,))
        self._draw(State())
        self.doubts = self._doubts()

    @property
    def choices(self) -> ScanMarks:
        return cast(ScanMarks, self.session.state.dirt)

    def after_gesture(self, gesture: Gesture) -> Session:
        """Return the session after a gesture, with its marks filled. It changes nothing, and may take a while."""
        return gesture(self.session, self._picture).with_marks_filled(self._picture)

    def after_choice(self, choice: Choice, progress: Report) -> Session:
        """Do the same for a choice for the whole scan. The other pages follow when this one is left."""
        marks = self.scan.following(choice, self._number, self.choices, progress)
        marks = replace(marks, pending=(*self.choices.pending, choice))
        session = self.after_gesture(lambda session, _: session.choose_marks(marks))
        return session.saying(f"{len(marks.chosen):,} pixels are filled.")

    def show(self, session: Session) -> None:
        """Go on with that session, and note in the scan what it has changed."""
        before, old, self.session = self.session.state, self.choices, session
        if session.state is before:
            return
        self._draw(before)
        if self.choices.marks is not old.marks:
            self.doubts = self._doubts()
        mends = [step.shown.patch for step in session.state.steps[1:]]
        self.scan.marks[self._number], self.scan.mended[self._number] = (
            self.choices,
            Patch.joined(old.marks.shape, mends),
        )
        self.scan.is_changed = True

    def _doubts(self) -> list[Spot]:
        """Return the marks to look at: the fills that most likely did harm, and then the largest that are left."""
        marks, places = self.choices, self.choices.chosen.places
        changes = np.abs(self.after[places].astype(float) - self.before[places]).max(axis=-1, initial=0)
        margins = sureness_of(marks.chosen, marks.marks, marks.sensitivity)
        filled = likely_mistakes(marks.chosen, changes, margins, _MOST_DOUBTED)
        return filled + likely_mistakes(marks.offered, np.ones(len(marks.offered)), None, _MOST_OFFERED)

    def _draw(self, before: State) -> None:
        state, flat = self.session.state, self.marks.ravel()
        flat[:] = 0
        flat[self.choices.offered.numbers], flat[self.choices.chosen.numbers] = OFFERED, FILLED
        if changed := state.differing(before):
            self.after[changed.places] = self.before[changed.places]
            if patch := state.patch_in(changed.box, self._picture.mixed):
                self.after[patch.places] = self._viewer(patch.values[None])[0]
