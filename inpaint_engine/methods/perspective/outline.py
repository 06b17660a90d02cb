"""Small copies of a region and the band around its hole, compared at shifted and warped places."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...compiling.jit import inline, kernel
from ...compiling.vectors import LANES
from ...core.morphology import around
from ..base import Region
from ..surfaces import known_blocks

# The settings that limit the search for perspective at each quality.


@dataclass(frozen=True)
class Effort:
    cells: int  # Across the hole's thickness
    parts: int  # Into which the hole is cut, at the most
    shifts: int  # Refined for each part
    steps: tuple[int, ...]  # Of refining, on each copy from the smallest
    rounds: int  # Each takes what the last one pasted as known.
    patches: str  # The quality of the patches that fill the rest


EFFORTS = {"normal": Effort(14, 12, 7, (7, 5, 5), 3, "careful"), "best": Effort(20, 12, 10, (7, 5, 5), 5, "best")}


# Comparing and reading a picture at shifted and warped places. NaN stands for a pixel that may not be read.


Place = tuple[np.uint32, np.uint32, np.float32, np.float32]  # A pixel's row and column, and the way on to the next


@inline
def place_in(picture: np.ndarray, block: int, row: np.float32, column: np.float32) -> Place:
    """Return where a place of the region lies in a picture of its blocks. Outside that, what is read there is NaN."""
    half, shrink = np.float32(0.5), np.float32(1 / block)
    y, x = (row + half) * shrink - half, (column + half) * shrink - half
    is_inside = (y >= 0) & (x >= 0) & (y < picture.shape[0] - 1) & (x < picture.shape[1] - 1)
    top, left = np.uint32(y if is_inside else 0), np.uint32(x if is_inside else 0)
    return top, left, y - np.float32(top), x - np.float32(left) if is_inside else np.float32(np.nan)


@inline
def value_at(picture: np.ndarray, place: Place, channel: int) -> np.float32:
    """Interpolate one channel of (H, W, C) pixels linearly."""
    top, left, down, across = place
    below, beside = np.uint32(min(top + 1, picture.shape[0] - 1)), np.uint32(min(left + 1, picture.shape[1] - 1))
    upper, lower = picture[top, left, channel], picture[below, left, channel]
    upper += (picture[top, beside, channel] - upper) * across
    lower += (picture[below, beside, channel] - lower) * across
    return upper + (lower - upper) * down


@kernel
def read_linear(picture: np.ndarray, block: int, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
    """Interpolate a picture of blocks at N places of the region, into (C, N) `values`."""
    for index in range(len(rows)):
        place = place_in(picture, block, rows[index], columns[index])
        for channel in range(picture.shape[2]):
            values[channel, index] = value_at(picture, place, channel)


@kernel
def read_cubic(
    picture: np.ndarray, usable: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> None:
    """Interpolate (H, W, C) pixels at N places, and add them to (N, C) `values`. It is sharper than `read_linear`."""
    height, width, channels = picture.shape
    for index in range(len(rows)):
        y, x = rows[index], columns[index]
        if not (y >= 1 and x >= 1 and y < height - 2 and x < width - 2):
            values[index, 0] = np.nan
            continue
        top, left, is_usable = np.uint64(y - 1), np.uint64(x - 1), True
        down, across = _cubic(y - np.float32(top) - np.float32(1)), _cubic(x - np.float32(left) - np.float32(1))
        for row in range(np.uint64(4)):
            for column in range(np.uint64(4)):
                is_usable &= usable[top + row, left + column]
        for channel in range(channels):
            summed = np.float32(0 if is_usable else np.nan)
            for row in range(np.uint64(4)):
                for column in range(np.uint64(4)):
                    summed += down[row] * across[column] * picture[top + row, left + column, channel]
            values[index, channel] += summed


@inline
def _cubic(past: np.float32) -> tuple[np.float32, ...]:
    """Return four weights of Keys's cubic kernel with a = -0.75, which keeps more grain than the usual -0.5."""
    left = 1 - past
    return (
        np.float32(-0.75 * past * left * left),
        np.float32((1.25 * past - 2.25) * past * past + 1),
        np.float32((1.25 * left - 2.25) * left * left + 1),
        np.float32(-0.75 * left * past * past),
    )


@kernel
def measure_slopes(grey: np.ndarray, block: int, planes: np.ndarray) -> None:
    """Write each block's brightness, and its slopes down and across where both neighbours are there."""
    height, width = grey.shape
    for y in range(height):
        for x in range(width):
            down = grey[y + 1, x] - grey[y - 1, x] if 0 < y < height - 1 else np.float32(0)
            across = grey[y, x + 1] - grey[y, x - 1] if 0 < x < width - 1 else np.float32(0)
            planes[y, x, 0] = grey[y, x]
            planes[y, x, 1] = 0 if np.isnan(down) else down / np.float32(2 * block)
            planes[y, x, 2] = 0 if np.isnan(across) else across / np.float32(2 * block)


@kernel
def row_products(left: np.ndarray, right: np.ndarray, products: np.ndarray) -> None:
    """Compute `left @ right.mT` for stacks of matrices.

    BLAS would start threads of its own, and may round by their number.
    """
    for matrix in range(len(left)):
        for row in range(left.shape[1]):
            one = left[matrix, row]
            for column in range(right.shape[1]):
                other, total = right[matrix, column], np.float32(0)
                for index in range(len(one)):
                    total += one[index] * other[index]
                products[matrix, row, column] = total


# Small copies of a region, and the band around its hole.

_BAND_CELLS = 4  # Cells around the hole
_PART_REACH = 1.05  # Of a part's band, in thicknesses of the hole


@dataclass(frozen=True)
class Reduced:
    """The means of square blocks of a region. They are NaN where a block is not all usable."""

    block: int
    colours: np.ndarray  # (H, W, C)

    def halved(self) -> "Reduced":
        height, width = (size // 2 * 2 for size in self.colours.shape[:2])
        rows = self.colours[0:height:2, :width] + self.colours[1:height:2, :width]
        return Reduced(2 * self.block, (rows[:, 0::2] + rows[:, 1::2]) * np.float32(0.25))

    @cached_property
    def grey(self) -> np.ndarray:
        count = self.colours.shape[2]
        return reduce(np.add, (self.colours[..., channel] for channel in range(count))) / np.float32(count)

    @cached_property
    def slopes(self) -> "Reduced":
        """Three channels: brightness, and its slopes down and across for each pixel of the region."""
        planes = np.zeros((*self.colours.shape[:2], 3), np.float32)
        measure_slopes(self.grey, self.block, planes)
        return Reduced(self.block, planes)

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the values at places of the region itself, with channels first."""
        values = np.empty((self.colours.shape[2], *rows.shape), np.float32)
        own = (np.ascontiguousarray(axis, np.float32).ravel() for axis in (rows, columns))
        read_linear(self.colours, self.block, *own, values.reshape(len(values), -1))
        return values


@dataclass(frozen=True)
class Part:
    """A stretch of the hole, as (N, 2) cells: those of the band beside it, and its own."""

    band: np.ndarray
    inside: np.ndarray


class Outline:
    """The hole on the coarsest copy, whose pixels are called cells.

    `band` lists those around it, and `inside` those in it.
    """

    def __init__(self, region: Region, thickness: float, effort: Effort) -> None:
        self.effort = effort
        halvings = 2 if thickness > 3 * effort.cells else 1
        block = max(round(thickness / effort.cells / 2**halvings), 1)
        self.levels = [_reduced(region, block)]
        for _ in range(halvings):
            self.levels.append(self.levels[-1].halved())
        self.cell = cell = self.levels[-1].block
        self.thickness, self.grey = thickness / cell, self.levels[-1].grey
        hole = region.hole[cell // 2 :: cell, cell // 2 :: cell][: self.grey.shape[0], : self.grey.shape[1]]
        self.inside = np.argwhere(hole)
        self.band = np.argwhere(around(hole, np.maximum, _BAND_CELLS) & ~np.isnan(self.grey))

    @cached_property
    def framed(self) -> tuple[np.ndarray, np.ndarray]:
        """The cells' brightness and which of them are there, as two planes in a frame as wide as any part reaches.

        The width of that frame comes second.
        """
        reach = np.ptp(np.vstack([self.band, self.inside]), axis=0)
        (top, left), (height, width), present = reach, self.grey.shape, ~np.isnan(self.grey)
        planes = np.zeros((2, height + 2 * top, width + 2 * left + LANES), np.float32)
        planes[:, top : top + height, left : left + width] = np.where(present, self.grey, 0), present
        return planes, reach

    def parts(self) -> list[Part]:
        """Return the parts of the hole, whose centres lie as far from each other as they can."""
        if len(self.band) < 32 or not len(self.inside):
            return []
        inside = some(self.inside, 300)
        centres = [inside[0]]
        distances = np.square(inside - inside[0]).sum(axis=1)
        while len(centres) < self.effort.parts and distances.max() > self.thickness**2:
            centres.append(inside[distances.argmax()])
            distances = np.minimum(distances, np.square(inside - centres[-1]).sum(axis=1))
        nearest = np.square(inside[:, None] - np.array(centres)).sum(axis=2).argmin(axis=1)
        parts = [Part(self.band, inside)] if len(centres) > 1 else []
        for own in (inside[nearest == number] for number in range(len(centres))):
            distances = np.square(self.band - own.mean(axis=0)).sum(axis=1)
            reach = max((_PART_REACH * self.thickness) ** 2, np.sort(distances)[:100][-1])
            parts.append(Part(self.band[distances <= reach], own))
        return parts

    def centres(self, cells: np.ndarray) -> np.ndarray:
        """Return the centres of cells, in the region's own pixels."""
        return ((cells + 0.5) * self.cell - 0.5).astype(np.float32)

    def scattered(self, cells: np.ndarray, count: int) -> np.ndarray:
        """Return `count` places that are spread evenly over the cells."""
        turns = np.arange(count)[:, None] * [0.7548777, 0.5698403] % 1  # The plastic number's sequence
        return self.centres(cells[np.arange(count) * len(cells) // count] + turns - 0.5)

    def enlarged(self, cells: np.ndarray, places: tuple[np.ndarray, ...]) -> np.ndarray:
        """Return the value of each pixel's cell."""
        return cells[
            tuple(np.minimum(axis // self.cell, size - 1) for axis, size in zip(places, cells.shape, strict=True))
        ]

    def interpolated(self, cells: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Interpolate the cells' (H, W, C) values at N pixels, as (N, C)."""
        framed = Reduced(self.cell, np.pad(cells, ((1, 2), (1, 2), (0, 0)), "edge"))
        return np.ascontiguousarray(framed.read(rows + self.cell, columns + self.cell).T)


def some(rows: np.ndarray, count: int) -> np.ndarray:
    """Return at most `count` evenly spaced rows."""
    return rows[np.arange(count) * len(rows) // count] if len(rows) > count else rows


def products(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return `left @ right.mT`, for matrices or for stacks of them."""
    result = np.empty((*left.shape[:-1], right.shape[-2]), np.float32)
    stacks = (np.ascontiguousarray(each, np.float32).reshape(-1, *each.shape[-2:]) for each in (left, right, result))
    row_products(*stacks)
    return result


def _reduced(region: Region, block: int) -> Reduced:
    height, width = region.hole.shape
    means, whole = known_blocks(region, (slice(0, height), slice(0, width)), block)
    means.reshape(whole.size, means.shape[2])[np.flatnonzero(~whole)] = np.nan
    return Reduced(block, means)
