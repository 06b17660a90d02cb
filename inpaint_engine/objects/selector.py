"""Selecting things in one picture, which is encoded once for all clicks."""

import itertools
import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..core.boxes import Box, Sliceable, bounding_box, contains, padded, sizes
from ..core.errors import InpaintError
from ..core.progress import Report, ignore_progress, stretch
from . import lineup
from .guesses import CREDIBLE_QUALITY, guesses_for, is_ground, may_have_missed, whole_at_click, whole_in_box
from .lettering import line_at
from .misses import striking_place
from .neighbours import neighbours_of
from .network import LOGIT_CELLS, SIDE, load_network
from .outlines import Outline, box_of, less_margin, with_margin, without_margin
from .shadows import shadow_of
from .views import Place, View, cover_of, enlarged

Corners = tuple[float, float, float, float]  # Top, left, bottom, right

_SMALL_SHARE = 1 / 12  # Of a view's side. A smaller thing is encoded again in a crop, if that shows more detail.
_CROP_FACTOR, _SMALLEST_CROP = 4, 384  # A crop's side: so many times the thing's, and at least so many pixels
_KEPT_CROPS = 4
_MISS_PIXELS, _MISS_SHARE = 12, 0.012  # How far a click may miss. The second is of the picture's longer side.
_MISSED_AREA_SHARE = 0.07  # Of the picture. A larger thing is hard to miss.
_SAME_READING_OVERLAP = 0.9  # Two masks with this overlap are one reading.
_SIMILAR, _PLAINLY_SIMILAR = 0.3, 0.55  # Similarity to a thing, where its own pixels have 1
_LEAST_COSINE = 0.58  # Between the mean features of two things of one kind
_DISTANT_SHARE = 0.012  # Of a view. The features of a smaller thing say little, so a line-up checks what is like it.
_SURE_COSINE, _LEAST_LINEUP_COSINE = 0.85, 0.7  # Above the first, no line-up is needed.
_MOST_PARTS, _SMALLEST_PART = 6, 0.05  # The second is a share of the largest part's area.
_OWN_SHARE = 0.3  # Of a cell, which the mask must cover for the cell to be the thing's own
_MOST_SIMILAR_SHARE, _MOST_SIMILAR_THINGS = 0.6, 40


class Reading(NamedTuple):
    logits: np.ndarray
    covered: Box  # What their grid spans
    view: View | None = None  # The one that gave them, if the model did
    neighbours: np.ndarray | None = None  # The logits of the things at which its margin stops

    @property
    def box(self) -> Box:
        return box_of(self.logits, self.covered)

    @property
    def area(self) -> float:
        return float(np.mean(self.logits > 0)) * math.prod(sizes(self.covered))

    def bare(self) -> Outline:
        return without_margin(self.logits, self.covered)


@dataclass(frozen=True)
class Readings:
    """What a click may mean, from the smallest thing to the largest."""

    things: list[Reading]
    usual: int  # The whole thing
    shape: tuple[int, ...]
    is_ground: bool = False
    may_have_missed: bool = False

    def __len__(self) -> int:
        return len(self.things)

    def reading(self, number: int | None = None) -> Reading:
        return self.things[self.usual if number is None else number]

    def outline(self, number: int | None = None) -> Outline:
        thing = self.reading(number)
        return with_margin(thing.logits, thing.covered, self.shape, thing.neighbours)

    def preferring(self, thing: Reading) -> "Readings":
        """Return these and one more reading, which is the usual one."""
        extent = math.prod(sizes(thing.box))
        smaller = [each for each in self.things if math.prod(sizes(each.box)) < extent]
        larger = [each for each in self.things if math.prod(sizes(each.box)) >= extent]
        return Readings([*smaller, thing, *larger], len(smaller), self.shape)


class Selector:
    """A selector of things in (H, W, C) pixels, which must not change. Its methods may be called from any thread."""

    def __init__(self, pixels: Sliceable) -> None:
        self._pixels, self.shape = pixels, tuple(pixels.shape[:2])
        self._whole: View | None = None
        self._crops: list[View] = []
        self._lock = threading.Lock()

    def prepare(self, progress: Report = ignore_progress) -> View:
        """Load the model and encode the picture, which takes seconds. `progress` follows any download."""
        with self._lock:
            if self._whole is None:
                everything = slice(0, self.shape[0]), slice(0, self.shape[1])
                self._whole = View(load_network(progress), self._pixels, everything)
            return self._whole

    def readings(
        self, points: Sequence[Place] = (), box: Corners | None = None, exclude: Sequence[Place] = ()
    ) -> Readings:
        found = self._ask_model(points, box, exclude)
        if box is None and len(points) == 1 and (meant := self._meant_instead(found, points[0], exclude)):
            return found.preferring(meant)
        if not found:
            raise InpaintError("No thing was found there: click nearer its middle, or give a box around it.")
        if found.is_ground:
            raise InpaintError("That click lies on the background: click on the thing itself, or give a box around it.")
        return found

    def similar(self, mask: np.ndarray) -> np.ndarray:
        """Return a mask of the other things that look like the masked one. It is coarse, and takes in all of them."""
        view, likeness, _ = self._likeness(mask)
        threshold = max(_SIMILAR, float(np.quantile(likeness, 1 - _MOST_SIMILAR_SHARE)))
        found = np.zeros(self.shape, bool)
        found[view.box] = enlarged(likeness, view.box, view.box) > threshold
        return found & ~mask

    def similar_to_each(self, mask: np.ndarray) -> np.ndarray:
        """Do `similar` for each of a mask's largest separate parts, which may be things of different kinds."""
        found = np.zeros(self.shape, bool)
        for part in _largest_parts(mask):
            found |= self.similar(part)
        return found & ~mask

    def similar_outlines(self, mask: np.ndarray, progress: Report = ignore_progress) -> list[Outline]:
        """Return an outline of each other thing that plainly looks like the masked one."""
        view, found = self._lookalikes(mask, stretch(progress, 0, 0.5))
        own = less_margin(mask)
        sure = _SURE_COSINE if own.mask.sum() < _DISTANT_SHARE * math.prod(sizes(view.box)) else _LEAST_COSINE
        things = [thing for thing, cosine in found if cosine > sure]
        doubtful = [thing for thing, cosine in found if cosine <= sure]
        for start in range(0, len(doubtful), lineup.MOST_OTHERS):
            progress(0.5 + 0.5 * start / len(doubtful))
            some = doubtful[start : start + lineup.MOST_OTHERS]
            cosines = lineup.cosines(view, self._pixels, own, [thing.bare() for thing in some])
            things += itertools.compress(some, cosines > _LEAST_LINEUP_COSINE)
        return [with_margin(thing.logits, thing.covered, self.shape) for thing in things]

    def shadow(self, readings: Readings, number: int | None = None) -> Outline | None:
        """Return the shadow of `readings.outline(number)` with its margin, if there plainly is one."""
        thing = readings.reading(number)
        if thing.view is None:
            return None
        bare, known = thing.bare(), [] if thing.neighbours is None else [thing.neighbours]

        def among(neighbours: list[np.ndarray]) -> Outline | None:
            others = without_margin(np.max(neighbours, axis=0) + 1, thing.covered) if neighbours else None
            return shadow_of(self._pixels, bare, others)

        shadow = among(known)
        standing = shadow and neighbours_of(thing.view, thing.logits > 0, _as_logit_cells(shadow, thing.view))
        return shadow if standing is None else among([*known, standing])

    def _lookalikes(self, mask: np.ndarray, progress: Report) -> tuple[View, list[tuple[Reading, float]]]:
        """Return a view, and the things in it that may be of the masked one's kind, each with their cosine."""
        view, likeness, is_own = self._likeness(mask)
        likeness[is_own], own = 0, view.direction(is_own)
        left, things = ndimage.gaussian_filter(likeness, 0.7), []
        for number in range(_MOST_SIMILAR_THINGS):
            progress(number / _MOST_SIMILAR_THINGS)
            peak = np.unravel_index(left.argmax(), left.shape)
            if left[peak] < _PLAINLY_SIMILAR:
                break
            found = self._read(view, view.place(left)[None], [True], None)
            left[padded((slice(peak[0], peak[0] + 1), slice(peak[1], peak[1] + 1)), 1, left.shape)] = 0
            for thing in found.things[found.usual :: -1]:
                cells = cover_of(thing.logits) > 0
                if cells.any() and np.median(likeness[cells]) > _PLAINLY_SIMILAR:
                    left[ndimage.binary_dilation(cells)] = 0
                    if (cosine := float(view.direction(cells) @ own)) > _LEAST_COSINE:
                        things.append((thing, cosine))
                    break
        return view, things

    def _ask_model(
        self, points: Sequence[Place], box: Corners | None, exclude: Sequence[Place], least_quality: float = 0
    ) -> Readings:
        places = np.reshape([*points, *exclude], (-1, 2)).astype(float)
        includes = [True] * len(points) + [False] * len(exclude)
        corners = None if box is None else np.reshape(box, (2, 2)).astype(float)
        marked = places[: len(points)] if corners is None else np.vstack([places[: len(points)], corners])
        view = self.prepare() if corners is None else self._view_for(_box_around(marked))
        found = self._read(view, places, includes, corners, least_quality)
        if corners is None:
            thing = found.reading().box if found and not found.is_ground else _box_around(marked)
            if (closer := self._view_for(thing)) is not view:
                again = self._read(closer, places, includes, corners, least_quality)
                found, view = (again, closer) if again and not again.is_ground else (found, view)
        if not found or found.is_ground:
            return found
        neighbours = neighbours_of(view, found.reading().logits > 0)
        return replace(found, things=[each._replace(neighbours=neighbours) for each in found.things])

    def _meant_instead(self, found: Readings, click: Place, exclude: Sequence[Place]) -> Reading | None:
        """Return the line of lettering at a click, or the thing that a click on the background has just missed."""
        if not exclude and (line := self._line_at(click)):
            return line
        reach = max(_MISS_PIXELS, int(_MISS_SHARE * max(self.shape)))
        if not found.may_have_missed or not (aim := striking_place(self._pixels, click, reach)):
            return None
        if not exclude and (line := self._line_at(aim)):
            return line
        beside = self._ask_model([aim], None, exclude, CREDIBLE_QUALITY)
        if not beside or beside.is_ground:
            return None
        thing = beside.reading()
        return thing if thing.area < _MISSED_AREA_SHARE * math.prod(self.shape) else None

    def _line_at(self, click: Place) -> Reading | None:
        line = line_at(self._pixels, click)
        return line and Reading(np.where(line[0], np.int8(3), np.int8(-1)), line[1])

    def _likeness(self, mask: np.ndarray) -> tuple[View, np.ndarray, np.ndarray]:
        """Return a view, how much each of its cells looks like the masked thing, and which cells are that thing's.

        Those take the value of the nearest other cell, so that a neighbour counts right up to the mask.
        """
        view = self._view_for(bounding_box(mask))
        cover = cover_of(mask[view.box])
        likeness = view.likeness(cover)
        if (is_own := cover > _OWN_SHARE * cover.max()).all():
            return view, np.zeros_like(likeness), is_own
        nearest = ndimage.distance_transform_edt(is_own, return_distances=False, return_indices=True)
        return view, likeness[tuple(nearest)], is_own

    def _view_for(self, thing: Box) -> View:
        """Return the whole picture, or a crop if the thing would be too small in that."""
        longest = max(sizes(thing))
        side = max(_CROP_FACTOR * longest, _SMALLEST_CROP if longest > 2 else SIDE)
        if longest > _SMALL_SHARE * max(self.shape) or max(self.shape) < max(2 * side, 1.5 * SIDE):
            return self.prepare()
        room = padded(thing, longest // 2 + 16, self.shape)
        with self._lock:
            for crop in self._crops:
                if contains(crop.box, room) and max(sizes(crop.box)) <= 3 * side:
                    return crop
            crop = View(load_network(), self._pixels, padded(thing, (side - min(sizes(thing))) // 2, self.shape))
            self._crops = [crop, *self._crops[: _KEPT_CROPS - 1]]
            return crop

    def _read(
        self, view: View, places: np.ndarray, includes: list[bool], corners: np.ndarray | None, least_quality: float = 0
    ) -> Readings:
        guesses = [guess for guess in guesses_for(view, places, includes, corners) if guess.quality >= least_quality]
        if not guesses:
            return Readings([], 0, self.shape, may_have_missed=True)
        usual = whole_in_box(guesses) if corners is not None else whole_at_click(view, places, includes, guesses)
        kept = [usual]
        for guess in guesses:
            if all(_overlap(guess.logits, other.logits) < _SAME_READING_OVERLAP for other in kept):
                kept.append(guess)
        kept.sort(key=lambda each: each.area)
        things, is_click = [Reading(each.logits, view.box, view) for each in kept], corners is None
        doubts = is_click and is_ground(usual, guesses), is_click and may_have_missed(usual, guesses)
        return Readings(things, kept.index(usual), self.shape, *doubts)


def _largest_parts(mask: np.ndarray) -> Iterator[np.ndarray]:
    parts, count = ndimage.label(mask, np.ones((3, 3)))
    areas = np.bincount(parts[mask], minlength=count + 1)
    for number in np.argsort(-areas, kind="stable")[: min(count, _MOST_PARTS)]:
        if areas[number] > _SMALLEST_PART * areas.max():
            yield parts == number


def _as_logit_cells(outline: Outline, view: View) -> np.ndarray:
    cover = cover_of(outline.on(view.box), LOGIT_CELLS)
    return np.asarray(cover > cover.max() / 2)


def _box_around(places: np.ndarray) -> Box:
    rows, columns = (slice(int(axis.min()), int(axis.max()) + 1) for axis in places.T)
    return rows, columns


def _overlap(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.count_nonzero((one > 0) & (other > 0)) / np.count_nonzero((one > 0) | (other > 0)))
