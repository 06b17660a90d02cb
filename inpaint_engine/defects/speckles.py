"""Specks on a 1-bit page, where dirt is as black and as sharp as the print.

The network is unsure of these, since they look just like printed dots. But a printed dot is about as wide as the
strokes nearby, and lies close to its letter or in a row of dots. So any other blob is likelier to be dirt,
and whatever else lies among type is likelier to be print.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.boxes import Box, aligned, padded, places_of, sizes, within
from ..core.morphology import around
from .network.cells import at_pixels, by_cell, mean_nearby
from .options import SCAN_GRID

_STRAY_LOGITS, _TYPE_LOGITS = 3.0, -1.5  # For a blob that is no printed dot, and for all else among type
_INK_OF_TYPE = 0.05  # The least share of the paper that type covers
_REACH = 6 * SCAN_GRID  # How far the pixels lie that decide about a blob
_WIDEST_BLOB = 10  # In pixels
_STROKE_RADII, _WIDEST_STROKE = (16, 48), 7  # In pixels: the squares in which strokes are measured, and their limit
_NARROWEST_DOT = 0.85  # In strokes
_FARTHEST_DOT = 3.0  # From its letter, in widths of the dot or of a stroke
_FEWEST_SPECKS, _SPECKLED_RADIUS = 3, 200  # A page is speckled where so many lie within so many pixels.
_LONGEST_STEP = 10  # In a row of dots, in widths of the dot
_LIKE_AREAS = 2.5  # The factor by which the dots of one row may differ


class _Blobs(NamedTuple):
    """Small, solid patches of ink, each apart from all other ink."""

    numbers: np.ndarray  # Their labels
    starts: np.ndarray  # (N, 2) first rows and columns
    stops: np.ndarray
    areas: np.ndarray


class _Sums:
    """A plane's sums over any boxes."""

    def __init__(self, plane: np.ndarray) -> None:
        self._shape = plane.shape
        self._table = np.pad(plane.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32), (1, 0))

    def around(self, blobs: _Blobs, margins: np.ndarray | int) -> np.ndarray:
        """Return the sum over each blob's box, widened by the margins."""
        top, left = (blobs.starts - margins).clip(0).T
        bottom, right = np.minimum(blobs.stops + margins, self._shape).T
        table = self._table
        return np.asarray(table[bottom, right] - table[top, right] - table[bottom, left] + table[top, left])


def one_bit_evidence(plane: np.ndarray, box: Box) -> NDArray[np.float32] | None:
    """Return the logits to add to the network's for a box of an (H, W) plane, whose corner lies on the grid.

    The result is None if no part of the plane nearby is black and white.
    """
    seen = padded(aligned(box, SCAN_GRID), _REACH, plane.shape)
    is_black, own = plane[seen] == 0, within(box, seen)
    if not is_black.any() or not (is_one_bit := _has_two_levels(plane[seen], is_black)).any():
        return None
    black = mean_nearby(is_black, SCAN_GRID, 1)
    strays = np.zeros(sizes(box), np.float32)
    for ink, cells in ((is_black, is_one_bit & (black <= 0.5)), (~is_black, is_one_bit & (black > 0.5))):
        if cells.any():
            strays += _strayness(ink)[own] * at_pixels(cells, own)
    is_type = is_one_bit * np.minimum(np.minimum(black, 1 - black) / _INK_OF_TYPE, 1).astype(np.float32)
    return np.asarray(_STRAY_LOGITS * strays + _TYPE_LOGITS * at_pixels(is_type, own) * (strays == 0))


def _has_two_levels(plane: np.ndarray, is_black: np.ndarray) -> np.ndarray:
    """Return the cells of the grid in and around which all values but zero are the same."""
    lowest = by_cell(np.where(is_black, plane.max(), plane), np.minimum)
    return np.asarray(around(lowest, np.minimum) >= around(by_cell(plane, np.maximum), np.maximum))


def _strayness(ink: np.ndarray) -> NDArray[np.float32]:
    """Return how unlike a printed dot each blob is, from 0 to 1. Other pixels get 0."""
    from scipy import ndimage  # It loads slowly, and only 1-bit pages need it.

    labels, count = ndimage.label(ink, np.ones((3, 3)))
    inside = np.pad(ink, 1).view(np.int8)
    bare_sides = (4 - inside[:-2, 1:-1] - inside[2:, 1:-1] - inside[1:-1, :-2] - inside[1:-1, 2:]) * ink
    blobs = _blobs_among(labels, count, bare_sides)
    strokes = _stroke_widths(blobs, ink & ~np.isin(labels, blobs.numbers), bare_sides)
    smallness = np.square(np.maximum(_NARROWEST_DOT * strokes - 0.5, 0)) / blobs.areas  # Rounding takes half a pixel.
    remoteness = _remoteness(blobs, ink, np.maximum(strokes, np.sqrt(blobs.areas)))
    strays = (2 * np.maximum(smallness, remoteness) - 1).clip(0, 1)
    # On a clean page, an odd dot near a letter is a vowel point or an accent.
    strays *= (remoteness == 1) | _is_among_specks(blobs, remoteness == 1, ink.shape)
    strays[_in_rows(blobs, np.flatnonzero(strays), ink.shape)] = 0
    by_label = np.zeros(count + 1, np.float32)
    by_label[blobs.numbers] = strays
    return np.asarray(by_label[labels])


def _blobs_among(labels: np.ndarray, count: int, bare_sides: np.ndarray) -> _Blobs:
    """Return the small, solid components. Tiny letters are left out, since they are hollow or slender."""
    areas = np.bincount(labels.ravel(), minlength=count + 1)
    is_small = (areas <= _WIDEST_BLOB**2) & (np.arange(count + 1) > 0)
    places = places_of(is_small[labels])
    owners = labels[places]
    starts, stops = np.full((2, count + 1), max(labels.shape)), np.zeros((2, count + 1), int)
    for axis in (0, 1):
        np.minimum.at(starts[axis], owners, places[axis])
        np.maximum.at(stops[axis], owners, places[axis] + 1)
    widths = (stops - starts).max(axis=0)
    is_convex = np.bincount(owners, bare_sides[places], count + 1) <= 2 * (stops - starts).sum(axis=0) + 2
    is_solid = (widths <= 3) | (is_convex & (areas > widths**2 / 2))
    numbers = np.flatnonzero(is_small & is_solid & (widths <= _WIDEST_BLOB))
    return _Blobs(numbers, starts.T[numbers], stops.T[numbers], areas[numbers])


def _stroke_widths(blobs: _Blobs, is_stroke: np.ndarray, bare_sides: np.ndarray) -> np.ndarray:
    """Return the width of the strokes near each blob, as twice their area over their outline, or zero for none."""
    areas, outlines = _Sums(is_stroke), _Sums(bare_sides * is_stroke)
    with np.errstate(divide="ignore", invalid="ignore"):
        widths = np.fmin.reduce(
            [2 * areas.around(blobs, each) / outlines.around(blobs, each) for each in _STROKE_RADII]
        )
    return np.asarray(np.nan_to_num(np.minimum(widths, _WIDEST_STROKE)))


def _remoteness(blobs: _Blobs, ink: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Return how far each blob lies from other ink, as a share of a printed dot's farthest distance."""
    sums, shares = _Sums(ink), np.zeros(len(widths))
    for share in (0.6, 0.7, 0.8, 0.9, 1):
        margins = np.rint(share * _FARTHEST_DOT * widths).astype(int)[:, None]
        shares[sums.around(blobs, margins) < 1.5 * blobs.areas] = share
    return shares


def _is_among_specks(blobs: _Blobs, is_remote: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return which blobs lie where the page is speckled, as several remote blobs show."""
    remote = np.zeros(shape, bool)
    remote[tuple(blobs.starts[is_remote].T)] = True
    return np.asarray(_Sums(remote).around(blobs, _SPECKLED_RADIUS) >= _FEWEST_SPECKS)


def _in_rows(blobs: _Blobs, asked: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Return those of the `asked` indices whose blobs lie in an evenly spaced row of four or more similar blobs."""
    from scipy.spatial import KDTree

    centres, areas = (blobs.starts + blobs.stops - 1) // 2, blobs.areas
    widths, tree = (blobs.stops - blobs.starts).max(axis=1), KDTree(centres)
    areas_at = np.zeros(np.add(shape, 2), np.uint8)  # Its border stands for all that lies outside.
    areas_at[tuple(centres.T + 1)] = areas
    found, areas_near = [np.empty(0, int)], {slack: around(areas_at, np.maximum, slack) for slack in (1, 2)}
    for width in np.unique(widths[asked]).tolist():
        some = asked[widths[asked] == width]
        pairs = KDTree(centres[some]).sparse_distance_matrix(tree, _LONGEST_STEP * width, output_type="ndarray")
        own, other = some[pairs["i"]], pairs["j"]
        is_like = (own != other) & (np.abs(np.log(areas[other] / areas[own])) < np.log(_LIKE_AREAS))
        places = centres[own] + np.array([-1, 2, 3])[:, None, None] * (centres[other] - centres[own])
        rows, columns = np.moveaxis((places + 1).clip(0, np.add(shape, 1)), -1, 0)
        before, third, fourth = _LIKE_AREAS * areas_near[min(width, 2)][rows, columns] > areas[own]
        found.append(own[is_like & third & (before | fourth)])
    return np.concatenate(found)
