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

from ...core.boxes import Box, padded
from ...core.patch import Patch, PixelSet
from ...defects.scored import ScoredMarks
from ...files.atomic import atomic_write, make_folders, real_path
from ...files.image_file import ImageFile
from ...files.opening import open_lazily, read_record
from ..plan import Task, review_folder
from .pictures import Plane, differing, patched, save_jpeg, save_page_pictures, viewers

# Ranking a page's marks by how likely each is to have harmed the picture: large changes that the search doubted.

_DOUBT_RATE = 4.0  # Doubt falls by this many factors of e for each unit of sensitivity by which a mark was sure.
_LEAST_DOUBT = 0.03
_SMALLEST_CROP, _LARGEST_CROP = 120, 220


class Spot(NamedTuple):
    suspicion: float
    box: Box  # A square around it


def likely_mistakes(marks: PixelSet, changes: np.ndarray, margins: np.ndarray | None, count: int) -> list[Spot]:
    """Return the most suspect marks of one plane, the worst first.

    For each of its pixels, `changes` says by how many grey levels it changed, and `margins` by how much the
    sensitivity could have been lower for the search still to mark it.
    """
    parts = marks.parts()
    if not len(parts):
        return []
    sureness = np.zeros(parts.max() + 1)
    if margins is not None:
        sureness = np.bincount(parts, margins * (changes + 1)) / np.bincount(parts, changes + 1)
    suspicions = np.sqrt(np.bincount(parts, np.square(changes))) * (np.exp(-_DOUBT_RATE * sureness) + _LEAST_DOUBT)
    places, spots = marks.coordinates, []
    for part in np.argsort(-suspicions, kind="stable")[:count]:
        own = np.flatnonzero(parts == part)
        middle = np.average(places[own], axis=0, weights=changes[own] + 1)
        row, column = places[own[np.square(places[own] - middle).sum(axis=1).argmin()]].tolist()
        side = int(np.clip(np.ptp(places[own], axis=0).max() + 60, _SMALLEST_CROP, _LARGEST_CROP))
        spots.append(
            Spot(float(suspicions[part]), padded((slice(row, row), slice(column, column)), side // 2, marks.shape))
        )
    return spots


Entry = dict[str, Any]

DESCRIPTION, _SCORES, _VERSION = "entry.json", "scores.npz", 1
_SPOTS_PER_PAGE = 4


def entry_folder(page: Path, output: Path) -> Path:
    return review_folder(page) / hashlib.sha256(os.fsencode(_from_page(page, output))).hexdigest()[:16]


def read_entry(folder: Path) -> Entry | None:
    """Return the description in a folder, or None if it has none that can be used."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        entry = json.loads((folder / DESCRIPTION).read_bytes())
        if entry["version"] == _VERSION and isinstance(entry["pages"], list) and entry["suspicion"] >= 0:
            return {**entry, "key": folder.name}
    return None


def update_entry(folder: Path, **changes: Any) -> None:
    if entry := read_entry(folder):
        with atomic_write(folder / DESCRIPTION, overwrite=True) as temporary:
            temporary.write_text(json.dumps(entry | changes))


def read_scores(folder: Path, number: int, shape: tuple[int, ...]) -> ScoredMarks:
    """Return the sure and unsure marks that the search found in one of the scan's rasters."""
    with suppress(Exception), np.load(folder / _SCORES) as stored:  # Without them there are only no unsure marks.
        if stored[f"numbers{number}"].max(initial=0) < math.prod(shape):
            return ScoredMarks(shape, stored[f"numbers{number}"], stored[f"needed{number}"])
    return ScoredMarks.joined(shape, [])


@contextmanager
def reviewing(
    page: Path | None,
    task: Task,
    image: ImageFile,
    patches: Sequence[Patch],
    scores: Sequence[Sequence[ScoredMarks]],
    sensitivity: float,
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
    with _new_entry(page, task) as (folder, entry):
        for number, (raster, patch, scored) in enumerate(zip(image.rasters, patches, joined, strict=True)):
            after, size = patched(raster, patch), math.prod(patch.shape[-2:])
            found = np.searchsorted(scored.numbers, patch.numbers).clip(0, max(len(scored) - 1, 0))
            margins = (
                (sensitivity - scored.needed[found]).clip(0) * (scored.numbers[found] == patch.numbers)
                if len(scored)
                else None
            )
            for plane, index in enumerate(np.ndindex(patch.shape[:-2])):
                own = slice(*np.searchsorted(patch.numbers, [plane * size, (plane + 1) * size]))
                marks = PixelSet(patch.shape[-2:], patch.numbers[own] - plane * size)
                _add_page(
                    folder,
                    entry,
                    number,
                    Plane(raster, index),
                    Plane(after, index),
                    marks,
                    None if margins is None else margins[own],
                )
        arrays: dict[str, Any] = {
            f"{name}{at}": getattr(each, name) for at, each in enumerate(joined) for name in ("numbers", "needed")
        }
        np.savez_compressed(folder / _SCORES, **arrays)
        yield
        entry |= {"sensitivity": sensitivity, **more}


def review_finished(page: Path, task: Task, size_limit: float) -> None:
    """Make an entry for an output of an earlier run, from what differs in it, unless it has a current one."""
    entry = read_entry(entry_folder(page, task.output))
    if entry and entry.get("fill") == _identity(task.output):
        return
    output = open_lazily(task.output, size_limit)
    image = open_lazily(task.image, size_limit) if os.path.exists(task.image) else output
    before, after = (
        [
            (number, Plane(raster, index))
            for number, raster in enumerate(file.rasters)
            for index in np.ndindex(raster.spatial_shape[:-2])
        ]
        for file in (image, output)
    )
    with _new_entry(page, task) as (folder, entry):
        for (number, old), (_, new) in zip(before, after, strict=False):  # Another format may hold only the first.
            _add_page(folder, entry, number, old, new, PixelSet(old.shape, differing(old, new, output.lossy)), None)


def save_failure(page: Path, task: Task, error: str) -> None:
    """Note why a scan failed. If it was filled before, its entry keeps the pictures of that."""
    if read_entry(folder := entry_folder(page, task.output)):
        update_entry(folder, error=error)
        return
    with _new_entry(page, task) as (_, entry):
        entry["error"] = error


@contextmanager
def _new_entry(page: Path, task: Task) -> Iterator[tuple[Path, Entry]]:
    make_folders(review_folder(page))
    entry: Entry = {"version": _VERSION, "name": str(task.image), "pages": []}
    entry |= {"image": _from_page(page, task.image), "output": _from_page(page, task.output)}
    with atomic_write(entry_folder(page, task.output), overwrite=True) as folder:
        folder.mkdir()
        yield folder, entry
        worst = sorted((spot["suspicion"] for each in entry["pages"] for spot in each["spots"]), reverse=True)[:3]
        entry = {"suspicion": sum(worst), "fill": _identity(task.output), **entry}
        (folder / DESCRIPTION).write_text(json.dumps(entry))


def _add_page(
    folder: Path, entry: Entry, raster: int, before: Plane, after: Plane, marks: PixelSet, margins: np.ndarray | None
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
    for place, spot in enumerate(spots):
        pair = np.hstack([view(plane.part(spot.box)) for view, plane in zip(seen, (before, after), strict=True)])
        save_jpeg(f"{folder / str(number)}-spot-{place}.jpg", Image.fromarray(pair))
    boxes = [
        [columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start]
        for _, (rows, columns) in spots
    ]
    entry["pages"].append(
        {
            "raster": raster,
            "index": list(before.index),
            "size": list(before.shape[::-1]),
            "small": list(small),
            "step": before.step,
            "filled": len(marks),
            "spots": [{"suspicion": spot.suspicion, "box": box} for spot, box in zip(spots, boxes, strict=True)],
        }
    )


def _identity(output: Path) -> str | None:
    record = read_record(output) if os.path.exists(output) else None
    return None if record is None else f"{record.get('mask_sha256')} {record.get('values_sha256')}"


def _from_page(page: Path, path: Path) -> str:
    """Return a path as seen from the page, so that the two can be moved together."""
    own = real_path(path.absolute().parent) / path.name
    try:
        return Path(os.path.relpath(own, real_path(page.absolute().parent))).as_posix()
    except ValueError:  # They lie on different drives.
        return own.as_posix()
