"""Running a detector over an image, tile by tile, so that its working memory does not grow with the image."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..boxes import Box, corner, padded, sizes, within
from ..errors import InpaintError
from ..pipeline.axes import Axes
from ..workers import Workers, usable_cores
from . import device_lines as lines
from .company import CERTAIN, Suspects, are_dirt, in_image
from .fixed import MOST_PLANES, find_fixed
from .hot_pixels import find_hot_pixels
from .infrared import find_infrared
from .options import MAX_SIZE, ON_SCANS, SENSITIVITY, checked_kinds, passes, reach, size_limit
from .planes import is_missing
from .printed import along_frame
from .scans import Wish, suspects_on_scan
from .shadows import find_shadows

TILE = 1024
_DETECTORS: dict[str, Callable[..., np.ndarray]] = {
    "hot-pixels": find_hot_pixels,
    "fixed": find_fixed,
    "infrared": find_infrared,
}
_WITH_LINES = ("hot-pixels", "scratches")
_NARROWEST_SHADOW = 16  # A sensor's dust is sought only for a `max_size` that is given, and at least this.

Index = tuple[int, ...]
Task = tuple[Index, Box]  # A plane and a tile
Reader = Callable[[Index, Box], np.ndarray]


def search(
    image: Any,
    axes: Axes,
    kind: str | Iterable[str],
    sensitivity: float = SENSITIVITY.default,
    max_size: int | None = None,
    *,
    threads: int | None = None,
    progress: Callable[[float], object] | None = None,
) -> np.ndarray:
    """`detect_defects` for an array whose axes are named. `image` need only be sliceable, as Dask and Zarr are.

    `progress` is called on the calling thread after each of its tiles. An exception raised in it stops the work.
    """
    plans = searches(kind, sensitivity, max_size, axes.spatial_shape, axes.channel_count)
    mask = np.zeros(axes.spatial_shape, bool)
    total = sum(len(plan.tasks()) for plan in plans) if math.prod(axes.shape) else 0
    caller, finished = threading.get_ident(), itertools.count(1)

    def look(plan: Search, task: Task) -> Any:
        seen = plan.look(partial(_read, image, axes), task)
        done = next(finished)
        if progress and threading.get_ident() == caller:
            progress(done / total)
        return seen

    with Workers(threads or min(usable_cores(), 8)) as workers:
        for plan in plans if total else ():
            for plane, places in plan.places(plan.tasks(), workers.map(partial(look, plan), plan.tasks())):
                mask[plane][..., places[:, 0], places[:, 1]] = True
    return mask


def searches(
    kind: str | Iterable[str], sensitivity: float, max_size: int | None, shape: Index, channel_count: int
) -> list["Search"]:
    """Those that together find the kinds in an image of that spatial shape."""
    kinds = checked_kinds(kind)
    strictness = 2 ** (1 - 2 * SENSITIVITY.checked(sensitivity))  # From twice the usual thresholds to half
    max_size = None if max_size is None else MAX_SIZE.checked(max_size)
    for each in kinds:
        _check_suits(each, Axes((*shape, channel_count), len(shape)))
    found = [
        (ScanSearch if together[0] in ON_SCANS else Search)(together, strictness, max_size, shape)
        for together in passes(kinds)
    ]
    with_lines = tuple(each for each in kinds if each in _WITH_LINES)
    return [*found, LineSearch(with_lines, strictness, max_size, shape)] if with_lines else found


class Search:
    """One look at an image, as tasks that can run anywhere and in any order."""

    def __init__(self, kinds: tuple[str, ...], strictness: float, max_size: int | None, shape: Index) -> None:
        self.kinds, self._strictness, self._max_size, self._shape = kinds, strictness, max_size, shape
        self._sizes, self._reach = {kind: size_limit(kind, max_size) for kind in kinds}, reach(kinds, max_size)
        self.is_for_all_planes = kinds == ("fixed",)

    def tasks(self) -> list[Task]:
        """A task with no plane stands for all planes."""
        planes = [()] if self.is_for_all_planes else list(np.ndindex(self._shape[:-2]))
        return list(itertools.product(planes, itertools.product(*map(_cuts, self._shape[-2:]))))

    def look(self, read: Reader, task: Task) -> Any:
        """Do a task. `read` gives part of a plane, as (H, W, C)."""
        return in_image(self._found(read, task), corner(task[1]))

    def places(self, tasks: Sequence[Task], seen: Sequence[Any]) -> Iterator[tuple[Index, np.ndarray]]:
        """From what `look` returned for each task: planes, and the (N, 2) rows and columns of defects in them."""
        return zip((plane for plane, _ in tasks), seen, strict=True)

    def _found(self, read: Reader, task: Task) -> np.ndarray:
        plane, tile = task
        box = padded(tile, self._reach, self._shape[-2:])
        planes = _spread(list(np.ndindex(self._shape[:-2]))) if self.is_for_all_planes else [plane]
        pieces, (rows, columns) = [read(index, box) for index in planes], within(tile, box)
        kind, size = next(iter(self._sizes.items()))
        given = pieces if self.is_for_all_planes else pieces[0]
        found = _DETECTORS[kind](given, self._strictness, size)[rows, columns]
        return _without_missing(found, [piece[rows, columns] for piece in pieces])


class ScanSearch(Search):
    """Its tasks find suspects, which are then judged by those of the tiles around."""

    def look(self, read: Reader, task: Task) -> Suspects:
        plane, tile = task
        box = padded(tile, self._reach, self._shape[-2:])
        pixels, (rows, columns) = read(plane, box), within(tile, box)
        wish = Wish(self.kinds, self._strictness, self._max_size)
        scores, witnesses = suspects_on_scan(pixels, wish, (rows, columns))
        if "dust" in self.kinds and (self._max_size or 0) >= _NARROWEST_SHADOW:
            scores[find_shadows(pixels, self._strictness, self._sizes["dust"], (rows, columns))] = CERTAIN
        return Suspects.of(scores * _without_missing(scores > 0, [pixels[rows, columns]]), witnesses, corner(tile))

    def places(self, tasks: Sequence[Task], seen: Sequence[Suspects]) -> Iterator[tuple[Index, np.ndarray]]:
        for plane, pairs in itertools.groupby(zip(tasks, seen, strict=True), lambda pair: pair[0][0]):
            tiles = [suspects for _, suspects in pairs]
            places = np.concatenate([tile.places for tile in tiles])
            yield plane, places[are_dirt(tiles) & ~along_frame(places, self._shape[-2:])]


class LineSearch(Search):
    """Its tiles are strips of the image's whole height or width, of which it reads only a few bands."""

    def tasks(self) -> list[Task]:
        height, width = self._shape[-2:]
        strips = {(0, height, part.start, part.stop) for part in _cuts(width)}
        strips |= {(part.start, part.stop, 0, width) for part in _cuts(height)}
        boxes = [(slice(*strip[:2]), slice(*strip[2:])) for strip in sorted(strips)]
        return list(itertools.product(np.ndindex(self._shape[:-2]), boxes))

    def _found(self, read: Reader, task: Task) -> np.ndarray:
        (plane, strip), (height, width) = task, self._shape[-2:]
        found = np.zeros(sizes(strip), bool)
        if min(height, width) < lines.SHORTEST:
            return found
        if len(found) == height:
            found |= self._columns(lambda box: read(plane, box), strip[1], height, width)
        if found.shape[1] == width:
            found |= self._columns(lambda box: read(plane, box[::-1]).swapaxes(0, 1), strip[0], width, height)[:, None]
        return _without_missing(found, [read(plane, strip)]) if found.any() else found

    def _columns(self, read: Callable[[Box], np.ndarray], own: slice, height: int, width: int) -> np.ndarray:
        seen = slice(max(own.start - lines.REACH, 0), min(own.stop + lines.REACH, width))
        bands = [read((rows, seen)) for rows in lines.band_rows(height)]
        size, only_sharp = max(self._sizes.values()), "scratches" not in self.kinds
        return lines.find_columns(bands, self._strictness, size, only_sharp=only_sharp)[within((own,), (seen,))]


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


def _cuts(length: int) -> list[slice]:
    count = -(-length // TILE)
    return [slice(length * part // count, length * (part + 1) // count) for part in range(count)]


def _spread(planes: list[Index]) -> list[Index]:
    """As many planes as `fixed` looks at, evenly spaced."""
    return [planes[round(place)] for place in np.linspace(0, len(planes) - 1, min(len(planes), MOST_PLANES))]


def _read(image: Any, axes: Axes, plane: Index, box: Box) -> np.ndarray:
    """Part of one plane, as (H, W, C)."""
    index: list[int | slice] = [*plane, *box]
    if axes.channel_axis is None:
        return np.asanyarray(image[tuple(index)])[..., None]
    index.insert(axes.channel_axis, slice(None))
    return np.moveaxis(np.asanyarray(image[tuple(index)]), max(axes.channel_axis - len(plane), 0), -1)
