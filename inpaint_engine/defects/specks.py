"""Finding specks that are brighter than their background.

The kernels read flattened planes, with rows `stride` long and padded beyond all that is read. The padding of the
relief is NaN.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..compiling.jit import inline, kernel
from ..core.morphology import around
from .filters import background, noise
from .planes import Plane

_OUTLINE_SHARE = 0.4  # A mark ends where it falls below this share of its peak.
_MOST_PEAK_RATIO = 1.5  # A seed this many times lower than its mark is only the foot of it.
_INSIDE, _FRINGE = 1, 2


@dataclass(frozen=True)
class Relief:
    """A plane, its height above its background, and the usual size of that height nearby."""

    values: np.ndarray
    height: np.ndarray
    noise: np.ndarray
    floor: np.ndarray  # The least that `noise` can be: marks of a few grey levels are not worth filling.

    @classmethod
    def of(cls, plane: Plane, size: int, taps: int = 6) -> "Relief":
        height = plane.values - background(plane.values, size, taps)
        floor = np.broadcast_to(np.float32(1.5) * plane.step, height.shape)
        return cls(plane.values, height, noise(height, floor, 8 + size // 2), floor)

    def inverted(self) -> "Relief":
        return Relief(-self.values, -self.height, self.noise, self.floor)

    def peaks(self, contrast: float) -> np.ndarray:
        """Return the local maxima that are `contrast` times the noise.

        Of a flat top, only the upper left corners count.
        """
        peaks = (self.height > contrast * self.noise) & (self.height == around(self.height, np.maximum))
        peaks[1:] &= self.height[1:] > self.height[:-1]
        peaks[:, 1:] &= self.height[:, 1:] > self.height[:, :-1]
        return peaks


class _Frame:
    """Pads and flattens planes, so that kernels need no test for the border."""

    def __init__(self, shape: tuple[int, ...], margin: int) -> None:
        self._margin = margin
        self.stride = shape[1] + 2 * margin
        self._size = (shape[0] + 2 * margin) * self.stride

    def flat(self, plane: np.ndarray, **padding: Any) -> np.ndarray:
        return np.pad(plane, self._margin, **padding).ravel()

    def flat_values(self, relief: Relief) -> np.ndarray:
        """Return the values for a kernel as one flat array, with the background beyond the border."""
        padded = np.pad(relief.values - relief.height, self._margin, "edge")
        self._inside(padded)[:] = relief.values
        return padded.ravel()

    def blank(self, dtype: type) -> np.ndarray:
        return np.zeros(self._size, dtype)

    def mask(self, found: np.ndarray) -> np.ndarray:
        return self._inside(found.reshape(-1, self.stride)) != 0

    def _inside(self, padded: np.ndarray) -> np.ndarray:
        return padded[self._margin : -self._margin, self._margin : -self._margin]


def find_specks(
    relief: Relief,
    seeds: np.ndarray,
    *,
    widest: int,
    widest_fibre: float,
    radius: int,
    clearance: int,
    contrast: float,
    softest: float = 1.0,
) -> np.ndarray:
    """Return the mask that `mark_specks` draws.

    It reads the relief up to 2 * radius + clearance from a pixel that it marks.
    """
    if not seeds.any():
        return np.zeros(seeds.shape, bool)
    frame = _Frame(seeds.shape, radius + clearance + 5)
    found = frame.blank(np.uint8)
    height = frame.flat(relief.height, constant_values=np.nan)
    planes = frame.flat_values(relief), height, frame.stride, np.flatnonzero(frame.flat(seeds))
    mark_specks(*planes, widest, float(widest_fibre), radius, clearance, float(contrast), float(softest), found)
    return frame.mask(found)


@inline
def flood(
    values: np.ndarray, stride: int, seed: int, level: float, radius: int, state: np.ndarray, pixels: np.ndarray
) -> tuple[int, bool]:
    """List the pixels above `level` that connect to `seed`. Returns their count, and whether that is all of them."""
    pixels[0], state[seed] = seed, _INSIDE
    count, done = 1, 0
    while done < count:
        here = pixels[done]
        done += 1
        if max(abs(here // stride - seed // stride), abs(here % stride - seed % stride)) >= radius:
            return count, False
        for row in range(here - stride, here + stride + 1, stride):
            for near in range(row - 1, row + 2):
                if state[near] == 0 and values[near] > level:
                    pixels[count], state[near] = near, _INSIDE
                    count += 1
    return count, True


@inline
def _softness(
    values: np.ndarray, relief: np.ndarray, stride: int, ground: float, state: np.ndarray, pixels: np.ndarray
) -> float:
    """Return the height just outside a mark over that just inside.

    It is 0 for a sharp edge, and 0.35 or more for a lens's spot.
    """
    inside, outside = 0.0, 0.0
    for here in pixels:
        for near in (here - stride, here - 1, here + 1, here + stride):
            if state[near] != _INSIDE and not np.isnan(relief[near]):
                inside += values[here] - ground
                outside += values[near] - ground
    return outside / inside


@inline
def _stamp(image: np.ndarray, stride: int, pixels: np.ndarray, radius: int, value: int) -> None:
    for here in pixels:
        for row in range(here - radius * stride, here + radius * stride + 1, stride):
            for near in range(row - radius, row + radius + 1):
                image[near] = value


@inline
def _clutter(
    relief: np.ndarray, stride: int, corner: int, height: int, width: int, peak: float, rival: float, state: np.ndarray
) -> tuple[float, int]:
    """Return the root-mean-square relief around a mark as a share of `peak`, and how many pixels there are above
    `rival`.
    """
    squares, rivals, count = 0.0, 0, 0
    for row in range(corner, corner + height * stride, stride):
        for near in range(row, row + width):
            if state[near] == 0 and not np.isnan(relief[near]):
                share = relief[near] / peak
                squares += min(share * share, 0.5)
                rivals += share > rival
                count += 1
    return np.sqrt(squares / max(count, 1)), rivals


@inline
def _rivals_allowed(area: int, height: int, width: int, thickness: float) -> float:
    """Return how many similar pixels may lie near a mark.

    One twin of a dot is chance, but other shapes in pairs are often letters.
    """
    if 2 * area >= max(height, width) ** 2:
        return 1.5 * area
    return min(area / 4, 4 * thickness * thickness)


@kernel
def mark_specks(
    values: np.ndarray,
    relief: np.ndarray,
    stride: int,
    seeds: np.ndarray,
    widest: int,
    widest_fibre: float,
    radius: int,
    clearance: int,
    contrast: float,
    softest: float,
    found: np.ndarray,
) -> None:
    """Set `found` on each mark, grown from one of the `seeds`, that is small or thin and stands alone.

    `relief` is `values` less their background. A mark stays within `radius` of its seed, and is `contrast` times as
    high as the relief around it, up to `clearance` away.
    """
    state = np.zeros(len(values), np.uint8)
    room = np.empty((2 * radius + 1) ** 2, np.int64)
    rival = min(max(3.5 / contrast, 0.5), 0.8)  # The share of a peak from which a pixel nearby is its rival
    for seed in seeds:
        peak = relief[seed]
        ground = values[seed] - peak
        area, closed = flood(values, stride, seed, ground + _OUTLINE_SHARE * peak, radius, state, room)
        pixels = room[:area]
        top, bottom, left, right = len(values), 0, stride, 0
        summit = peak
        for here in pixels:
            summit = max(summit, values[here] - ground)
            top, bottom = min(top, here // stride), max(bottom, here // stride)
            left, right = min(left, here % stride), max(right, here % stride)
        height, width = bottom - top + 1, right - left + 1
        thickness = area / np.sqrt(height * height + width * width)
        fits = (
            closed and summit < _MOST_PEAK_RATIO * peak and (max(height, width) <= widest or thickness <= widest_fibre)
        )
        fringe = 0
        softness = _softness(values, relief, stride, ground, state, pixels) if fits else np.inf
        if softness <= softest:
            fringe = min(1 + int(thickness / 2), 4)
            _stamp(state, stride, pixels, fringe, _FRINGE)
            around = min(5 + int(6 * thickness), clearance)
            corner = (top - around) * stride + left - around
            clutter, rivals = _clutter(
                relief, stride, corner, height + 2 * around, width + 2 * around, peak, rival, state
            )
            # Dirt lies on the film or the glass, so it tends to be sharper than the picture.
            stands_out = clutter * contrast * (0.65 + 0.9 * max(softness, 0)) < 1
            if stands_out and rivals <= _rivals_allowed(area, height, width, thickness):
                _stamp(found, stride, pixels, 0, 1)
        _stamp(state, stride, pixels, fringe, 0)
