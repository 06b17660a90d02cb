"""Moving infrared marks onto the dirt, where the scanner's second pass landed a few pixels from the first."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.morphology import around
from .filters import mean

_MOST_SHIFT_PIXELS, _RADIUS = 5, 7  # Of a shift, and of the square that is compared
# Places this near share their evidence, and marks this near take their shift.
_POOLING_RADIUS, _APPLYING_RADIUS = 28, 12
_LEAST_CORRELATION, _LEAST_GAIN = 0.55, 0.12  # The correlation that a shift needs, and its lead over none


def moved_onto_dirt(marks: np.ndarray, shadow: np.ndarray, darkness: np.ndarray) -> np.ndarray:
    """Return the marks, shifted to where the picture shows the dirt.

    `shadow` is how much darker than its background the infrared is, and `darkness` the picture.
    """
    from scipy.spatial import KDTree  # It loads slowly, and only infrared needs it.

    places = np.argwhere(marks & (shadow == around(shadow, np.maximum, 4)))
    if not len(places):
        return marks
    own, other = (each - mean(each, 2) for each in (shadow, darkness))
    scores = np.concatenate(
        [_correlations(own, other, some) for some in np.array_split(places, len(places) // 256 + 1)]
    )
    tree = KDTree(places)
    pooled = np.array([scores[near].mean(axis=0) for near in tree.query_ball_point(places, _POOLING_RADIUS, p=np.inf)])
    best = pooled.max(axis=1)
    shifts = np.column_stack(np.divmod(pooled.argmax(axis=1), 2 * _MOST_SHIFT_PIXELS + 1)) - _MOST_SHIFT_PIXELS
    shifts[(best < _LEAST_CORRELATION) | (best < pooled[:, pooled.shape[1] // 2] + _LEAST_GAIN)] = 0
    if not shifts.any():
        return marks
    marked = np.argwhere(marks)
    nearest = tree.query(marked + np.array([0.01, 0.003]), distance_upper_bound=_APPLYING_RADIUS)[
        1
    ]  # So that none ties
    moved = np.zeros_like(marks)
    moved[tuple((marked + np.vstack([shifts, (0, 0)])[nearest]).clip(0, np.array(marks.shape) - 1).T)] = True
    return moved


def _correlations(own: np.ndarray, other: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the correlation of two planes around each place, at every shift."""

    def squares(plane: np.ndarray, radius: int) -> np.ndarray:
        span = np.arange(-radius, radius + 1)
        rows, columns = ((places[:, axis, None] + span).clip(0, plane.shape[axis] - 1) for axis in (0, 1))
        return plane[rows[:, :, None], columns[:, None]].astype(np.float64)

    wanted = squares(own, _RADIUS)
    found = sliding_window_view(squares(other, _RADIUS + _MOST_SHIFT_PIXELS), wanted.shape[1:], axis=(1, 2))
    # Only where the shadow has an edge, so that the picture's own detail beside it does not count.
    weights = np.abs(wanted) > 0.15 * np.abs(wanted).max(axis=(1, 2), keepdims=True)
    shared, energy = (
        np.einsum("nij,nyxij->nyx", wanted * weights, found),
        np.einsum("nij,nyxij,nyxij->nyx", weights * 1.0, found, found),
    )
    sizes = np.sqrt(energy * np.square(wanted * weights).sum(axis=(1, 2), keepdims=True))
    return np.asarray(shared / (sizes + 1e-300)).reshape(len(places), -1)
