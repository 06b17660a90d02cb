"""Keeping a review true to its files: while a batch runs, and after outputs were changed or moved."""

import os
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from ..core.errors import InpaintError
from ..core.patch import PixelSet
from ..core.progress import Report, ignore_progress
from ..defects.options import SENSITIVITY
from ..defects.scored import ScoredMarks
from ..files.atomic import real_path
from ..files.image_file import ImageFile
from ..files.limits import SIZE_LIMIT
from ..files.opening import open_lazily, read_record
from .checks import replaces_input
from .one_file import open_as_asked
from .options import FileOptions
from .outputs import FileResult
from .plan import Task, plan, review_folder
from .quiet import quiet_libraries
from .reading import reinterpret
from .record import has_other_image, repeating
from .review import entries
from .review.doubts import sureness_of
from .review.entries import entry_folder, read_entry, stored_entries, task_of, update_entry
from .review.matching import counterparts, saved_marks, stored_scores
from .review.names import from_page
from .review.page import RUNS, check_page, save_page
from .review.pictures import differing

_PAGE_SECONDS = 5  # While a batch runs, its page is written at most this often.
_NO_ORIGINAL = "Its original is gone or has changed, so the pictures before and after are both of the cleaned file."
_EDITED = "The cleaned file was edited after the fill. The marks show all that differs from the original."


class BatchReview:
    """The review that a batch adds to."""

    def __init__(self, page: Path, options: FileOptions) -> None:
        check_page(page, options.overwrite)
        self._page, self._options, self._written = page, options, 0.0
        self._waiting: set[str] = set()
        self._passed_over: dict[str, str] = {}

    def plan(self, names: tuple[Path, ...]) -> list[Task]:
        """Return the tasks. A scan that the review knows goes to its known output, unless `-o` points elsewhere."""
        page, folder = self._page, self._options.output
        if folder is not None:
            _follow_moved_outputs(page, Path(folder))
        known: dict[str, list[Path]] = {}
        for entry in stored_entries(page):
            if entry["output"] != entry["image"]:
                known.setdefault(entry["image"], []).append(task_of(page, entry).output)

        def known_output(image: Path, planned: Path) -> Path:
            outputs = known.get(from_page(page, image), [])
            if real_path(planned.parent) / planned.name in outputs:
                return planned
            if folder is None:
                found = [each for each in outputs if each.parent.exists()]
            else:
                top = real_path(folder)
                found = [Path(folder, each.relative_to(top)) for each in outputs if top in each.parents]
            return found[0] if found else planned

        tasks = plan(names, self._options, known_output)
        joins_batch = bool(known.keys() - {from_page(page, task.image) for task in tasks})
        return [replace(task, joins_batch=joins_batch) for task in tasks]

    @contextmanager
    def running(self, tasks: Sequence[Task], passed_over: Sequence[FileResult]) -> Iterator[None]:
        """Keep the page written while the tasks are done inside the block, however that ends."""
        page, runs = self._page, entries.read_notes(self._page, RUNS)
        unfilled = (task for task in tasks if not read_entry(entry_folder(page, task.output)))
        self._waiting = {*runs.get("waiting", ()), *(from_page(page, task.image) for task in unfilled)}
        self._passed_over = runs.get("passed_over", {})
        self._passed_over |= {from_page(page, each.image): " ".join(each.warnings) for each in passed_over}
        self._write()
        try:
            yield
            update_review(page, size_limit=self._options.size_limit)
        finally:
            self._write()

    def add(self, task: Task, result: FileResult) -> None:
        """Note what became of a scan. One whose earlier output stands is no failure, even if this run refused it."""
        page, entry = self._page, read_entry(entry_folder(self._page, task.output))
        is_shown = bool(result.written or (result.error and entry and entry["pages"] and os.path.exists(task.output)))
        if not is_shown:
            with suppress(InpaintError, OSError):
                if result.already_done or _is_cleaned(task):
                    _update(page, task, self._options.size_limit, result.warnings)
                    is_shown = True
        if not is_shown:
            entries.save_failure(page, task, result.error or f"{task.output} cannot be shown: fill it again.")
        if time.monotonic() - self._written > _PAGE_SECONDS:
            with suppress(InpaintError):  # A page that is in use must not stop the batch. The last writing tells.
                self._write()

    def _write(self) -> None:
        waiting = self._waiting - {entry["image"] for entry in stored_entries(self._page)}
        entries.save_notes(self._page, RUNS, {"waiting": sorted(waiting), "passed_over": self._passed_over})
        save_page(self._page)
        self._written = time.monotonic()


def update_review(page: Path, progress: Report = ignore_progress, size_limit: float = SIZE_LIMIT) -> None:
    """Make each entry anew that does not show its output as it is, or that an earlier release has made."""
    stored = stored_entries(page)
    for number, entry in enumerate(stored):
        progress(number / len(stored))
        if entry["pages"] and (task := task_of(page, entry)).output.exists():
            with quiet_libraries(), suppress(InpaintError, OSError):  # The page then says that it cannot show it.
                _update(page, task, size_limit)


def _is_cleaned(task: Task) -> bool:
    record = read_record(task.output) if os.path.exists(task.output) else None
    return record is not None and os.path.exists(task.image) and not has_other_image(record, task)


def _follow_moved_outputs(page: Path, named: Path) -> None:
    """Move the entries whose outputs have gone, and now lie at or below a path that the user has named."""
    for entry in stored_entries(page):
        if not entry.get("fill") or task_of(page, entry).output.exists():
            continue
        parts = [part for part in Path(entry["output"]).parts if part != ".."]
        for output in (named.joinpath(*parts[start:]) for start in range(len(parts) + 1)):
            with suppress(InpaintError, OSError):
                if entries.identity(output) == entry["fill"] and not (new := entry_folder(page, output)).exists():
                    os.rename(review_folder(page) / entry["key"], new)
                    update_entry(new, output=from_page(page, output))
                    break


def _update(page: Path, task: Task, size_limit: float, warnings: Sequence[str] = ()) -> None:
    """Make an entry from the files, unless it has a current one."""
    folder = entry_folder(page, task.output)
    old = entry if (entry := read_entry(folder)) and entry["pages"] else {}
    is_shown = bool(old) and entries.shows(old, task.output)
    if is_shown and "digest" in old:
        facts = {"stamp": entries.stamp(task.output), "image": from_page(page, task.image)}
        if not facts.items() <= old.items():  # They were copied, or the original was moved.
            update_entry(folder, **facts)
        return
    record = read_record(task.output) or {}
    has_original = task.image.exists() and not replaces_input(task.image, task.output)
    has_original = has_original and not has_other_image(record, task)
    if is_shown and not has_original:
        return
    is_same_fill = bool(old) and old.get("fill") == entries.identity(task.output)
    is_edited = not record or (is_same_fill and not is_shown)
    options = FileOptions(size_limit=size_limit)
    with suppress(InpaintError):
        options = replace(repeating(options, task.output), detect=tuple(record.get("searched_for", ())))
    output = open_lazily(task.output, size_limit)
    image = open_as_asked(task, options)[0] if has_original else output
    for raster in output.rasters:
        with suppress(InpaintError):  # Another format has other axes.
            reinterpret(raster, options)
    others = counterparts(entries.sheets_of(image, options), output)
    sheets = list(others)
    marks = None if is_edited else saved_marks(image, sheets, task.output)
    if marks is None:
        pairs = ((sheet.of(image), others[sheet].of(output)) for sheet in sheets)
        marks = [PixelSet(before.shape, differing(before, after, output.lossy)) for before, after in pairs]
    scores = [ScoredMarks.joined(each.shape, []) for each in marks]
    scores = stored_scores(folder, old, image, sheets, marks) if is_same_fill else scores
    sensitivity = record.get("detect", {}).get("sensitivity", SENSITIVITY.default)
    with entries.new_entry(page, task) as (new, entry):
        for sheet, own, scored in zip(sheets, marks, scores, strict=True):
            margins = sureness_of(own, scored, sensitivity)
            entries.add_page(new, entry, sheet, sheet.of(image), others[sheet].of(output), own, margins)
        entries.save_arrays(new / entries.SCORES, _joined_scores(image, sheets, scores), "needed")
        entry |= {"page_count": image.page_count, "edited": is_edited}
        entry["warnings"] = [*image.notes, *warnings]
        if is_edited:
            entry["warnings"].append(_EDITED)
        if not has_original:
            entry["warnings"].append(_NO_ORIGINAL)
        if is_same_fill:
            entry |= {name: old[name] for name in ("suspicion", "checked") if name in old}
            entry["warnings"] += [each for each in old.get("warnings", ()) if each not in (_EDITED, _NO_ORIGINAL)]
            with suppress(FileNotFoundError):
                shutil.copyfile(folder / entries.MENDS, new / entries.MENDS)


def _joined_scores(
    image: ImageFile, sheets: Sequence[entries.Sheet], scores: Sequence[ScoredMarks]
) -> list[ScoredMarks]:
    """Return each raster's scores, from those of the sheets."""
    pairs = [(sheet.raster, sheet.of(image).in_raster(own)) for sheet, own in zip(sheets, scores, strict=True)]
    return [
        ScoredMarks.joined(raster.spatial_shape, [own for at, own in pairs if at == number])
        for number, raster in enumerate(image.rasters)
    ]
