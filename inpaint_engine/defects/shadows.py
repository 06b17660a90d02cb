"""Dust on a camera's sensor: soft, faint, round shadows, which show where the picture is smooth."""

import numpy as np

from ..boxes import Box, padded, within
from ..morphology import around
from .filters import background, mean, noise, ring_around
from .options import shadow_reach
from .planes import brightness_of

_RING = 1.5  # In radii
_FAINTEST, _DEEPEST = 0.012, 0.4  # Shares of the light
_ROUGHEST = 0.45  # How much the ring may vary, as a share of the depth


def find_shadows(pixels: np.ndarray, strictness: float, size: int, wanted: Box) -> np.ndarray:
    """In a box of (H, W, C) pixels."""
    seen = padded(wanted, shadow_reach(size), pixels.shape[:2])
    plane = brightness_of(pixels[seen])
    smooth = mean(mean(plane.values, 2), 1)
    grain = noise(plane.values - smooth, plane.step / 2, 8)
    depths = background(smooth, size) - smooth
    faintest = strictness * np.maximum(_FAINTEST * np.abs(smooth), 1.1 * grain)
    is_lowest = (depths > 0.6 * faintest) & (depths == around(depths, np.maximum, 3))
    rows, columns = np.nonzero(is_lowest & (depths < _DEEPEST * np.abs(smooth)))
    found, radius = np.zeros(smooth.shape, bool), size / 2
    while radius >= 3.5 and len(rows):
        is_round = _is_ringed(smooth, rows, columns, _RING * radius, faintest[rows, columns])
        if is_round.any():
            centres = np.zeros(smooth.shape, np.float32)
            centres[rows[is_round], columns[is_round]] = depths[rows[is_round], columns[is_round]]
            nearby = around(centres, np.maximum, round(_RING * radius))
            found |= (nearby > 0) & (depths > np.maximum(0.3 * nearby, 0.6 * grain))
        radius /= 1.3
    return around(around(found, np.minimum), np.maximum, 4)[within(wanted, seen)]


def _is_ringed(
    smooth: np.ndarray, rows: np.ndarray, columns: np.ndarray, radius: float, faintest: np.ndarray
) -> np.ndarray:
    """Whether each place lies deeper than an even ring around it. Opposite points are averaged, to allow a slope."""
    ring = ring_around(smooth, rows, columns, radius)
    levels = (ring[:, :12] + ring[:, 12:]) / 2
    depths = levels.mean(axis=1) - smooth[rows, columns]
    return np.asarray((depths > faintest) & (np.ptp(levels, axis=1) < _ROUGHEST * depths))
