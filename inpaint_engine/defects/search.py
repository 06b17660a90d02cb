"""Running a detector over an image, tile by tile, so that its working memory does not grow with the image."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import Box, corner, padded, places_of, sizes, within
from ..core.errors import InpaintError
from ..core.progress import Report, one_of
from ..core.workers import Workers, usable_cores
from ..pipeline.axes import Axes
from . import device_lines as lines
from .filters import background, mean
from .fixed import MOST_PLANES, find_fixed
from .hot_pixels import FEWEST_PLANES, find_hot_pixels, find_staying_pixels
from .infrared import find_infrared
from .network.exposure import as_rgb
from .options import EVIDENCE_CELLS, ON_SCANS, SCAN_GRID, Wanted, passes, reach, size_limit
from .planes import is_missing, values_of
from .scans import Candidates, candidates_in, sensitivities_for
from .scored import UNSURE_SPAN, ScoredMarks
from .shadows import USUAL_SIZE, find_shadows, shadow_reach

TILE = 1024
_DETECTORS: dict[str, Callable[..., np.ndarray]] = {
    "hot-pixels": find_hot_pixels,
    "fixed": find_fixed,
    "infrared": find_infrared,
}
_WITH_LINES = ("hot-pixels", "scratches")
_NARROWEST_SHADOW = 16  # A smaller `max_size` leaves a sensor's dust.
_SENSITIVITIES = (0, 0.25, 0.5, 0.75, 1)  # At which a detector that gives no scores is run, to score its marks

Index = tuple[int, ...]
Task = tuple[Index, Box]  # A plane and a tile
Reader = Callable[[Index, Box], np.ndarray]


class Found(NamedTuple):
    """The marked pixels of one tile."""

    places: NDArray[np.int32]  # (N, 2) rows and columns of the whole image
    needed: NDArray[np.float32]  # The lowest sensitivity at which each is known to be marked


def search(
    image: Any, axes: Axes, wanted: Wanted, *, threads: int | None = None, progress: Report | None = None
) -> np.ndarray:
    """Do `detect_defects` for an array whose axes are named. `image` need only be sliceable, as Dask and Zarr are.

    `progress` is called on the calling thread after each of its tiles. An exception raised in it stops the work.
    """
    mask = np.zeros(axes.spatial_shape, bool)
    plans = searches(wanted, axes.spatial_shape, axes.channel_count)
    for plane, found in _run(image, axes, plans, threads, progress):
        mask[plane][..., found.places[:, 0], found.places[:, 1]] = True
    return mask


def scored_marks(pixels: Any, wanted: Wanted, progress: Report | None = None) -> ScoredMarks:
    """Search (..., H, W, C) pixels at every sensitivity at once. Outside the network, it moves in steps of ¼.

    If `fixed` is the only kind, the marks are those of one plane, since they are the same in all.
    """
    axes = Axes(tuple(pixels.shape), len(pixels.shape) - 1)
    shape = axes.spatial_shape[-2:] if wanted.kinds == ("fixed",) else axes.spatial_shape

    def found_at(sensitivity: float, by_network: bool, report: Report) -> ScoredMarks:
        plans = searches(replace(wanted, sensitivity=sensitivity), axes.spatial_shape, axes.channel_count)
        parts = _run(pixels, axes, [each for each in plans if each.has_scores == by_network], None, report)
        return scored(shape, parts)

    steps = sorted({*_SENSITIVITIES, wanted.sensitivity})
    reports = [one_of(progress or float, number, len(steps) + 1) for number in range(len(steps) + 1)]
    network = found_at(1 + UNSURE_SPAN, True, reports[0])
    others = {step: found_at(step, False, report) for step, report in zip(steps, reports[1:], strict=True)}
    for step in (step for step in steps if step < wanted.sensitivity):  # A stricter search must not find more.
        is_kept = np.isin(others[step].numbers, others[wanted.sensitivity].numbers)
        others[step] = ScoredMarks(shape, others[step].numbers[is_kept], others[step].needed[is_kept])
    return ScoredMarks.joined(shape, [network, *others.values()])


def scored(shape: Index, parts: Iterable[tuple[Index, Found]]) -> ScoredMarks:
    """Join what was found in tiles. Marks that belong to no plane go to every plane of the shape."""
    marks = [
        ScoredMarks(shape, np.asarray(np.ravel_multi_index((*plane, *rest, *found.places.T), shape)), found.needed)
        for plane, found in parts
        for rest in np.ndindex(shape[len(plane) : -2])
    ]
    return ScoredMarks.joined(shape, marks)


def _run(
    image: Any, axes: Axes, plans: list["Search"], threads: int | None, progress: Report | None
) -> Iterator[tuple[Index, Found]]:
    tasks = [plan.tasks() if math.prod(axes.shape) else [] for plan in plans]
    work = [(plan, task) for plan, own in zip(plans, tasks, strict=True) for task in own]
    caller, finished = threading.get_ident(), itertools.count(1)

    def look(item: tuple[Search, Task]) -> Any:
        plan, task = item
        seen, done = plan.look(partial(_read, image, axes), task), next(finished)
        if progress and threading.get_ident() == caller:
            progress(done / len(work))
        return seen

    with Workers(threads or min(usable_cores(), 8)) as workers:
        seen = iter(workers.map(look, work))
    for plan, own in zip(plans, tasks, strict=True):
        yield from plan.judged(own, itertools.islice(seen, len(own)))


def searches(wanted: Wanted, shape: Index, channel_count: int) -> list["Search"]:
    """Return the searches that together find the wanted kinds in an image of that spatial shape."""
    for each in wanted.kinds:
        _check_suits(each, Axes((*shape, channel_count), len(shape)))
    found = [(ScanSearch if each[0] in ON_SCANS else Search)(wanted.only(each), shape) for each in passes(wanted.kinds)]
    if "dust" in wanted.kinds and not 0 < wanted.max_size < _NARROWEST_SHADOW and wanted.shade != "light":
        found.append(ShadowSearch(wanted.only(("dust",)), shape))
    if "hot-pixels" in wanted.kinds and math.prod(shape[:-2]) >= FEWEST_PLANES:
        found.append(Search(wanted.only(("hot-pixels",)), shape, compares_planes=True))
    return found + [LineSearch(wanted.only((each,)), shape) for each in wanted.kinds if each in _WITH_LINES]


class Search:
    """One look at an image, as tasks that can run anywhere and in any order."""

    has_scores = False

    def __init__(self, wanted: Wanted, shape: Index, compares_planes: bool = False) -> None:
        self.wanted, self._shape = wanted, shape
        self._reach = reach(wanted.kinds, wanted.max_size)
        self.is_for_all_planes = compares_planes or wanted.kinds == ("fixed",)

    def tasks(self) -> list[Task]:
        """Return the planes and tiles to search. A task with no plane stands for all planes."""
        planes = [()] if self.is_for_all_planes else list(np.ndindex(self._shape[:-2]))
        return list(itertools.product(planes, itertools.product(*map(self._cuts, self._shape[-2:]))))

    def with_unsure(self) -> "Search":
        """Return the search that also finds the unsure marks, if this kind has scores."""
        return self

    def look(self, read: Reader, task: Task) -> Any:
        """Do a task, for `judged` to finish. `read` gives part of a plane, as (H, W, C)."""
        return self._marks(self._found(read, task), task[1])

    def judged(self, tasks: list[Task], seen: Iterable[Any]) -> Iterator[tuple[Index, Found]]:
        """Yield each plane's index with its marks, given what `look` returned for each task."""
        for plane, own in itertools.groupby(zip(tasks, seen, strict=True), lambda each: each[0][0]):
            for found in self._judged([each for _, each in own]):
                yield plane, found

    def _judged(self, tiles: list[Any]) -> list[Found]:
        """Return the marks of one plane, from all of its tiles."""
        return tiles

    def _marks(self, mask: np.ndarray, tile: Box) -> Found:
        places = np.asarray(np.column_stack(places_of(mask)) + corner(tile), np.int32)
        return Found(places, np.full(len(places), self.wanted.sensitivity, np.float32))

    def _cuts(self, length: int) -> list[slice]:
        return _even_cuts(length, TILE)

    def _found(self, read: Reader, task: Task) -> np.ndarray:
        plane, tile = task
        box = padded(tile, self._reach, self._shape[-2:])
        planes = _spread(list(np.ndindex(self._shape[:-2]))) if self.is_for_all_planes else [plane]
        pieces, (rows, columns) = [read(index, box) for index in planes], within(tile, box)
        (kind,) = self.wanted.kinds
        size = size_limit(kind, self.wanted.max_size)
        detector: Callable[..., np.ndarray] = (
            find_staying_pixels if kind == "hot-pixels" and self.is_for_all_planes else _DETECTORS[kind]
        )
        found = detector(pieces if self.is_for_all_planes else pieces[0], self.wanted.strictness, size)
        if self.wanted.shade != "both" and found.any():
            visible = [piece[..., :-1] if kind == "infrared" else piece for piece in pieces]
            found &= _is_light(found, visible, size) == (self.wanted.shade == "light")
        return _without_missing(found[rows, columns], [piece[rows, columns] for piece in pieces])


class _OnGrid(Search):
    """A search whose tiles lie on the network's grid."""

    def _cuts(self, length: int) -> list[slice]:
        cells = _even_cuts(-(-length // SCAN_GRID), 2 * TILE // SCAN_GRID)  # Its margins are wide.
        return [slice(part.start * SCAN_GRID, min(part.stop * SCAN_GRID, length)) for part in cells]


class ScanSearch(_OnGrid):
    """The network's search."""

    has_scores = True

    def with_unsure(self) -> Search:
        return ScanSearch(replace(self.wanted, sensitivity=self.wanted.sensitivity + UNSURE_SPAN), self._shape)

    def look(self, read: Reader, task: Task) -> Candidates:
        plane, tile = task
        box = padded(tile, self._reach - EVIDENCE_CELLS * SCAN_GRID, self._shape[-2:])
        pixels, (rows, columns) = read(plane, box), within(tile, box)
        places, peaks, limits, tops = candidates_in(pixels, (rows, columns), self.wanted)
        kept = ~is_missing(pixels[rows, columns][tuple(places.T)]).all(axis=-1)
        return Candidates(places[kept] + corner(tile), peaks[kept], limits[kept], np.add(tops, (*corner(tile), 0)))

    def _judged(self, tiles: list[Candidates]) -> list[Found]:
        found = Candidates(*map(np.concatenate, zip(*tiles, strict=True)))
        needed = sensitivities_for(found, self._shape[-2:])
        kept = needed <= np.float32(self.wanted.sensitivity)
        return [Found(found.places[kept].astype(np.int32), needed[kept])]


class ShadowSearch(_OnGrid):
    """The search for the soft shadows of dust on a camera's sensor."""

    def _found(self, read: Reader, task: Task) -> np.ndarray:
        (plane, tile), size = task, self.wanted.max_size or USUAL_SIZE
        box = padded(tile, shadow_reach(size), self._shape[-2:])
        pixels, own = read(plane, box), within(tile, box)
        return _without_missing(find_shadows(as_rgb(pixels), self.wanted.strictness, size)[own], [pixels[own]])


class LineSearch(Search):
    """The search for lines along the whole image.

    Its tiles are strips of the image's whole height or width, of which it reads only a few bands.
    """

    def tasks(self) -> list[Task]:
        height, width = self._shape[-2:]
        strips = {(0, height, part.start, part.stop) for part in self._cuts(width)}
        strips |= {(part.start, part.stop, 0, width) for part in self._cuts(height)}
        boxes = [(slice(*strip[:2]), slice(*strip[2:])) for strip in sorted(strips)]
        return list(itertools.product(np.ndindex(self._shape[:-2]), boxes))

    def look(self, read: Reader, task: Task) -> Found | None:
        """Return a strip's lines, or None if it is ruled."""
        (plane, strip), (height, width) = task, self._shape[-2:]
        found, parts = np.zeros(sizes(strip), bool), []
        if min(height, width) >= lines.SHORTEST and len(found) == height:
            parts.append((found, self._columns(lambda box: read(plane, box), strip[1], height, width)))
        if min(height, width) >= lines.SHORTEST and found.shape[1] == width:
            turned = self._columns(lambda box: read(plane, box[::-1]).swapaxes(0, 1), strip[0], width, height)
            parts.append((found.T, turned))
        for view, columns in parts:
            if columns is None:
                return None
            view |= columns
        return self._marks(_without_missing(found, [read(plane, strip)]) if found.any() else found, strip)

    def _judged(self, tiles: list[Found | None]) -> list[Found]:
        """On ruled paper no line is a streak, and neither is the margin's."""
        found = [each for each in tiles if each is not None]
        return found if len(found) == len(tiles) else []

    def _columns(self, read: Callable[[Box], np.ndarray], own: slice, height: int, width: int) -> np.ndarray | None:
        seen = slice(max(own.start - lines.REACH, 0), min(own.stop + lines.REACH, width))
        bands = [read((rows, seen)) for rows in lines.band_rows(height)]
        whole, (part,) = lines.find_columns(bands, self.wanted), within((own,), (seen,))
        if whole is None:
            return None
        found = np.broadcast_to(whole[part], (height, own.stop - own.start))
        if "hot-pixels" in self.wanted.kinds:
            found = found.copy()
            partly = lines.partly_hot_columns(bands, self.wanted.strictness) & ~whole
            for column in own.start + np.flatnonzero(partly[part]):
                strip = read((slice(0, height), slice(column - 2, column + 3)))
                found[:, column - own.start] = lines.hot_rows(strip, self.wanted.shade)
        return found


def _is_light(found: np.ndarray, pieces: list[np.ndarray], size: int) -> np.ndarray:
    """Return where the marks nearby are lighter than their background, over all channels and planes."""
    planes = (values_of(piece[..., channel]) for piece in pieces for channel in range(piece.shape[-1]))
    heights = sum(plane - background(plane, size) for plane in planes)
    return mean(np.asarray(heights * found, np.float32), 2) > 0


def _without_missing(found: np.ndarray, pieces: list[np.ndarray]) -> np.ndarray:
    if found.any():
        found[found] = ~np.all([is_missing(piece[found]) for piece in pieces], axis=(0, 2))
    return found


def _check_suits(kind: str, axes: Axes) -> None:
    if kind == "infrared" and axes.channel_count not in (2, 4):
        raise InpaintError(
            f"The kind infrared needs red, green, blue and infrared channels, or grey and infrared, but the image has "
            f"{axes.channel_count}: scan with the infrared channel on, or look for dust."
        )
    if kind == "fixed" and math.prod(axes.spatial_shape[:-2]) < 2:
        raise InpaintError(
            "The kind fixed needs a stack of two or more planes, but the image has one: "
            "give a stack, or look for dust or hot-pixels."
        )


def _even_cuts(length: int, longest: int) -> list[slice]:
    count = -(-length // longest)
    return [slice(length * part // count, length * (part + 1) // count) for part in range(count)]


def _spread(planes: list[Index]) -> list[Index]:
    """Return as many planes as `fixed` looks at, evenly spaced."""
    return [planes[round(place)] for place in np.linspace(0, len(planes) - 1, min(len(planes), MOST_PLANES))]


def _read(image: Any, axes: Axes, plane: Index, box: Box) -> np.ndarray:
    """Return part of one plane, as (H, W, C)."""
    index: list[int | slice] = [*plane, *box]
    if axes.channel_axis is None:
        return np.asanyarray(image[tuple(index)])[..., None]
    index.insert(axes.channel_axis, slice(None))
    return np.moveaxis(np.asanyarray(image[tuple(index)]), max(axes.channel_axis - len(plane), 0), -1)
