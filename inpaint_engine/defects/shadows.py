"""Dust on a camera's sensor: soft, faint, round shadows, which show where the picture is smooth.

Around each dip in brightness, a soft disc on a smooth background is fitted. A shadow is a dip that the disc explains
nearly wholly. A cloud's dark patches are not round, and differ in colour from their surroundings.
"""

import functools

import numpy as np

from ..core.boxes import places_of
from ..core.morphology import around
from .filters import mean
from .planes import brightness_of, values_of

_LEAST_DEPTH, _MOST_DEPTH = 0.012, 0.4  # Shares of the light
_CLEARNESS = 7.5  # The least depth, over the residual of the fit
_ROUGH_FIT_SHARE = 0.45  # The share of that which the first, rough fit must reach
_DISCS_AT_ONCE = 2048
_MOST_TINT = 0.45  # By how much of the depth one colour may be dimmed more than another
_SMALLEST_RADIUS = 3.5
_SMALLEST_SHARE = 1 / 12  # Of the widest shadow. One lens blurs all of a sensor's dust about equally.
_WINDOW_RADII, _SAMPLES = 1.8, 8  # The radius that is fitted, in radii of the disc and in samples
_RADII, _SHIFTS = (0.62, 0.74, 0.87, 1.0, 1.15), (-0.12, 0, 0.12)  # Tried at each dip, as shares of its scale
_SPARE_PIXELS = 3


def shadow_reach(size: int) -> int:
    """Return how far the pixels lie that decide whether a pixel is in a shadow up to `size` wide."""
    return 16 + 5 * size // 2


def find_shadows(pixels: np.ndarray, strictness: float, size: int) -> np.ndarray:
    """Return the mask of the shadows in (H, W, C) pixels."""
    brightness = brightness_of(pixels).values
    found, scale = np.zeros(brightness.shape, bool), size / 2
    while scale >= max(_SMALLEST_RADIUS, _SMALLEST_SHARE * size):
        blur = max(round(scale / 8), 1)
        inner, outer = (mean(mean(brightness, reach), reach) for reach in (round(scale / 3), round(0.7 * scale)))
        dip = outer - inner
        is_dip = (dip > 0.15 * _LEAST_DEPTH * strictness * np.abs(outer)) & (
            dip == around(dip, np.maximum, round(scale / 2))
        )
        if is_dip.any():
            planes = [mean(values_of(pixels[..., channel]), blur) for channel in range(pixels.shape[-1])]
            for row, column, radius in _shadows(planes, np.column_stack(places_of(is_dip)), scale, strictness):
                _stamp(found, row, column, 1.2 * radius + _SPARE_PIXELS)
        scale /= 2
    return found


def _shadows(planes: list[np.ndarray], dips: np.ndarray, scale: float, strictness: float) -> np.ndarray:
    """Return the row, the column and the radius of each dip that is a shadow."""
    brightness, needed = np.asarray(sum(planes) / np.float32(len(planes))), _CLEARNESS * strictness**0.5
    first = np.column_stack([dips, np.full(len(dips), scale * _RADII[1])])
    likely = dips[_fitted(brightness, first)[1] > _ROUGH_FIT_SHARE * needed]
    shifts = [(round(scale * down), round(scale * across)) for down in _SHIFTS for across in _SHIFTS]
    tries = np.array([(*shift, scale * radius) for shift in dict.fromkeys(shifts) for radius in _RADII])
    discs = np.pad(likely, ((0, 0), (0, 1)))[:, None] + tries
    clearness = _fitted(brightness, discs.reshape(-1, 3))[1].reshape(-1, len(tries))
    discs = discs[np.arange(len(discs)), clearness.argmax(axis=1)][clearness.max(axis=1) > needed]
    depths = np.array([_fitted(plane, discs)[0] for plane in planes])
    depth = depths.mean(axis=0)
    is_shadow = (
        (depth > _LEAST_DEPTH * strictness) & (depth < _MOST_DEPTH) & (np.ptp(depths, axis=0) < _MOST_TINT * depth)
    )
    return np.asarray(discs[is_shadow])


def _fitted(plane: np.ndarray, discs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the depth of each disc, given as a row, a column and a radius, and that depth over the fit's residual."""
    offsets, solver, basis = _model()
    depths, residuals = np.empty((2, len(discs)))
    for start in range(0, len(discs), _DISCS_AT_ONCE):
        own = slice(start, start + _DISCS_AT_ONCE)
        places = (discs[own, None, :2] + np.rint(offsets * discs[own, None, 2:])).astype(int)
        rows, columns = (places[..., axis].clip(0, plane.shape[axis] - 1) for axis in (0, 1))
        # In logarithms, a shadow is equally deep on any ground.
        values = np.log(np.maximum(plane[rows, columns], 1e-30), dtype=np.float64)
        depths[own], residuals[own] = values @ solver, (values - values @ basis @ basis.T).std(axis=1)
    return depths, depths / (residuals + 1e-4)


@functools.cache
def _model() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the samples' offsets in radii, the weights that give a disc's depth, and the fitted shapes' basis."""
    grid = np.mgrid[-_SAMPLES : _SAMPLES + 1, -_SAMPLES : _SAMPLES + 1].reshape(2, -1).T * _WINDOW_RADII / _SAMPLES
    offsets = grid[np.hypot(*grid.T) <= _WINDOW_RADII]
    y, x = offsets.T
    disc = -1 / (1 + np.exp((np.hypot(y, x) - 1) / 0.14))
    terms = np.column_stack([disc, *(y**down * x**across for down in range(4) for across in range(4 - down))])
    return offsets, np.linalg.pinv(terms)[0], np.linalg.qr(terms)[0]


def _stamp(mask: np.ndarray, row: float, column: float, radius: float) -> None:
    rows, columns = (
        np.arange(max(int(at - radius), 0), min(int(at + radius) + 1, size))
        for at, size in zip((row, column), mask.shape, strict=True)
    )
    mask[np.ix_(rows, columns)] |= np.hypot(rows[:, None] - row, columns - column) <= radius
