"""Selecting things in one picture, which is encoded once for all clicks."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..boxes import Box, Sliceable, bounding_box, contains, corner, padded, sizes
from ..errors import InpaintError
from ..progress import Report
from .network import SIDE, load_network
from .outlines import Outline, box_of, with_margin, without_crumbs
from .views import View, enlarged

Place = tuple[float, float]  # A row and a column
Corners = tuple[float, float, float, float]  # Top, left, bottom, right

_SMALL_SHARE = 1 / 12  # Of a view's side. A smaller thing is encoded again in a crop, if that shows more detail.
_CROP_FACTOR, _SMALLEST_CROP = 4, 384  # A crop's side: so many times the thing's, and at least so many pixels
_KEPT_CROPS = 4
_LEAST_QUALITY = 0.1  # That the model must expect of a larger reading, for it to be preferred to its best
_BACKGROUND_SHARE = 0.3  # Of a view's border. A mask that touches more of it is the ground, and no thing.
_SAME_READING = 0.9  # Two masks with this overlap are one reading.
_SIMILAR, _PLAINLY_SIMILAR = 0.3, 0.55  # Similarity to a thing, where its own pixels have 1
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
    """Its methods may be called from any thread. The pixels are (H, W, C), and must not change."""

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
            is_ground = not found or _is_ground(found.logits[found.usual])
            thing = _box_around(marked) if is_ground else box_of(found.logits[found.usual], view.box)
            if (closer := self._view_for(thing)) is not view:
                again = self._read(closer, places, includes, corners)
                found = again if again and not _is_ground(again.logits[again.usual]) else found
        if not found:
            raise InpaintError("No thing was found there: click nearer its middle, or give a box around it.")
        return found

    def similar(self, mask: np.ndarray) -> np.ndarray:
        """Return a mask of the other things that look like the masked one. It is coarse, and takes in all of them."""
        view, likeness = self._likeness(mask)
        threshold = max(_SIMILAR, float(np.quantile(likeness, 1 - _MOST_SIMILAR_SHARE)))
        found = np.zeros(self.shape, bool)
        found[view.box] = enlarged(likeness, view.box, view.box) > threshold
        return found & ~mask

    def similar_outlines(self, mask: np.ndarray, progress: Report = float) -> list[Outline]:
        """Return an outline of each other thing that plainly looks like the masked one."""
        view, likeness = self._likeness(mask)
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
                    outlines.append(found.outline(index))
                    break
        return outlines

    def _likeness(self, mask: np.ndarray) -> tuple[View, np.ndarray]:
        """Return how much each cell of a view looks like the masked thing. It is zero under the mask."""
        view = self._view_for(bounding_box(mask))
        descriptors, own = view.descriptors, mask[view.box]
        starts = [np.arange(cells) * size // cells for size, cells in zip(own.shape, descriptors.shape, strict=False)]
        cover = np.add.reduceat(np.add.reduceat(own, starts[0], axis=0, dtype=np.float32), starts[1], axis=1)
        cover /= cover.max()
        inside = cover > 0.8
        likeness = descriptors @ descriptors[inside].mean(axis=0)
        return view, np.where(cover > 0.5, 0, likeness / max(float(np.median(likeness[inside])), 1e-9))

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
        logits, qualities = view.decode(places, includes, corners)
        scale = np.divide(logits.shape[1:], sizes(view.box))
        cells = ((places - corner(view.box)) * scale).astype(int).clip(0, logits.shape[1] - 1)
        masks = [without_crumbs(each, cells[includes] if includes else cells) for each in logits]
        areas = [np.count_nonzero(each > 0) for each in masks]
        obeys = np.array([((each[tuple(cells.T)] > 0) == includes).all() for each in masks])
        usual = int(np.argmax(qualities + obeys - 9 * np.equal(areas, 0)))
        for number in np.argsort(areas).tolist() if corners is None else ():
            is_whole = qualities[number] > _LEAST_QUALITY and obeys[number] and not _is_ground(masks[number])
            if is_whole and (areas[number] > areas[usual] or _is_ground(masks[usual])):
                usual = number
        kept: list[int] = []
        for number in (usual, *range(len(masks))):
            if areas[number] and all(_overlap(masks[number], masks[other]) < _SAME_READING for other in kept):
                kept.append(number)
        kept.sort(key=areas.__getitem__)
        return Readings([masks[number] for number in kept], kept.index(usual) if kept else 0, view.box, self.shape)


def _box_around(places: np.ndarray) -> Box:
    rows, columns = (slice(int(axis.min()), int(axis.max()) + 1) for axis in places.T)
    return rows, columns


def _is_ground(logits: np.ndarray) -> bool:
    return bool(np.mean(np.r_[logits[1], logits[-2], logits[:, 1], logits[:, -2]] > 0) > _BACKGROUND_SHARE)


def _overlap(one: np.ndarray, other: np.ndarray) -> float:
    return float(np.count_nonzero((one > 0) & (other > 0)) / np.count_nonzero((one > 0) | (other > 0)))
