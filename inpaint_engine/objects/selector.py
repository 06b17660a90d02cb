"""Selecting things in one picture, which is encoded once for all clicks."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..boxes import Box, Sliceable, bounding_box, contains, corner, padded, sizes
from ..errors import InpaintError
from ..progress import Report
from .guesses import guesses_for, is_ground, whole_at_click, whole_in_box
from .network import SIDE, load_network
from .outlines import Outline, box_of, with_margin
from .views import View, enlarged

Place = tuple[float, float]  # A row and a column
Corners = tuple[float, float, float, float]  # Top, left, bottom, right

_SMALL_SHARE = 1 / 12  # Of a view's side. A smaller thing is encoded again in a crop, if that shows more detail.
_CROP_FACTOR, _SMALLEST_CROP = 4, 384  # A crop's side: so many times the thing's, and at least so many pixels
_KEPT_CROPS = 4
_SAME_READING_OVERLAP = 0.9  # Two masks with this overlap are one reading.
_SIMILAR, _PLAINLY_SIMILAR = 0.3, 0.55  # Similarity to a thing, where its own pixels have 1
_LEAST_COSINE = 0.58  # Between the mean features of two things of one kind
_MOST_PARTS, _SMALLEST_PART = 6, 0.05  # The second is a share of the largest part's area.
_OWN_SHARE = 0.3  # Of a cell, which the mask must cover for the cell to be the thing's own
_MOST_SIMILAR_SHARE, _MOST_SIMILAR_THINGS = 0.6, 40


@dataclass(frozen=True)
class Readings:
    """What a click may mean, from the smallest thing to the largest."""

    logits: list[np.ndarray]
    usual: int  # The whole thing
    covered: Box
    shape: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.logits)

    def outline(self, number: int | None = None) -> Outline:
        return with_margin(self.logits[self.usual if number is None else number], self.covered, self.shape)


class Selector:
    """A selector of things in (H, W, C) pixels, which must not change. Its methods may be called from any thread."""

    def __init__(self, pixels: Sliceable) -> None:
        self._pixels, self.shape = pixels, tuple(pixels.shape[:2])
        self._whole: View | None = None
        self._crops: list[View] = []
        self._lock = threading.Lock()

    def prepare(self, progress: Report = float) -> View:
        """Load the model and encode the picture, which takes seconds. `progress` follows any download."""
        with self._lock:
            if self._whole is None:
                everything = slice(0, self.shape[0]), slice(0, self.shape[1])
                self._whole = View(load_network(progress), self._pixels, everything)
            return self._whole

    def readings(
        self, points: Sequence[Place] = (), box: Corners | None = None, exclude: Sequence[Place] = ()
    ) -> Readings:
        places = np.reshape([*points, *exclude], (-1, 2)).astype(float)
        includes = [True] * len(points) + [False] * len(exclude)
        corners = None if box is None else np.reshape(box, (2, 2)).astype(float)
        marked = places[: len(points)] if corners is None else np.vstack([places[: len(points)], corners])
        view = self.prepare() if corners is None else self._view_for(_box_around(marked))
        found = self._read(view, places, includes, corners)
        if corners is None:
            has_thing = found and not is_ground(found.logits[found.usual])
            thing = _box_around(marked) if not has_thing else box_of(found.logits[found.usual], view.box)
            if (closer := self._view_for(thing)) is not view:
                again = self._read(closer, places, includes, corners)
                found = again if again and not is_ground(again.logits[again.usual]) else found
        if not found:
            raise InpaintError("No thing was found there: click nearer its middle, or give a box around it.")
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
        parts, count = ndimage.label(mask, np.ones((3, 3)))
        areas, found = np.bincount(parts[mask], minlength=count + 1), np.zeros(self.shape, bool)
        for number in np.argsort(-areas, kind="stable")[: min(count, _MOST_PARTS)]:
            if areas[number] > _SMALLEST_PART * areas.max():
                found |= self.similar(parts == number)
        return found & ~mask

    def similar_outlines(self, mask: np.ndarray, progress: Report = float) -> list[Outline]:
        """Return an outline of each other thing that plainly looks like the masked one."""
        view, likeness, is_own = self._likeness(mask)
        likeness[is_own], own = 0, _mean_direction(view.descriptors[is_own])
        left, cell, outlines = ndimage.gaussian_filter(likeness, 0.7), np.divide(sizes(view.box), likeness.shape), []
        for number in range(_MOST_SIMILAR_THINGS):
            progress(number / _MOST_SIMILAR_THINGS)
            peak = np.unravel_index(left.argmax(), left.shape)
            if left[peak] < _PLAINLY_SIMILAR:
                break
            left[padded((slice(peak[0], peak[0] + 1), slice(peak[1], peak[1] + 1)), 1, left.shape)] = 0
            found = self._read(view, (np.add([peak], 0.5) * cell + corner(view.box)), [True], None)
            for index in range(found.usual, -1, -1) if found else ():
                cells = found.logits[index].reshape(len(left), 4, -1, 4).mean(axis=(1, 3)) > 0
                if cells.any() and np.median(likeness[cells]) > _PLAINLY_SIMILAR:
                    left[ndimage.binary_dilation(cells)] = 0
                    if _mean_direction(view.descriptors[cells]) @ own > _LEAST_COSINE:
                        outlines.append(found.outline(index))
                    break
        return outlines

    def _likeness(self, mask: np.ndarray) -> tuple[View, np.ndarray, np.ndarray]:
        """Return a view, how much each of its cells looks like the masked thing, and which cells are that thing's.

        Those take the value of the nearest other cell, so that a neighbour counts right up to the mask.
        """
        view = self._view_for(bounding_box(mask))
        descriptors, own = view.descriptors, mask[view.box]
        starts = [np.arange(cells) * size // cells for size, cells in zip(own.shape, descriptors.shape, strict=False)]
        cover = np.add.reduceat(np.add.reduceat(own, starts[0], axis=0, dtype=np.float32), starts[1], axis=1)
        cover /= cover.max()
        inside = cover > 0.8
        likeness = descriptors @ descriptors[inside].mean(axis=0)
        likeness /= max(float(np.median(likeness[inside])), 1e-9)
        if (is_own := cover > _OWN_SHARE).all():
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

    def _read(self, view: View, places: np.ndarray, includes: list[bool], corners: np.ndarray | None) -> Readings:
        guesses = guesses_for(view, places, includes, corners)
        if not guesses:
            return Readings([], 0, view.box, self.shape)
        usual = whole_in_box(guesses) if corners is not None else whole_at_click(view, places, includes, guesses)
        kept = [usual]
        for guess in guesses:
            if all(_overlap(guess.logits, other.logits) < _SAME_READING_OVERLAP for other in kept):
                kept.append(guess)
        kept.sort(key=lambda each: each.area)
        return Readings([each.logits for each in kept], kept.index(usual), view.box, self.shape)


def _box_around(places: np.ndarray) -> Box:
    rows, columns = (slice(int(axis.min()), int(axis.max()) + 1) for axis in places.T)
    return rows, columns


def _mean_direction(descriptors: np.ndarray) -> np.ndarray:
    return np.asarray(descriptors.sum(axis=0) / np.linalg.norm(descriptors.sum(axis=0)))


def _overlap(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.count_nonzero((one > 0) & (other > 0)) / np.count_nonzero((one > 0) | (other > 0)))
