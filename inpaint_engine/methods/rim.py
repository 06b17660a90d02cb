"""Reading the known pixels just outside a hole."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..boxes import Box, bounding_box, corner, padded, places_of
from ..kernels.rim import read_profiles
from ..morphology import around
from .base import Region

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
