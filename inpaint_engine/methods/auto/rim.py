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
_THINNEST_WITH_FRINGE = 14
_PLAIN_STEP = 30.0
_FRINGE_EXCESS, _FRINGE_FLOOR = 2.5, 12.0  # A fringe adds this many ordinary steps, and grey levels, to a profile.


@dataclass(frozen=True)
class Rim:
    profiles: np.ndarray  # (N, _LENGTH, C) known values, running outwards from the hole along rows and columns
    stride: int  # Pixels to a step: a larger hole has a wider fringe.
    thickness: float


def read_rim(region: Region) -> Rim:
    rows, columns = bounding_box(region.hole)
    area = np.count_nonzero(region.hole[rows, columns])
    stride = max(round(min(area**0.5, area / max(rows.stop - rows.start, columns.stop - columns.start)) / 150), 1)
    profiles, crossings = _profiles(region, stride, (rows, columns))
    return Rim(profiles, stride, 4 * area / max(crossings, 1))


def _profiles(region: Region, stride: int, box: Box | None = None) -> tuple[np.ndarray, int]:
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


def is_framed(region: Region, rim: Rim) -> bool:
    """Whether a thin band of one colour runs all round the hole and then ends, as inside a speech bubble.

    What a tight mask leaves of an object looks the same if the object is of one plain colour. So the band must also
    be paper: near white or black, or else end at an outline.
    """
    if len(rim.profiles) < 16 or rim.thickness < _THINNEST_WITH_FRINGE:
        return False
    profiles = rim.profiles if rim.stride == 1 else _profiles(region, 1)[0]
    profiles = profiles[:: len(profiles) // 128 + 1]
    if not len(profiles) or np.sort(np.abs(profiles[:, 0] - profiles[0, 0]).max(axis=1))[len(profiles) // 2] > 60:
        return False
    colour = np.median(profiles[:, 0], axis=0)
    distances = np.abs(profiles - colour).max(axis=2)
    farthest = distances.max(axis=1)
    if np.mean(farthest > _PLAIN_STEP) < 0.5 or np.mean(distances[:, 0] < 0.1 * np.median(farthest)) < 0.9:
        return False
    colours = colour[:-1] if region.channels in ("rgba", "grey-alpha") else colour
    is_paper = colours.min() > 200 or colours.max() < 40
    at = (distances > 0.75 * farthest[:, None]).argmax(axis=1)
    outline = profiles[np.arange(len(profiles)), at]
    is_outlined = np.mean(np.abs(outline - np.median(outline, axis=0)).max(axis=1) < 0.2 * farthest) > 0.8
    is_outlined &= np.mean(np.abs(outline - profiles[:, -1]).max(axis=1) > 0.2 * farthest) > 0.4
    is_wide = np.mean(distances[:, 1] < 0.1 * np.median(farthest)) > 0.8
    return bool(is_outlined or (is_paper and is_wide))


def is_summit(region: Region, rim: Rim) -> bool:
    """Whether the picture goes on falling away on every side, as from a star's core; or rising, as from a well."""
    if len(rim.profiles) < 8:
        return False
    profiles = rim.profiles[:: len(rim.profiles) // 128 + 1]
    falls = profiles[:, :4] - profiles[:, 2:6]
    direction = falls.sum(axis=(0, 1))
    falls = (falls * direction).sum(axis=2) / (np.sqrt(np.square(direction).sum()) + 1e-6)
    usual = falls.mean(axis=0)
    if usual[0] < _SHARPEST_BEND or np.mean(falls[:, 0] > 0.2 * usual[0]) < 0.85:
        return False
    # The blurred edge of an object is over within two or three pixels.
    return bool(usual[2] > 0.2 * usual[0] and np.mean(falls[:, 2] > 0) > 0.85)


def fringe_width(rim: Rim) -> int:
    """How far the removed thing reaches beyond a mask drawn too tight, or zero.

    Around a mask that is wide enough, the picture changes no faster beside the hole than further out.
    """
    if rim.thickness < _THINNEST_WITH_FRINGE or len(rim.profiles) < 32:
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
