"""Reading the known pixels just outside a hole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..compiling.jit import kernel
from ..core.boxes import Box, bounding_box, corner, padded, places_of
from ..core.morphology import around
from .base import Region

# Reading the known pixels around a hole.

_MOST_PROFILES = 4096


@kernel
def read_profiles(
    pixels: np.ndarray, hole: np.ndarray, known: np.ndarray, box: tuple[int, int, int, int], length: int, stride: int
) -> tuple[np.ndarray, int]:
    """Return runs of known values that lead straight out of the hole, and the number of places where
    one could start.
    """
    height, width, channels = pixels.shape
    profiles = np.empty((_MOST_PROFILES, length, channels), np.float32)
    count = crossings = 0
    for y in range(box[0], box[1]):
        line, above, level, below = hole[y], known[max(y - 1, 0)], known[y], known[min(y + 1, height - 1)]
        for x in range(box[2], box[3]):
            at, left, right = np.uint64(x), np.uint64(max(x - 1, 0)), np.uint64(min(x + 1, width - 1))
            if not (line[at] and above[at] | below[at] | level[left] | level[right]):
                continue
            for dy, dx in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                if not (0 <= y + dy < height and 0 <= x + dx < width and known[y + dy, x + dx]):
                    continue
                crossings += 1
                # Once the list is full, later runs replace earlier ones at a falling rate, so all sides are heard.
                slot = count if count < _MOST_PROFILES else (crossings * 2654435761 >> 7) % crossings
                reach = 1 + (length - 1) * stride
                whole = slot < _MOST_PROFILES and 0 <= y + reach * dy < height and 0 <= x + reach * dx < width
                for step in range(length if whole else 0):
                    whole &= known[y + (1 + step * stride) * dy, x + (1 + step * stride) * dx]
                if whole:
                    for step in range(length):
                        row, place = y + (1 + step * stride) * dy, x + (1 + step * stride) * dx
                        for channel in range(channels):
                            profiles[slot, step, channel] = pixels[row, place, channel]
                    count = min(count + 1, _MOST_PROFILES)
    return profiles[:count], crossings


PROFILE_STEPS = 12


@dataclass(frozen=True)
class Rim:
    profiles: np.ndarray  # (N, PROFILE_STEPS, C) known values, running outwards from the hole along rows and columns
    stride: int  # Pixels to a step: a larger hole has a wider fringe.
    length: int  # Of the hole's outline, where it meets known pixels
    thickness: float
    box: Box  # Around the hole

    @cached_property
    def bends(self) -> np.ndarray:
        """The sizes of the profiles' second differences."""
        return np.abs(np.diff(self.profiles, 2, axis=1))

    def some(self, most: int) -> np.ndarray:
        """Return at most `most` of the profiles, evenly spread."""
        return self.profiles[:: len(self.profiles) // most + 1]


def read_rim(region: Region) -> Rim:
    rows, columns = bounding_box(region.hole)
    area = np.count_nonzero(region.hole[rows, columns])
    stride = max(round(min(area**0.5, area / max(rows.stop - rows.start, columns.stop - columns.start)) / 150), 1)
    profiles, crossings = profiles_of(region, stride, (rows, columns))
    return Rim(profiles, stride, crossings, 4 * area / max(crossings, 1), (rows, columns))


def profiles_of(region: Region, stride: int, box: Box) -> tuple[np.ndarray, int]:
    rows, columns = box
    bounds = (rows.start, rows.stop, columns.start, columns.stop)
    profiles, crossings = read_profiles(region.pixels, region.hole, region.known, bounds, PROFILE_STEPS, stride)
    return profiles, crossings


def outline_of(region: Region, width: int = 1, inner: int = 0) -> np.ndarray:
    """Return the (N, 2) known pixels that lie within `width` of the hole, but not within `inner`."""
    box = padded(bounding_box(region.hole), width, region.hole.shape)
    near = around(region.hole[box], np.maximum, width) & region.known[box]
    if inner:
        near &= ~around(region.hole[box], np.maximum, inner)
    return np.column_stack(places_of(near)) + corner(box)
