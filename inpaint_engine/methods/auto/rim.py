"""What the pixels just outside a hole say about how to fill it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...boxes import Box, bounding_box, padded
from ...kernels.rim import read_profiles
from ...morphology import around
from ..base import Filled, Region

_LENGTH = 12  # Steps in a profile
_WIDEST_FRINGE = 5  # Of those steps
_SHARPEST_BEND = 4.0  # Grey levels; more is an edge, not rounding.
THINNEST_WITH_FRINGE = 14
_STILL_FALLING = 0.15
_FRINGE_EXCESS, _FRINGE_FLOOR = 2.5, 12.0  # A fringe adds this many ordinary steps, and grey levels, to a profile.


@dataclass(frozen=True)
class Rim:
    profiles: np.ndarray  # (N, _LENGTH, C) known values, running outwards from the hole along rows and columns
    stride: int  # Pixels to a step: a larger hole has a wider fringe.
    length: int  # Of the hole's outline, where it meets known pixels
    thickness: float


def read_rim(region: Region) -> Rim:
    rows, columns = bounding_box(region.hole)
    area = np.count_nonzero(region.hole[rows, columns])
    stride = max(round(min(area**0.5, area / max(rows.stop - rows.start, columns.stop - columns.start)) / 150), 1)
    profiles, crossings = profiles_of(region, stride, (rows, columns))
    return Rim(profiles, stride, crossings, 4 * area / max(crossings, 1))


def profiles_of(region: Region, stride: int, box: Box | None = None) -> tuple[np.ndarray, int]:
    rows, columns = box or bounding_box(region.hole)
    bounds = (rows.start, rows.stop, columns.start, columns.stop)
    profiles, crossings = read_profiles(region.pixels, region.hole, region.known, bounds, _LENGTH, stride)
    return profiles, crossings


def is_clean_gradient(region: Region, rim: Rim) -> bool:
    """Whether there is no grain or edge to copy: the surroundings are smooth, or a ramp rounded to whole numbers."""
    if not len(rim.profiles) or np.abs(np.diff(rim.profiles, 2, axis=1)).max() > _SHARPEST_BEND * rim.stride:
        return False  # Nearly every photograph ends here, cheaply.
    box = padded(bounding_box(region.hole), _LENGTH, region.hole.shape)
    known, pixels = region.known[box], region.pixels[box]
    return _rows_are_clean(pixels, known) and _rows_are_clean(pixels.swapaxes(0, 1), known.T)


def _rows_are_clean(pixels: np.ndarray, known: np.ndarray) -> bool:
    y, x = np.nonzero(known[:, :-3] & known[:, 1:-2] & known[:, 2:-1] & known[:, 3:])
    bends = np.diff(pixels[y[:, None], x[:, None] + np.arange(4)], 2, axis=1)
    if np.abs(np.diff(bends, axis=1)).max(initial=0) < 0.02:
        return True
    sizes = np.abs(bends[:, 0])
    one_size = (sizes < 1e-3) | (sizes > 0.99 * sizes.max(axis=0))
    return bool(sizes.max() <= _SHARPEST_BEND and one_size.all())


def is_summit(rim: Rim) -> bool:
    """Whether the picture goes on falling away on every side, as from a star's core; or rising, as from a well."""
    if len(rim.profiles) < 8:
        return False
    profiles = rim.profiles[:: len(rim.profiles) // 128 + 1]
    falls = _one_way(profiles[:, :4] - profiles[:, 2:6])
    usual = falls.mean(axis=0)
    if usual[0] < _SHARPEST_BEND or np.mean(falls[:, 0] > 0.2 * usual[0]) < 0.85:
        return False
    # The blurred edge of an object is over within two or three pixels.
    return bool(usual[2] > 0.2 * usual[0] and np.mean(falls[:, 2] > 0) > 0.85)


def is_rough_summit(rim: Rim) -> bool:
    """The same, where noise or texture hides the slope from one pixel to the next."""
    if len(rim.profiles) < 16:
        return False
    profiles = rim.profiles[:: len(rim.profiles) // 128 + 1]
    heights = _one_way(profiles[:, :4] - profiles[:, -4:].mean(axis=1, keepdims=True))
    top, flank = heights[:, :2].mean(axis=1), heights[:, 3].mean()
    return bool(np.mean(top > max(0.3 * top.mean(), _SHARPEST_BEND)) > 0.88 and 0.2 < flank / top.mean() < 0.85)


def _one_way(falls: np.ndarray) -> np.ndarray:
    """(N, steps, C) changes of colour, measured in the direction that they take on the whole."""
    direction = falls.sum(axis=(0, 1))
    return np.asarray((falls * direction).sum(axis=2) / (np.sqrt(np.square(direction).sum()) + 1e-6))


def fringe_width(rim: Rim) -> int:
    """How far the removed thing reaches beyond a mask drawn too tight, or zero.

    Around a mask that is wide enough, the picture changes no faster beside the hole than further out.
    """
    if rim.thickness < THINNEST_WITH_FRINGE or len(rim.profiles) < 32:
        return 0
    steps = np.sqrt((np.diff(rim.profiles, axis=1) ** 2).mean(axis=2)).mean(axis=0)
    ordinary = steps[_WIDEST_FRINGE:].mean()
    excess = np.cumsum(steps[:_WIDEST_FRINGE] - ordinary)
    if excess.max() < _FRINGE_EXCESS * ordinary + _FRINGE_FLOOR:
        return 0
    near, beyond = np.square(np.diff(rim.profiles[:, [0, _WIDEST_FRINGE, -1]].mean(axis=0), axis=0)).sum(axis=1) ** 0.5
    if beyond > _STILL_FALLING * near + _FRINGE_FLOOR / 2:
        return 0  # The flank of something that really surrounds the hole
    return (int(np.argmax(excess >= 0.9 * excess.max())) + 2) * rim.stride


def fill_past_fringe(region: Region, width: int, fill: Callable[[Region], Filled]) -> Filled:
    """Fill as if the hole took in its fringe, and keep the part that lies in the true hole."""
    box = padded(bounding_box(region.hole), width, region.hole.shape)
    wider = region.hole.copy()
    wider[box] |= around(region.hole[box], np.maximum, width) & region.known[box]
    source = region.source & ~wider
    if np.count_nonzero(source) < np.count_nonzero(region.source) / 2:
        return fill(region)
    if region.guide is not None and not np.isin(region.guide[wider & (region.guide != 0)], region.guide[source]).all():
        return fill(region)
    filled = fill(replace(region, hole=wider, known=region.known & ~wider, source=source))
    kept = region.hole[wider]
    return Filled(filled.values[kept], None if filled.sources is None else filled.sources[kept])
