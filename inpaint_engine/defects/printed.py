"""What looks like dirt but was printed: letters' dots and stops, rows of dots, and a picture's own frame."""

from typing import NamedTuple

import numpy as np

from ..boxes import Box, places_of
from ..morphology import around
from .filters import mean, ring_around

_INK, _PAPER = 0.22, 0.1  # How much darker than its ground, as a share
TEXT_REACH, _INK_SHARE, _PAPER_SHARE = 28, 0.02, 0.5
_POSITIVE, _NEGATIVE = (0.4, _INK), (0.85, 0.5)  # The dimmest paper and the faintest ink; a negative is inverted.
_EVEN = 0.7  # The darkest paper nearby, as a share of the lightest
_FRAME, _FRAME_RUN = 16, 14


class Page(NamedTuple):
    paper: np.ndarray  # Its brightness, where white is 1
    darkness: np.ndarray  # How much darker each pixel is than that, from 0 to 1

    @classmethod
    def of(cls, brightness: np.ndarray) -> "Page":
        smooth = mean(brightness, 1)
        # A light scratch is no paper, so the closing is of a picture without such thin light things.
        paper = around(around(around(smooth, np.minimum, 4), np.maximum, 4 + 14), np.minimum, 14)
        return cls(paper, (paper - smooth) / (np.abs(paper) + np.float32(1e-30)))


def is_among_letters(brightness: np.ndarray, page: Page, box: Box, may_be_dirt: np.ndarray) -> np.ndarray:
    """The pixels of a box that may be type, dark on light or light on black."""
    on_paper = _is_near_ink(page, box, may_be_dirt, *_POSITIVE)
    return np.asarray(on_paper | _is_near_ink(Page.of(1 - brightness), box, may_be_dirt, *_NEGATIVE))


def _is_near_ink(page: Page, box: Box, may_be_dirt: np.ndarray, dimmest: float, ink: float) -> np.ndarray:
    """The dark pixels on even, light paper that have ink near them which is no dirt."""
    paper, darkness = page.paper[box], page.darkness[box]
    found = (darkness > _PAPER) & (paper > dimmest)
    if found.any():
        found &= around(paper, np.minimum, TEXT_REACH) > _EVEN * around(paper, np.maximum, TEXT_REACH)
    if found.any():
        found &= (_share((darkness > ink) & ~may_be_dirt) > _INK_SHARE) & (_share(darkness < _PAPER) > _PAPER_SHARE)
    return np.asarray(found)


def _share(mask: np.ndarray) -> np.ndarray:
    """Of the pixels nearby."""
    return mean(mask.astype(np.float32), TEXT_REACH)


def dots_reach(longest_period: int) -> int:
    """How far away the brightness matters to `dots_in_rows`."""
    return 3 * longest_period + 44


def dots_in_rows(darkness: np.ndarray, marks: np.ndarray, longest_period: int) -> np.ndarray:
    """The marks that have three more like them at even steps, with paper between."""
    rows, columns = places_of(marks & (darkness > _INK / 2) & (darkness == around(darkness, np.maximum, 2)))
    is_dot = np.any([_is_ringed(darkness, rows, columns, radius) for radius in (3.6, 5, 8)], axis=0)
    rows, columns = rows[is_dot], columns[is_dot]
    peaks, own = around(darkness, np.maximum), darkness[rows, columns, None]
    periods, in_a_row = np.arange(5, longest_period, 0.5), np.zeros(len(rows), bool)
    for down, across in ((0, 1), (1, 0), (1, 1), (1, -1)):

        def at(plane: np.ndarray, steps: float, down: int = down, across: int = across) -> np.ndarray:
            shifts = np.rint(periods * steps).astype(int)
            y, x = rows[:, None] + down * shifts, columns[:, None] + across * shifts
            is_inside = (y >= 0) & (x >= 0) & (y < len(plane)) & (x < plane.shape[1])
            return np.where(is_inside, plane[y * is_inside, x * is_inside], 0)

        alike = {
            step: (np.abs(at(peaks, step) - own) < 0.3 * own) & (at(darkness, step - np.sign(step) / 2) < 0.4 * own)
            for step in (-3, -2, -1, 1, 2, 3)
        }
        for steps in ((1, 2, 3), (-1, 1, 2), (-2, -1, 1), (-3, -2, -1)):
            in_a_row |= np.all([alike[step] for step in steps], axis=0).any(axis=1)
    found = np.zeros(marks.shape, bool)
    found[rows[in_a_row], columns[in_a_row]] = True
    return around(found, np.maximum, 6) if in_a_row.any() else found


def _is_ringed(darkness: np.ndarray, rows: np.ndarray, columns: np.ndarray, radius: float) -> np.ndarray:
    return np.asarray(ring_around(darkness, rows, columns, radius).max(axis=1) < 0.5 * darkness[rows, columns])


def along_frame(places: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """Which of the (N, 2) marked places run along the picture's border, where a print's edge or a drawn frame lies."""
    found = np.zeros(len(places), bool)
    for across, along in ((0, 1), (1, 0)):
        for is_near in (places[:, across] < _FRAME, places[:, across] >= shape[across] - _FRAME):
            is_marked = np.zeros((1, shape[along]), bool)
            is_marked[0, places[is_near, along]] = True
            runs = around(around(is_marked, np.minimum, _FRAME_RUN), np.maximum, 2 * _FRAME_RUN)
            found[is_near] |= runs[0, places[is_near, along]]
    return found
