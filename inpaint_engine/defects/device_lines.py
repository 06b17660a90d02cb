"""Rows and columns that a scanner or a sensor spoils along their whole length.

A rule or a mast also runs straight, but it ends. So a line counts only if it shows in bands spread over the whole
picture, the first and the last among them.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from ..core.morphology import around
from .filters import median_of
from .options import Wanted, size_limit
from .planes import plane_of

SHORTEST, BANDS, BAND_ROWS, WIDEST, REACH = 96, 12, 24, 4, 48
_LINE_CONTRAST_SIGMAS = 6.0  # Over the columns nearby
_BAND_CONTRAST_SIGMAS = 4.5  # The same, in one band
_RULE_SIGMAS = 4.0  # The same, for each of several evenly spaced lines
_MOST_WING_SHARE = 0.12  # Of a line's height. What came through a lens lifts the columns beside it by more.
_MOST_DRIFT = 0.2  # Of the balance of its two flanks, from band to band. No post or shelf lies so truly on a column.
_FRAME_COLUMNS = 8  # Columns at each side, where a picture may have a drawn border
_MOST_GAP_SHARE = 0.22  # The share of its pixels that may lack it. A row of letters or dots has more gaps.
_LEAST_BAND_SHARE = 0.7  # The share of the bands that must show it


def band_rows(height: int) -> list[slice]:
    rows = min(BAND_ROWS, height // BANDS)
    return [slice(top, top + rows) for top in np.linspace(0, height - rows, BANDS).astype(int).tolist()]


def find_columns(bands: Sequence[np.ndarray], wanted: Wanted) -> np.ndarray | None:
    """Return which of the W columns are spoilt, given bands of (rows, W, C) pixels.

    Only a sensor's columns must be sharp. If a scanner's are wanted and the picture is ruled, return None.
    """
    pixels, strictness, only_sharp = np.ma.concatenate(bands), wanted.strictness, "scratches" not in wanted.kinds
    size = min(max(size_limit(kind, wanted.max_size) or WIDEST for kind in wanted.kinds), WIDEST)
    found = np.zeros(pixels.shape[1], bool)
    for channel in range(pixels.shape[-1]):
        plane = plane_of(pixels[..., channel])
        relief = plane.values - median_of(plane.values, [(0, x) for x in range(-size, size + 1)])
        heights = _by_band(relief)
        usual = _median(heights)
        # On a slope a pixel is its own median, so the bends say more about how uneven the columns are.
        bends = np.diff(plane.values, 2, axis=1, prepend=plane.values[:, :1], append=plane.values[:, -1:])
        uneven = median_of(np.abs(_median(bends))[None], [(0, x) for x in range(-32, 33)])[0] / 1.65
        step = _median(np.atleast_2d(plane.step))
        shows = heights * np.sign(usual) > np.abs(usual) / 4
        is_whole = (shows.mean(axis=0) >= _LEAST_BAND_SHARE) & shows[:2].any(axis=0) & shows[-2:].any(axis=0)
        slopes = np.diff(plane.values, axis=1, prepend=plane.values[:, :1])
        rises = _median(slopes)[None]
        up, down = (around(each, np.maximum, size)[0] for each in (rises, -rises))
        is_whole &= np.minimum(up, down) > 0.3 * np.maximum(up, down)  # An edge has only one side.
        if only_sharp:
            others = np.convolve(np.abs(rises[0]), np.ones(2 * size + 1), "same") - up - down
            is_whole &= others < 0.4 * (up + down)
        else:
            leaning = (np.roll(heights, 1, axis=1) - np.roll(heights, -1, axis=1)) / np.where(heights, heights, np.inf)
            is_whole &= _median(np.abs(leaning - _median(leaning))) < _MOST_DRIFT
        is_whole &= np.abs(usual) > strictness * np.maximum(_LINE_CONTRAST_SIGMAS * uneven, 2.5 * step)
        if not only_sharp and _is_ruling(np.abs(usual) > np.maximum(_RULE_SIGMAS * uneven, 2.5 * step)):
            return None
        is_whole &= (wanted.shade == "both") | ((usual > 0) == (wanted.shade == "light"))
        if is_whole.any():
            found |= is_whole & ~_is_denied(plane.values - relief, relief, slopes, heights, usual)
    found[:_FRAME_COLUMNS] = found[-_FRAME_COLUMNS:] = False
    return found


def _median(rows: np.ndarray) -> np.ndarray:
    """Return the median of each column. Sorting is several times as quick as NumPy's own way."""
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2)


def _by_band(rows: np.ndarray) -> np.ndarray:
    return _median(rows.reshape(BANDS, -1, rows.shape[1]).swapaxes(0, 1))


def _is_ruling(is_line: np.ndarray) -> bool:
    """Return whether four of the lines among these columns are evenly spaced."""
    starts = np.flatnonzero(np.diff(is_line.astype(int), prepend=0) > 0)
    first, second = (starts[each] for each in np.triu_indices(len(starts), 1))
    is_near = np.pad(around(is_line[None], np.maximum, 2)[0], (0, 3 * len(is_line)))
    gaps = second - first
    return bool((is_near[second + gaps] & is_near[second + 2 * gaps] & (gaps > 2 * WIDEST)).any())


def _is_denied(
    ground: np.ndarray, relief: np.ndarray, slopes: np.ndarray, heights: np.ndarray, usual: np.ndarray
) -> np.ndarray:
    """Return the columns that are too faint beside their own scatter, or plainly absent in a band where they could
    show.
    """
    sign, size = np.sign(usual), np.abs(usual)
    is_level = sign * heights + _by_band(np.abs(slopes)) < size / 3
    is_missing = _has_room(sign * _by_band(ground), sign * heights, size) & is_level
    is_gap = _has_room(sign * ground, sign * relief, size) & (sign * relief < size / 8)
    is_lost = size < 0.7 * _median(np.abs(relief - usual))
    return np.asarray(is_missing.any(axis=0) | is_lost | (is_gap.mean(axis=0) > _MOST_GAP_SHARE))


def _has_room(grounds: np.ndarray, heights: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Return where a light line could show, which it cannot on white."""
    room = (grounds + heights).max(axis=0) - grounds
    return np.asarray((room > size / 2) & (room > 0.5 * _median(room)))


def partly_hot_columns(bands: Sequence[np.ndarray], strictness: float) -> np.ndarray:
    """Return the columns of one pixel's width that stand out in the first or the last two bands, but not in all."""
    pixels = np.ma.concatenate(bands)
    found = np.zeros(pixels.shape[1], bool)
    for channel in range(pixels.shape[-1]):
        plane = plane_of(pixels[..., channel])
        heights = _by_band(plane.values - median_of(plane.values, [(0, -1), (0, 0), (0, 1)]))
        bends = _by_band(np.diff(plane.values, 2, axis=1, prepend=plane.values[:, :1], append=plane.values[:, -1:]))
        uneven = median_of(np.abs(bends).astype(np.float32), [(0, x) for x in range(-32, 33)]) / 1.65
        stands_out = np.abs(heights) > strictness * np.maximum(
            _BAND_CONTRAST_SIGMAS * uneven, 2.5 * np.median(plane.step)
        )
        for ends in (np.s_[:2], np.s_[-2:]):
            found |= stands_out[ends].all(axis=0) & (np.ptp(np.sign(heights[ends]), axis=0) == 0)
    found[:_FRAME_COLUMNS] = found[-_FRAME_COLUMNS:] = False
    return found


def hot_rows(strip: np.ndarray, shade: str) -> np.ndarray:
    """Return the rows in which the middle column of (H, 5, C) pixels is spoilt. They reach one end of it."""
    values = np.ma.getdata(strip).astype(np.float64)
    sides, far = (values[:, 1] + values[:, 3]) / 2, (values[:, 0] + values[:, 4]) / 2
    best, found = 0.0, np.zeros(len(strip), bool)
    for channel, step in itertools.product(range(strip.shape[-1]), (1, -1)):
        heights, wings = (np.nan_to_num(each[::step, channel]) for each in (values[:, 2] - sides, sides - far))
        usual = np.median(heights[: len(heights) // BANDS])
        if not usual or shade == ("dark" if usual > 0 else "light"):
            continue
        shares = (heights / usual).clip(-0.5, 1.5)
        length = int(np.argmax(np.cumsum(shares - 0.5))) + 1
        is_sharp = abs(np.median(wings[:length]) / usual) < _MOST_WING_SHARE
        if is_sharp and np.mean(shares[:length] < 0.25) < _MOST_GAP_SHARE and length * abs(usual) > best:
            best, found = length * abs(usual), (np.arange(len(strip)) < length)[::step]
    return found
