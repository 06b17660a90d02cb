"""Finding the page that each saved mask and each stored score belongs to.

A file may open with other rasters than when it was filled, since each release reads more kinds of pages.
"""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PIL import Image

from ...core.patch import PixelSet
from ...defects.scored import ScoredMarks
from ...files.bands import bands
from ...files.image_file import ImageFile
from ...files.opening import open_lazily
from ..mask_files import NOT_MARKED
from ..options import FileOptions
from ..plan import saved_masks
from .entries import Entry, Sheet, read_scores, sheets_of
from .pictures import Plane, differing


def counterparts(sheets: Sequence[Sheet], output: ImageFile) -> dict[Sheet, Sheet]:
    """Return the output's plane for each of an input's. Another format may hold only the first."""
    by_page = {page: sheet for sheet in sheets_of(output, FileOptions()) for page in _pages(sheet)}
    return {sheet: by_page[_pages(sheet)[0]] for sheet in sheets if _pages(sheet)[0] in by_page}


def saved_marks(image: ImageFile, sheets: Sequence[Sheet], output: Path) -> list[PixelSet] | None:
    """Return what the mask beside an output marks on each sheet, or None if there is no mask that fits."""
    path = next(filter(os.path.isfile, saved_masks(output)), None)
    if path is None:
        return None
    rasters, every = open_lazily(path).rasters, sheets_of(image, FileOptions())
    planes = [
        Plane(raster, index)
        for raster in (*rasters, *(level for each in rasters for level in each.levels))  # Masks can look like levels.
        for index in np.ndindex(raster.spatial_shape[:-2])
    ]
    if [plane.shape for plane in planes] == [sheet.of(image).shape for sheet in every]:
        own = {sheet[:2]: plane for sheet, plane in zip(every, planes, strict=True)}
        return [_marked(own[sheet[:2]]) for sheet in sheets]
    masks, changes = list(filter(len, map(_marked, planes))), _changes(image, sheets, open_lazily(output))
    pairs = _paired(masks, changes, lambda mask, sheet: 1 - len(masks[mask] & changes[sheet]) / len(masks[mask]))
    marks = [
        masks[pairs[at]] if at in pairs and masks[pairs[at]] & change else change - change
        for at, change in enumerate(changes)
    ]
    is_explained = all(own or not change for own, change in zip(marks, changes, strict=True))
    return marks if is_explained and any(marks) == any(masks) else None


def stored_scores(
    folder: Path, entry: Entry, image: ImageFile, sheets: Sequence[Sheet], marks: Sequence[PixelSet]
) -> list[ScoredMarks]:
    """Return the scores that an entry keeps for each sheet. `marks` has what is filled on each."""
    stored, pages = [], entry["pages"]
    places = [(page["raster"], tuple(page["index"]), tuple(page["size"][::-1])) for page in pages]
    if places == [(*sheet[:2], own.shape) for sheet, own in zip(sheets, marks, strict=True)]:
        rasters = [read_scores(folder, at, each.spatial_shape) for at, each in enumerate(image.rasters)]
        return [sheet.of(image).own(rasters[sheet.raster]) for sheet in sheets]
    for page in pages:
        siblings = [each for each in pages if each["raster"] == page["raster"]]
        shape, size = tuple(page["size"][::-1]), page["size"][0] * page["size"][1]
        scores = read_scores(folder, page["raster"], (len(siblings), *shape))
        own = scores.numbers // size == siblings.index(page)
        stored.append(ScoredMarks(shape, scores.numbers[own] % size, scores.needed[own]))
    old = [_thumbnail(Image.open(folder / f"{number}-before-small.jpg")) for number in range(len(pages))]
    planes = (sheet.of(image) for sheet in sheets)
    new = [_thumbnail(Image.fromarray(plane.viewer(plane.pixels))) for plane in planes]

    def cost(page: int, sheet: int) -> float:
        return float(np.abs(old[page] - new[sheet]).mean() + (pages[page]["filled"] != len(marks[sheet])))

    pairs = _paired(stored, marks, cost)
    return [stored[pairs[at]] if at in pairs else ScoredMarks.joined(each.shape, []) for at, each in enumerate(marks)]


def _paired(old: Sequence[PixelSet], new: Sequence[PixelSet], cost: Callable[[int, int], float]) -> dict[int, int]:
    """Return for places in `new` the place in `old` of the same shape, so that the costs, of up to 2, are least."""
    from scipy.optimize import linear_sum_assignment

    unfit, costs = 1000.0, np.empty((len(old), len(new)))
    for one, other in np.ndindex(costs.shape):
        in_order = 1e-9 * (one - other) ** 2  # Decides between pages that look the same.
        costs[one, other] = cost(one, other) + in_order if old[one].shape == new[other].shape else unfit
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return {int(other): int(one) for one, other in pairs if costs[one, other] < unfit}


def _changes(image: ImageFile, sheets: Sequence[Sheet], output: ImageFile) -> list[PixelSet]:
    others, found = counterparts(sheets, output), []
    for sheet in sheets:
        before = sheet.of(image)
        after = others[sheet].of(output) if sheet in others else before
        found.append(PixelSet(before.shape, differing(before, after, is_lossy=False)))
    return found


def _marked(mask: Plane) -> PixelSet:
    found = []
    for (rows,) in bands(mask.shape):
        levels = mask.part((rows, slice(0, mask.shape[1])))[..., 0].ravel()
        marked = np.flatnonzero(levels)
        found.append(marked[~np.isin(levels[marked], NOT_MARKED)] + rows.start * mask.shape[1])
    return PixelSet(mask.shape, np.concatenate(found))


def _thumbnail(picture: Image.Image) -> np.ndarray:
    return np.asarray(picture.convert("L").resize((64, 64), Image.Resampling.BOX)) / 255


def _pages(sheet: Sheet) -> tuple[object, ...]:
    return sheet.numbers or (sheet[:2],)  # A slide's label is on no page.
