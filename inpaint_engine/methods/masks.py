"""Finding, grouping and widening the pixels of a mask."""

import numpy as np

from ..compiling.jit import inline, kernel

CELL = 4  # Holes are grouped on a grid of cells this many pixels wide.


@kernel
def occupied_cells(mask: np.ndarray) -> np.ndarray:
    """Return rows of (cell row, cell column, masked pixels) for each cell that has any, in raster order."""
    height, width = mask.shape
    columns = (width + CELL - 1) // CELL
    found = np.empty((1024, 3), np.int32)
    sums = np.zeros(columns * CELL, np.uint8)
    count = 0
    for row in range((height + CELL - 1) // CELL):
        seen = np.uint8(0)
        for y in range(row * CELL, min(row * CELL + CELL, height)):
            line = mask[y]
            for x in range(width):
                seen = np.uint8(seen | line[x])
        if seen == 0:
            continue
        for x in range(width):
            sums[x] = 0
        for y in range(row * CELL, min(row * CELL + CELL, height)):
            line = mask[y]
            for x in range(width):
                sums[x] += line[x] != 0
        if count + columns > len(found):
            larger = np.empty((2 * (count + columns), 3), np.int32)
            for index in range(count):
                for field in range(3):
                    larger[index, field] = found[index, field]
            found = larger
        for column in range(columns):
            pixels = 0
            for x in range(CELL):
                pixels += sums[column * CELL + x]
            if pixels:
                found[count, 0], found[count, 1], found[count, 2] = row, column, pixels
                count += 1
    return found[:count]


@inline
def _root(parent: np.ndarray, index: int) -> int:
    while parent[index] != index:
        parent[index] = parent[parent[index]]
        index = parent[index]
    return index


@kernel
def connect_cells(cells: np.ndarray, first: np.ndarray, surrounded: np.ndarray) -> None:
    """Give each cell the index of the `first` cell of its 8-connected group, and its count of full neighbours."""
    above = 0
    for index in range(len(cells)):
        first[index] = index
        row, column = cells[index, 0], cells[index, 1]
        while cells[above, 0] < row - 1 or (cells[above, 0] == row - 1 and cells[above, 1] < column - 1):
            above += 1
        for step in range(4):
            other = above + step if step < 3 else index - 1
            if not 0 <= other < index or cells[other, 0] != row - (step < 3) or abs(cells[other, 1] - column) > 1:
                continue
            mine, theirs = _root(first, index), _root(first, other)
            first[max(mine, theirs)] = min(mine, theirs)
            surrounded[index] += cells[other, 2] == CELL * CELL
            surrounded[other] += cells[index, 2] == CELL * CELL
    for index in range(len(cells)):
        first[index] = _root(first, index)


@kernel
def keep_cells(mask: np.ndarray, cells: np.ndarray, top: int, left: int, kept: np.ndarray) -> None:
    """Copy the given cells of `mask`, whose corner lies at (top, left) of the image, into `kept`."""
    height, width = mask.shape
    for index in range(len(cells)):
        y0, x0 = cells[index, 0] * CELL - top, cells[index, 1] * CELL - left
        for y in range(max(y0, 0), min(y0 + CELL, height)):
            for x in range(max(x0, 0), min(x0 + CELL, width)):
                kept[y, x] = mask[y, x]


@kernel
def widen(mask: np.ndarray, cells: np.ndarray, radius: int, grown: np.ndarray) -> None:
    """Stamp a disc into `grown` around each pixel on the edge of `mask`, whose occupied cells are `cells`."""
    height, width = mask.shape
    for index in range(len(cells)):
        y0, x0 = cells[index, 0] * CELL, cells[index, 1] * CELL
        for y in range(y0, min(y0 + CELL, height)):
            for x in range(x0, min(x0 + CELL, width)):
                if not mask[y, x]:
                    continue
                grown[y, x] = 1
                inside = mask[max(y - 1, 0), x] and mask[min(y + 1, height - 1), x]
                if inside and mask[y, max(x - 1, 0)] and mask[y, min(x + 1, width - 1)]:
                    continue
                for row in range(max(y - radius, 0), min(y + radius + 1, height)):
                    # The disc reaches half a pixel further, so that growing by one takes the corners too.
                    reach = int(np.sqrt(radius * radius + radius - (row - y) * (row - y)))
                    for column in range(max(x - reach, 0), min(x + reach + 1, width)):
                        grown[row, column] = 1
