"""Telling the faint values in a mask that nobody drew: a JPEG's ringing, or a background that is not quite black."""

import numpy as np

FAINT = 1 / 6  # Of the strongest mark
_BLOCK_SIDE = 8  # Lossy formats ring within blocks of about this size.
_LEAST_RIPPLES = 8
_SAMPLED_ROWS = 512


def has_grey_background(strength: np.ndarray, peak: float) -> bool:
    """Return whether faint values lie all over a plane. One faint label, or soft edges near the marks, do not count."""
    rows = strength[:: max(len(strength) // _SAMPLED_ROWS, 1)]
    faint = (rows > 0) & (rows < peak * FAINT)
    if faint.mean() < 0.02:
        return False
    far = faint & (nearby_peaks(np.where(rows < peak * FAINT, 0, rows)) == 0)
    peaks = far[:, 1:-1] & (rows[:, 1:-1] > np.maximum(rows[:, :-2], rows[:, 2:]))
    is_noisy = far.mean() > 0.02 and np.count_nonzero(peaks) > 0.15 * np.count_nonzero(far)
    return bool(is_noisy or (far.mean() > 0.5 and len(np.unique(rows[far])) > 1 and rows[far].max() < peak / 16))


def has_ringing(strength: np.ndarray, peak: float) -> bool:
    """Return whether a plane was once a JPEG: it has faint ripples, all near strong marks.

    Labels are flat, or each has a value of its own, and a soft edge only falls away.
    """
    bands = (strength[top : top + _SAMPLED_ROWS] for top in range(0, len(strength), _SAMPLED_ROWS))
    if not any(((band > 0) & (band < peak * FAINT)).any() for band in bands):
        return False
    inner = strength[1:-1, 1:-1]
    ripples = inner < peak * FAINT
    for side in (strength[:-2, 1:-1], strength[2:, 1:-1], strength[1:-1, :-2], strength[1:-1, 2:]):
        ripples &= inner > side
    heights = inner[ripples]
    if len(heights) < max(_LEAST_RIPPLES, 2 * len(np.unique(heights))):
        return False
    return bool(np.mean(nearby_peaks(strength)[1:-1, 1:-1][ripples] > peak * FAINT) > 0.9)


def nearby_peaks(strength: np.ndarray) -> np.ndarray:
    """Return the largest value in each pixel's block and the eight around it."""
    height, width = strength.shape
    blocks = np.maximum.reduceat(strength, range(0, height, _BLOCK_SIDE), axis=0)
    blocks = dilated(np.maximum.reduceat(blocks, range(0, width, _BLOCK_SIDE), axis=1))
    return blocks.repeat(_BLOCK_SIDE, axis=1)[:, :width].repeat(_BLOCK_SIDE, axis=0)[:height]


def dilated(values: np.ndarray) -> np.ndarray:
    """Return the largest of each pixel and its eight neighbours."""
    for _ in range(2):
        wider = values.copy()
        np.maximum(wider[..., 1:], values[..., :-1], out=wider[..., 1:])
        np.maximum(wider[..., :-1], values[..., 1:], out=wider[..., :-1])
        values = wider.swapaxes(-1, -2)
    return values
