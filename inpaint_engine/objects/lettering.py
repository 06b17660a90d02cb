"""Finding the line of lettering under a click, of which the model would take one letter or one word.

A line is a row of marks in one colour that stand close together, are drawn with one thin pen, and differ in shape.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
from PIL import Image
from scipy import ndimage

from ..core.boxes import Block, Box, Sliceable, corner, padded, single, sizes, union, widened
from .views import Place, sampled

_STEPS = (1, 3, 9)  # Larger letters are sought in every so many pixels.
_LOWEST, _HIGHEST = 6, 100  # A letter's height, in samples
_STRIP = (200, 1600)  # How far the search goes from the click, in samples
_SHORT_STRIP = (3, 16)  # The same in heights of the clicked mark, for a first look
_TOLERANCES = (20, 40, 70, 110, 160)  # Distances in 8-bit RGB from the ink's colour, of which the best is taken
_AIM = 2  # Samples by which a click may miss a stroke
_WIDEST, _THICKEST = 8, 0.45  # Of a mark's height: its width, as letters may be joined, and its thickest stroke
_HEIGHT_RATIO, _PEN_RATIO = 2.1, 1.9  # Between two marks of one line
_WIDEST_GAP, _USUAL_GAPS = 1.6, (-0.1, 0.5)  # Of the height
_FEWEST_LETTERS = 4
_ALIGNMENT, _ALIGNED_SHARE = 0.07, 0.6  # So many of the marks stand on the baseline, within that share of the height.
_SAME_SHAPE = 0.55  # The overlap of two marks, resized alike, from which they are one shape
_BRANCHED_SHARE = 0.5  # Of the marks
_MOST_CROSSINGS = 4.2  # Of a mark's mean column and mean row together. More is a texture.
_LEAST_CLEARNESS, _NOISE = 3, 10  # The second is in 8-bit levels.
_CLEAR_REACH, _OWN_SHARE = 0.3, 0.85  # Within that share of the height, the letters are so much of all ink.
_GAIN = 1.08  # A wider tolerance takes in more of the background, so its line must be so much longer.
_ACCENT_REACH = 0.45  # Of the height


@dataclass(frozen=True, eq=False)
class _Mark:
    """A connected patch of the ink's colour."""

    box: Box
    labels: np.ndarray
    number: int

    @property
    def height(self) -> int:
        return sizes(self.box)[0]

    @cached_property
    def mask(self) -> np.ndarray:
        return np.asarray(self.labels[self.box] == self.number)

    @cached_property
    def pen(self) -> float:
        """The width of its thickest stroke."""
        return float(2 * ndimage.distance_transform_edt(np.pad(self.mask, 1)).max() - 1)

    @cached_property
    def shape(self) -> np.ndarray:
        return np.asarray(Image.fromarray(self.mask).resize((12, 12)))

    @cached_property
    def crossings(self) -> list[np.ndarray]:
        """How often each column crosses it, and each row."""
        return [np.sum(np.diff(self.mask.astype(np.int8), axis=axis, prepend=0) > 0, axis) for axis in (0, 1)]

    @property
    def is_branched(self) -> bool:
        """Whether many rows or columns cross it twice, as they do most letters and no window pane."""
        return any(np.mean(each > 1) > 0.3 for each in self.crossings)

    def could_be_letter(self) -> bool:
        height, width = sizes(self.box)
        return _LOWEST <= height <= _HIGHEST and width <= _WIDEST * height and self.pen <= _THICKEST * height


def line_at(pixels: Sliceable, click: Place) -> tuple[np.ndarray, Box] | None:
    """Return the ink of the clicked line as a grid, and the box that this spans, or None if no lettering is there."""
    spot = slice(int(click[0]), int(click[0]) + 1), slice(int(click[1]), int(click[1]) + 1)
    best, most = None, 0.0
    for step in (step for step in _STEPS if step == 1 or step * _HIGHEST < min(pixels.shape[:2])):
        rows, columns = widened(spot, [step * each for each in _STRIP], pixels.shape)
        colours = sampled(pixels, (rows, columns), step)
        for seed in _seeds(colours, tuple(np.subtract(corner(spot), (rows.start, columns.start)) // step)):
            for line, marks in _lines(colours, seed):
                standing = _on_baseline(line)
                length = step * (standing[-1].box[1].stop - standing[0].box[1].start)
                if length > _GAIN * most:
                    best, most = (_ink_of(line, marks), (rows, columns)), length
    return best


def _around(place: tuple[int, ...], reach: int, shape: tuple[int, ...]) -> Block:
    return widened(single(place), (reach, reach), shape)


def _seeds(colours: np.ndarray, click: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return the places that may have the ink's colour: the most striking one under the pointer, and the click."""
    aim = _around(click, _AIM, colours.shape)
    usual = np.median(colours[_around(click, _HIGHEST // 3, colours.shape)], axis=(0, 1))
    contrast = _distances(colours[aim], usual)
    striking = tuple(np.add(corner(aim), np.unravel_index(contrast.argmax(), contrast.shape)))
    return [striking] + ([click] if _distances(colours[click], colours[striking]) > _TOLERANCES[1] else [])


def _lines(colours: np.ndarray, seed: tuple[int, ...]) -> Iterator[tuple[list[_Mark], list[_Mark]]]:
    """Yield the line that each tolerance finds, if any, and all marks at that tolerance."""
    near = _around(seed, _HIGHEST, colours.shape)
    nearby, distances = _distances(colours[near], colours[seed]), None
    for tolerance in _TOLERANCES:
        first = _letter_at(tuple(np.subtract(seed, corner(near))), _marks(nearby < tolerance))
        if first is None:  # Most clicks end here, before the whole strip is looked at.
            continue
        short = widened(single(seed), [share * first.height for share in _SHORT_STRIP], colours.shape)
        marks = _marks(_distances(colours[short], colours[seed]) < tolerance)
        first = _letter_at(tuple(np.subtract(seed, corner(short))), marks)
        if first and len(_row_through(first, marks)) < _FEWEST_LETTERS:
            continue
        distances = _distances(colours, colours[seed]) if distances is None else distances
        marks = _marks(distances < tolerance)
        if (first := _letter_at(seed, marks)) and _is_lettering(line := _row_through(first, marks), distances):
            yield line, marks


def _marks(is_ink: np.ndarray) -> list[_Mark]:
    labels = ndimage.label(is_ink, np.ones((3, 3)))[0]
    return [_Mark(box, labels, number) for number, box in enumerate(ndimage.find_objects(labels), 1)]


def _letter_at(place: tuple[int, ...], marks: list[_Mark]) -> _Mark | None:
    """Return the mark at a place if it could be a letter, or the letter next to it if it is a dot."""
    labels = marks[0].labels
    clicked = marks[labels[place] - 1]
    if clicked.could_be_letter():
        return clicked
    size = max(sizes(clicked.box))
    if not 2 <= size <= _HIGHEST // 4:
        return None
    beside = [marks[number - 1] for number in np.unique(labels[padded(clicked.box, size + 1, labels.shape)]) if number]
    return next((mark for mark in beside if mark.height > 2 * size and mark.could_be_letter()), None)


def _distances(colours: np.ndarray, ink: np.ndarray) -> np.ndarray:
    differences = colours - ink.astype(np.float32)
    return np.asarray(np.sqrt(np.einsum("...c,...c", differences, differences)))


def _row_through(first: _Mark, marks: list[_Mark]) -> list[_Mark]:
    """Follow marks like the first to the left and to the right."""
    alike = [mark for mark in marks if 1 / _HEIGHT_RATIO <= mark.height / first.height <= _HEIGHT_RATIO]
    alike.sort(key=lambda mark: mark.box[1].start + mark.box[1].stop)
    at, line = alike.index(first), [first]
    for onwards in (alike[:at][::-1], alike[at + 1 :]):
        line.reverse()
        for mark in onwards:
            last, height = line[-1], max(each.height for each in line[-4:])
            if (
                _gap(mark, last, 1) <= _WIDEST_GAP * height
                and -_gap(mark, last, 0) >= 0.6 * min(mark.height, last.height)
                and mark.could_be_letter()
                and 1 / _PEN_RATIO <= (mark.pen + 1) / (first.pen + 1) <= _PEN_RATIO
            ):
                line.append(mark)
    return line


def _gap(one: _Mark, other: _Mark, axis: int) -> int:
    """Return the space between two marks along an axis, which is negative where they overlap."""
    return int(max(one.box[axis].start, other.box[axis].start) - min(one.box[axis].stop, other.box[axis].stop))


def _is_lettering(line: list[_Mark], distances: np.ndarray) -> bool:
    """Tell letters from a row of windows, people or pebbles."""
    if len(line) < _FEWEST_LETTERS:
        return False
    height = float(np.median([mark.height for mark in line]))
    gap = np.median([_gap(*pair, 1) for pair in pairwise(line)]) / height
    band = _band(line, max(int(_CLEAR_REACH * height), 2), 2)
    return bool(
        _USUAL_GAPS[0] <= gap <= _USUAL_GAPS[1]
        and sum(mark.mask.sum() for mark in line) >= _OWN_SHARE * np.count_nonzero(line[0].labels[band])
        and np.mean([mark.is_branched for mark in line]) >= _BRANCHED_SHARE
        and np.median([sum(map(np.mean, mark.crossings)) for mark in line]) <= _MOST_CROSSINGS
        and len(_on_baseline(line)) >= _ALIGNED_SHARE * len(line)
        and np.median([np.sum(a.shape & b.shape) / (np.sum(a.shape | b.shape) + 1) for a, b in pairwise(line)])
        < _SAME_SHAPE
        and np.median([_clearness(mark, distances) for mark in line]) > _LEAST_CLEARNESS
    )


def _band(line: list[_Mark], *margins: int) -> np.ndarray:
    """Return a mask of the space that a line takes, widened by so many rows and columns."""
    band = np.zeros(line[0].labels.shape, bool)
    for one, other in pairwise(line):
        band[widened(union(one.box, other.box), margins, band.shape)] = True
    return band


def _on_baseline(line: list[_Mark]) -> list[_Mark]:
    """Return the marks that stand on one straight line, which may slope."""
    middles, feet = np.array([((mark.box[1].start + mark.box[1].stop) / 2, mark.box[0].stop) for mark in line]).T
    one, other = np.triu_indices(len(line), 1)
    feet -= middles * np.median((feet[other] - feet[one]) / np.maximum(middles[other] - middles[one], 1))
    level = np.abs(feet - feet[:, None]) <= 0.6 + _ALIGNMENT * np.median([mark.height for mark in line])
    return list(compress(line, level[level.sum(axis=1).argmax()]))


def _clearness(mark: _Mark, distances: np.ndarray) -> float:
    """Return how much farther from the ink's colour a mark's surroundings are than its own middle."""
    box = padded(mark.box, 3, distances.shape)
    own = mark.labels[box] == mark.number
    away = ndimage.distance_transform_edt(~own)
    rim = distances[box][(away > 1.5) & (away <= 3)]
    return float(np.quantile(rim, 0.2) / (np.quantile(distances[box][own], 0.3) + _NOISE)) if len(rim) else 0.0


def _ink_of(line: list[_Mark], marks: list[_Mark]) -> np.ndarray:
    """Return the letters with their dots and accents, and those between them that merge with the background."""
    height, pen = np.median([(mark.height, mark.pen) for mark in line], axis=0)
    ink = _band(line, 0, 0) & (line[0].labels > 0)
    near = _band(line, int(_ACCENT_REACH * height), int(_WIDEST_GAP * height))
    for mark in marks:
        if near[corner(mark.box)] and near[mark.box].all() and mark.mask.sum() >= pen * pen / 2:
            ink[mark.box] |= mark.mask
    return ink
