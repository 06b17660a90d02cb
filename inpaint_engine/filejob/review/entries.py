"""A scan's entry in a review: a folder with its pictures, its marks' scores, and a description in JSON."""

import hashlib
import json
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from ...core.errors import InpaintError
from ...core.patch import Patch, PixelSet
from ...defects.scored import ScoredMarks
from ...files.atomic import atomic_write, make_folders
from ...files.image_file import ImageFile
from ...files.opening import read_record, stamps
from ..options import FileOptions
from ..pages import chosen_planes, named_pages
from ..plan import Task, review_folder
from ..record import fingerprint
from .doubts import likely_mistakes, sureness_of
from .names import from_page, without_absolute_paths
from .pictures import Plane, patched, save_jpeg, save_page_pictures, viewers

Entry = dict[str, Any]

DESCRIPTION, SCORES, MENDS, _VERSION = "entry.json", "scores.npz", "mends.npz", 1
_SPOTS_PER_PAGE = 4


class Sheet(NamedTuple):
    """A plane of a file that a review shows."""

    raster: int
    plane: tuple[int, ...]
    numbers: tuple[int, ...]  # Of the pages that show it, as a viewer counts them

    def of(self, image: ImageFile) -> Plane:
        return Plane(image.rasters[self.raster], self.plane)


def sheets_of(image: ImageFile, options: FileOptions) -> list[Sheet]:
    """Return the planes that the options let be filled."""
    pages = named_pages(options.page)
    planes = zip(chosen_planes(image, pages, options.series), image.page_numbers, strict=True)
    return [
        Sheet(raster, index, tuple(each for each in own if pages is None or each in pages))
        for raster, (chosen, numbers) in enumerate(planes)
        for index, own in zip(np.ndindex(chosen.shape), numbers, strict=True)
        if chosen[index]
    ]


# Reading


def entry_folder(page: Path, output: Path) -> Path:
    return review_folder(page) / hashlib.sha256(os.fsencode(from_page(page, output))).hexdigest()[:16]


def read_entry(folder: Path) -> Entry | None:
    """Return the description in a folder, or None if it has none that can be used."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        entry = json.loads((folder / DESCRIPTION).read_bytes())
        if entry["version"] == _VERSION and isinstance(entry["pages"], list) and entry["suspicion"] >= 0:
            return {**entry, "key": folder.name, "name": entry["image"]}
    return None


def stored_entries(page: Path) -> list[Entry]:
    folder = review_folder(page)
    folders = (each for each in folder.iterdir() if "." not in each.name) if folder.is_dir() else ()
    return sorted(filter(None, map(read_entry, folders)), key=lambda each: (-each["suspicion"], each["name"]))


def entries_of(page: Path) -> list[Entry]:
    """Return the entries, the most suspect first. The `state` of each is "shown", "failed", "gone" or "changed"."""
    entries = [entry | {"state": _state(page, entry)} for entry in stored_entries(page)]
    shown = {entry["image"] for entry in entries if entry["state"] == "shown"}
    return [
        entry
        for entry in entries
        if not (entry["state"] in ("failed", "gone") and entry["image"] in shown)  # It is cleaned under another name.
        and not (entry["state"] == "failed" and not task_of(page, entry).image.exists())
    ]


def task_of(page: Path, entry: Entry) -> Task:
    image, output = (os.path.join(os.path.realpath(page.parent), entry[name]) for name in ("image", "output"))
    return Task(Path(os.path.normpath(image)), Path(os.path.normpath(output)))


def _state(page: Path, entry: Entry) -> str:
    output = task_of(page, entry).output
    if entry["pages"] and output.exists():
        with suppress(OSError, InpaintError):
            if shows(entry, output):
                return "shown"
        return "changed"
    return "failed" if entry.get("error") else "gone"


def shows(entry: Entry, output: Path) -> bool:
    """Return whether an entry's pictures are of the output as it is now."""
    if "digest" not in entry:
        return bool(entry.get("fill") == identity(output))
    return bool(entry["stamp"] == stamp(output) or entry["digest"] == fingerprint(output))  # A copy has another time.


def identity(output: Path) -> str | None:
    """Return what tells the recorded fill of an output from any other."""
    record = read_record(output) if os.path.exists(output) else None
    return None if record is None else f"{record.get('mask_sha256')} {record.get('values_sha256')}"


def stamp(output: Path) -> str:
    return hashlib.sha256(repr(stamps(output)).encode()).hexdigest()[:16]


def read_scores(folder: Path, number: int, shape: tuple[int, ...]) -> ScoredMarks:
    """Return the sure and unsure marks that the search found in one of the scan's rasters."""
    with suppress(Exception), np.load(folder / SCORES) as stored:  # Without them there are only no unsure marks.
        if stored[f"numbers{number}"].max(initial=0) < math.prod(shape):
            return ScoredMarks(shape, stored[f"numbers{number}"], stored[f"needed{number}"])
    return ScoredMarks.joined(shape, [])


def read_notes(page: Path, name: str) -> dict[str, Any]:
    """Return one of the small files that a review keeps beside its entries."""
    with suppress(OSError, ValueError):
        if isinstance(notes := json.loads((review_folder(page) / f"{name}.json").read_bytes()), dict):
            return notes
    return {}


# Writing


def save_notes(page: Path, name: str, notes: dict[str, Any]) -> None:
    make_folders(review_folder(page))
    with atomic_write(review_folder(page) / f"{name}.json", overwrite=True) as temporary:
        temporary.write_text(json.dumps(notes))


def update_entry(folder: Path, **changes: Any) -> None:
    if entry := read_entry(folder):
        with atomic_write(folder / DESCRIPTION, overwrite=True) as temporary:
            temporary.write_text(json.dumps(entry | changes))


def save_arrays(path: Path, rasters: Sequence[PixelSet], name: str) -> None:
    """Save each raster's pixels, with their attribute of that name."""
    arrays: dict[str, Any] = {
        f"{own}{at}": getattr(each, own) for at, each in enumerate(rasters) for own in ("numbers", name)
    }
    np.savez_compressed(path, **arrays)


@contextmanager
def reviewing(
    page: Path | None,
    task: Task,
    image: ImageFile,
    patches: Sequence[Patch],
    scores: Sequence[Sequence[ScoredMarks]],
    options: FileOptions,
    mended: Sequence[Patch] = (),
    **more: Any,
) -> Iterator[None]:
    """Make the entry of a fill that is saved inside the block. It appears only if that succeeds."""
    if page is None:
        yield
        return
    joined = [
        ScoredMarks.joined(patch.shape, [each for each in own if each.shape == patch.shape])
        for patch, own in zip(patches, scores, strict=True)
    ]
    sheets = sheets_of(image, options)
    with new_entry(page, task) as (folder, entry):
        for number, (raster, patch, scored) in enumerate(zip(image.rasters, patches, joined, strict=True)):
            after, filled = patched(raster, patch), PixelSet(patch.shape, patch.numbers)
            for sheet in (each for each in sheets if each.raster == number):
                before = sheet.of(image)
                margins = sureness_of(marks := before.own(filled), before.own(scored), options.sensitivity)
                add_page(folder, entry, sheet, before, Plane(after, sheet.plane), marks, margins)
        save_arrays(folder / SCORES, joined, "needed")
        if any(map(len, mended)):
            save_arrays(folder / MENDS, mended, "values")
        yield
        entry |= {"page_count": image.page_count, "warnings": image.notes, **more}


def save_failure(page: Path, task: Task, error: str) -> None:
    """Note why a scan failed. If it was filled before, its entry keeps the pictures of that."""
    error = without_absolute_paths(error, page)
    if read_entry(folder := entry_folder(page, task.output)):
        update_entry(folder, error=error)
        return
    with new_entry(page, task) as (_, entry):
        entry["error"] = error


@contextmanager
def new_entry(page: Path, task: Task) -> Iterator[tuple[Path, Entry]]:
    """Yield the folder and the description to fill in. What the output says of itself is added at the end."""
    make_folders(review_folder(page))
    image = from_page(page, task.image)
    entry: Entry = {"version": _VERSION, "name": image, "image": image, "output": from_page(page, task.output)}
    with atomic_write(entry_folder(page, task.output), overwrite=True) as folder:
        folder.mkdir()
        entry |= {"pages": [], "warnings": []}
        yield folder, entry
        worst = sorted((spot["suspicion"] for each in entry["pages"] for spot in each["spots"]), reverse=True)[:3]
        entry = {"suspicion": sum(worst), **(_facts_of(task.output) if entry["pages"] else {}), **entry}
        entry["warnings"] = [without_absolute_paths(each, page) for each in dict.fromkeys(entry["warnings"])]
        (folder / DESCRIPTION).write_text(json.dumps(entry))


def _facts_of(output: Path) -> Entry:
    record = read_record(output) or {}
    facts: Entry = {name: record[name] for name in ("corrected", "own_settings", "page") if name in record}
    facts |= {name: value for name, value in record.get("detect", {}).items() if name in ("sensitivity", "shade")}
    return {"fill": identity(output), "stamp": stamp(output), "digest": fingerprint(output), **facts}


def add_page(
    folder: Path, entry: Entry, sheet: Sheet, before: Plane, after: Plane, marks: PixelSet, margins: np.ndarray | None
) -> None:
    number, seen = len(entry["pages"]), viewers(before, after)
    small = save_page_pictures(folder / str(number), before, after, marks.numbers)
    places = tuple(axis // before.step for axis in marks.places)
    old, new = (
        (view(plane.pixels[places][None]).astype(float) for view, plane in zip(seen, (before, after), strict=True))
        if len(marks)
        else (np.empty((1, 0, 3)),) * 2
    )
    spots = likely_mistakes(marks, np.abs(new - old)[0].max(axis=-1, initial=0), margins, _SPOTS_PER_PAGE)
    described = []
    for place, spot in enumerate(spots):
        pair = np.hstack([view(plane.part(spot.box)) for view, plane in zip(seen, (before, after), strict=True)])
        save_jpeg(f"{folder / str(number)}-spot-{place}.jpg", Image.fromarray(pair))
        rows, columns = spot.box
        box = [columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start]
        ring = [*spot.centre[::-1], spot.radius]
        described.append({"suspicion": spot.suspicion, "box": box, "ring": ring, "pixels": spot.pixels})
    entry["pages"].append(
        {
            "raster": sheet.raster,
            "index": list(sheet.plane),
            "numbers": list(sheet.numbers),
            "size": list(before.shape[::-1]),
            "small": list(small),
            "step": before.step,
            "filled": len(marks),
            "spots": described,
        }
    )
