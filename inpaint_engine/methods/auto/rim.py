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
SHARPEST_BEND = 4.0  # Grey levels; more is an edge, not rounding.
THINNEST_WITH_FRINGE = 14
_FRINGE_EXCESS, _FRINGE_FLOOR = 2.5, 12.0  # A fringe adds this many ordinary steps, and grey levels, to a profile.


@dataclass(frozen=True)
class Rim:
    profiles: np.ndarray  # (N, _LENGTH, C) known values, running outwards from the hole along rows and columns
    stride: int  # Pixels to a step: a larger hole has a wider fringe.
    length: int  # Of the hole's outline, where it meets known pixels
    thickness: float

    def some(self, most: int) -> np.ndarray:
        """Up to so many of the profiles, evenly spread."""
        return self.profiles[:: len(self.profiles) // most + 1]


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
    if not len(rim.profiles) or np.abs(np.diff(rim.profiles, 2, axis=1)).max() > SHARPEST_BEND * rim.stride:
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
    return bool(sizes.max() <= SHARPEST_BEND and one_size.all())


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
