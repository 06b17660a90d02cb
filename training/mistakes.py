"""The places in clean photographs that the network takes for damage, and squares cut around them."""

import cv2
import numpy as np
from numpy.random import Generator
from scipy import ndimage

from inpaint_engine.core.boxes import whole
from inpaint_engine.defects.network.convolutions import ONE
from inpaint_engine.defects.network.layout import DAMAGE, LEVELS
from inpaint_engine.defects.network.pyramid import logits_from_pyramid

from .drawing import pick

ENLARGEMENTS = (1.8, 4.0)  # Of a scan that has more pixels than detail
_ENLARGED_SHARE = 0.35  # Of the searches
_MISTAKEN_LOGIT, _MOST_MISTAKES = -1.0, 24  # For each photograph, so that one starry sky does not outweigh the rest
# A fainter speck in a photograph looks just like dust, and may be some. Learning to spare it would lose real dirt.
_PLAIN_CONTRAST = 32
_COLUMNS = _NUMBER, _ROW, _COLUMN, _LOGIT, _CONTRAST, _IS_ENLARGED = range(6)


class Mistakes:
    """Gathers the wrong marks of many searches, in a table with a row for each."""

    def __init__(self, photographs: list[np.ndarray], table: np.ndarray | None = None) -> None:
        self._photographs = photographs
        self.table = np.empty((0, len(_COLUMNS)), np.float32) if table is None else table

    def search(self, count: int, rng: Generator) -> None:
        """Search some of the photographs with the package's weights."""
        found = [
            self._marks_in(number, rng.uniform(*ENLARGEMENTS) if rng.random() < _ENLARGED_SHARE else 1)
            for number in rng.integers(len(self._photographs), size=count)
        ]
        table = np.vstack([self.table, *found])
        self.table = table = table[np.argsort(table[:, _NUMBER], kind="stable")]
        numbers, is_plain = table[:, _NUMBER].astype(int), table[:, _CONTRAST] > _PLAIN_CONTRAST
        chances = (
            is_plain * (table[:, _LOGIT] + 2).clip(1, 6) ** 2 / np.bincount(numbers, is_plain)[numbers].clip(1) ** 0.5
        )
        self._searched = np.unique(numbers)
        self._totals = [np.cumsum(chances * (table[:, _IS_ENLARGED] == each), dtype=float) for each in (False, True)]

    def square(
        self, rng: Generator, side: int, at_mistake: float, is_enlarged: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a square of a photograph, with 1 at its plain wrong marks and nearly -1 at its faint ones."""
        totals = self._totals[is_enlarged]
        number, *place = self.table[np.searchsorted(totals, rng.random() * totals[-1]), :_LOGIT].astype(int)
        top, left = np.array(place) - (side * rng.uniform(0.27, 0.73, 2)).astype(int)
        if rng.random() >= at_mistake:
            number = pick(rng, self._searched)
            top, left = rng.integers(np.subtract(self._photographs[number].shape[:2], side).clip(1))
        photograph, marks = self._photographs[number], np.zeros((side, side), np.float32)
        rows, columns = (  # The photograph is mirrored at its edges.
            size - 1 - np.abs(size - 1 - np.abs(np.arange(start, start + side)) % (2 * size - 2))
            for start, size in zip((top, left), photograph.shape, strict=False)
        )
        own = slice(*np.searchsorted(self.table[:, _NUMBER], np.float32([number, number + 1])))
        for row, column, contrast in self.table[own, [_ROW, _COLUMN, _CONTRAST]].astype(int):
            cv2.circle(marks, (column - left, row - top), 6, 1 if contrast > _PLAIN_CONTRAST else -0.85, -1)
        step = pick(rng, [1, -1])
        return np.ascontiguousarray(photograph[rows].take(columns[::step], axis=1)), marks[:, ::step].copy()

    def _marks_in(self, number: int, zoom: float) -> np.ndarray:
        photograph = seen = self._photographs[number]
        if is_enlarged := zoom > 1:  # The finest level would add little, and take most of the time.
            zoom /= 2
            seen = cv2.resize(photograph, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
        planes = np.moveaxis(seen, -1, 0)
        logits = logits_from_pyramid(planes, 255, whole(seen.shape[:2]), levels=LEVELS - is_enlarged)[DAMAGE] / ONE
        labels = ndimage.label(logits > _MISTAKEN_LOGIT, np.ones((3, 3)))[0]
        places = np.argwhere(labels)[np.argsort(-logits[labels > 0])]
        peaks = places[np.sort(np.unique(labels[tuple(places.T)], return_index=True)[1])[:_MOST_MISTAKES]]
        marks = [
            (number, *place, logits[tuple(peak)], _contrast(photograph, *place), is_enlarged)
            for peak, place in zip(peaks, (peaks / zoom).astype(int), strict=True)
        ]
        return np.array(marks, np.float32).reshape(-1, len(_COLUMNS))


def _contrast(photograph: np.ndarray, row: int, column: int) -> float:
    """Return by how many levels at least four pixels at a place stand out from the picture around it."""
    near, far = (photograph[max(row - r, 0) : row + r + 1, max(column - r, 0) : column + r + 1] for r in (2, 8))
    return float(np.sort(np.abs(near - np.median(far, axis=(0, 1))).max(axis=-1), axis=None)[-4])
