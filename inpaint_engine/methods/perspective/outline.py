"""Small copies of a region and the band around its hole, compared at shifted and warped places."""

from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from ...compiling.jit import inline, kernel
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


EFFORTS = {"normal": Effort(14, 12, 7, (7, 5, 5), 3), "best": Effort(20, 12, 10, (7, 5, 5), 5)}


# Comparing and reading a picture at shifted and warped places. NaN stands for a pixel that may not be read.


@kernel
def shifted_sums(
    values: np.ndarray, present: np.ndarray, starts: np.ndarray, wanted: np.ndarray, sums: np.ndarray
) -> None:
    """Sum, for every shift of some samples over a flattened plane, how many are present and their
    errors and squares.
    """
    counts, errors, squares = sums[0], sums[1], sums[2]
    for sample in range(len(starts)):
        found, weights, value = values[starts[sample] :], present[starts[sample] :], wanted[sample]
        for shift in range(len(counts)):
            error = (found[shift] - value) * weights[shift]
            counts[shift] += weights[shift]
            errors[shift] += error
            squares[shift] += error * error


@kernel
def read_linear(picture: np.ndarray, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
    """Interpolate (H, W, C) pixels linearly at N places, into (C, N) `values`."""
    height, width, channels = picture.shape
    for index in range(len(rows)):
        y, x = rows[index], columns[index]
        is_inside = y >= 0 and x >= 0 and y < height - 1 and x < width - 1
        top, left = np.uint32(y if is_inside else 0), np.uint32(x if is_inside else 0)
        down, across = y - np.float32(top), x - np.float32(left) if is_inside else np.float32(np.nan)
        below, beside = np.uint32(min(top + 1, height - 1)), np.uint32(min(left + 1, width - 1))
        for channel in range(channels):
            upper, lower = picture[top, left, channel], picture[below, left, channel]
            upper += (picture[top, beside, channel] - upper) * across
            lower += (picture[below, beside, channel] - lower) * across
            values[channel, index] = upper + (lower - upper) * down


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
        for row in range(int(y) - 1, int(y) + 3):
            down = _cubic(abs(y - row))
            for column in range(int(x) - 1, int(x) + 3):
                weight = down * _cubic(abs(x - column)) if usable[row, column] else np.nan
                for channel in range(channels):
                    values[index, channel] += weight * picture[row, column, channel]


@inline
def _cubic(distance: float) -> float:
    """Return Keys's cubic kernel with a = -0.75, which keeps more grain than the usual -0.5."""
    if distance < 1:
        return (1.25 * distance - 2.25) * distance * distance + 1
    return ((-0.75 * distance + 3.75) * distance - 6) * distance + 3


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
        grey = self.grey
        planes = np.zeros((*grey.shape, 3), np.float32)
        planes[..., 0] = grey
        down, across = (planes[1:-1, :, 1], grey[2:] - grey[:-2]), (planes[:, 1:-1, 2], grey[:, 2:] - grey[:, :-2])
        for slopes, change in (down, across):
            np.divide(change, 2 * self.block, out=slopes, where=~np.isnan(change))
        return Reduced(self.block, planes)

    def read(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Return the values at places of the region itself, with channels first."""
        values = np.empty((self.colours.shape[2], *rows.shape), np.float32)
        own = ((axis.ravel() + np.float32(0.5)) / np.float32(self.block) - np.float32(0.5) for axis in (rows, columns))
        read_linear(self.colours, *own, values.reshape(len(values), -1))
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
    means[~whole] = np.nan
    return Reduced(block, means)
