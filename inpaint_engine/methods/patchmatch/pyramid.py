"""The pyramid: a region described for matching at full size, and at each half of that."""

from functools import cached_property, partial

import numpy as np

from ...compiling.jit import kernel
from ...compiling.vectors import LANES, blank, clamp, load, store
from ...core.boxes import bounding_box
from ...core.workers import Workers
from ..base import Region
from .guide import NO_LABELS, halved_labels, mark_labels
from .lanes import FEATURE_LIMIT, HOLE, KNOWN, PAD, SOURCE, VOID
from .search import Grid
from .tuning import Tuning

# Describing pixels for matching, at full size and smaller.


@kernel
def describe(
    pixels: np.ndarray,
    hole: np.ndarray,
    known: np.ndarray,
    source: np.ndarray,
    matrix: np.ndarray,
    features: np.ndarray,
    state: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Set the state and colour lanes of some rows. `matrix` has a row for each channel, then one to add."""
    width, channels = pixels.shape[1:]
    limit, base = blank() + FEATURE_LIMIT, load(matrix, channels * LANES)
    for y in range(start, stop):
        line, in_hole, is_known, is_source = state[y + PAD, PAD:], hole[y], known[y], source[y]
        for x in range(width):
            line[x] = HOLE * in_hole[x] + KNOWN * is_known[x] + (SOURCE - KNOWN) * is_source[x]
        at = ((y + PAD) * state.shape[1] + PAD) * LANES
        if channels == 3:
            red, green, blue = load(matrix, 0), load(matrix, LANES), load(matrix, 2 * LANES)
            for x in range(width):
                colour = base + red * pixels[y, x, 0] + green * pixels[y, x, 1] + blue * pixels[y, x, 2]
                store(features, at + x * LANES, clamp(colour, limit))
        else:
            for x in range(width):
                colour = base
                for channel in range(channels):
                    colour += load(matrix, channel * LANES) * pixels[y, x, channel]
                store(features, at + x * LANES, clamp(colour, limit))


@kernel
def add_roughness(features: np.ndarray, state: np.ndarray, gain: float, lane: int, start: int, stop: int) -> None:
    """Set two lanes of some pairs of rows to the size of the steps in brightness, across and down.

    These are Newson et al.'s texture features, over the 6×6 known pixels around each 2×2 block. They average square
    roots, so that one strong edge does not pass for foliage.
    """
    blocks = (state.shape[1] - 2 * PAD + 1) // 2
    sums = np.zeros((3, 3, blocks + 2), np.float32)
    for block_row in range(start - 1, stop + 1):
        top = PAD + 2 * block_row
        upper, lower, upper_state, lower_state = features[top], features[top + 1], state[top], state[top + 1]
        across, down, count = sums[block_row % 3, 0], sums[block_row % 3, 1], sums[block_row % 3, 2]
        for block in range(blocks):
            x = PAD + 2 * block
            whole = np.float32((upper_state[x] & upper_state[x + 1] & lower_state[x] & lower_state[x + 1]) >= KNOWN)
            a, b, c, d = upper[x, 0], upper[x + 1, 0], lower[x, 0], lower[x + 1, 0]
            across[block + 1] = whole * np.sqrt(np.float32(abs(a - b) + abs(c - d)))
            down[block + 1] = whole * np.sqrt(np.float32(abs(a - c) + abs(b - d)))
            count[block + 1] = whole
        if block_row <= start:
            continue
        columns = sums[(block_row + 1) % 3]  # The oldest row is not needed again.
        for part in range(3):
            for block in range(blocks + 2):
                columns[part, block] = sums[0, part, block] + sums[1, part, block] + sums[2, part, block]
        for block in range(blocks):
            seen = columns[2, block] + columns[2, block + 1] + columns[2, block + 2]
            factor = np.float32(gain) / max(seen, np.float32(1))
            for part in range(2):
                summed = columns[part, block] + columns[part, block + 1] + columns[part, block + 2]
                value = np.int16(min(summed * factor, np.float32(FEATURE_LIMIT)))
                for y in range(top - 2, top):
                    features[y, PAD + 2 * block, lane + part] = value
                    features[y, PAD + 2 * block + 1, lane + part] = value


@kernel
def shrink(
    features: np.ndarray, state: np.ndarray, small: np.ndarray, small_state: np.ndarray, start: int, stop: int
) -> None:
    """Halve some rows. A pixel is known if most of its block is, and a source only if all of it is."""
    stride = state.shape[1]
    for row in range(start, stop):
        for column in range(small_state.shape[1] - 2 * PAD):
            y, x = PAD + 2 * row, PAD + 2 * column
            at = (y * stride + x) * LANES
            if state[y, x] & state[y, x + 1] & state[y + 1, x] & state[y + 1, x + 1] == SOURCE:
                below = at + stride * LANES
                mean = load(features, at) + load(features, at + LANES) + load(features, below)
                mean, result = (mean + load(features, below + LANES)) * 0.25, SOURCE
            else:
                mean, inside = blank(), blank()
                known = holes = sources = outside = 0
                for child in range(4):
                    kind = state[y + child // 2, x + child % 2]
                    value = load(features, at + (child // 2 * stride + child % 2) * LANES)
                    if kind >= KNOWN:
                        mean += value
                    elif kind == HOLE:
                        inside += value
                    known += kind >= KNOWN
                    holes += kind == HOLE
                    sources += kind == SOURCE
                    outside += (y + child // 2 >= len(state) - PAD) | (x + child % 2 >= stride - PAD)
                if known > holes:
                    mean, result = mean * (1 / known), SOURCE if sources + outside == 4 else KNOWN
                else:
                    mean, result = (mean + inside) * (1 / max(known + holes, 1)), HOLE if holes else VOID
            small_state[PAD + row, PAD + column] = result
            store(small, ((PAD + row) * small_state.shape[1] + PAD + column) * LANES, mean)


@kernel
def whole_patches(state: np.ndarray, radius: int, usable: np.ndarray, start: int, stop: int) -> int:
    """Mark and count, in some rows, the centres of the patches that hold only sources."""
    height, stride = state.shape
    clear = np.empty(stride, np.uint8)
    count = 0
    for y in range(start, stop):
        for x in range(stride):
            clear[x] = 1
        inside, marks = clear[PAD : stride - PAD], usable[y, PAD - radius : stride - PAD + radius]
        for row in range(max(y - radius, PAD), min(y + radius + 1, height - PAD)):
            line = state[row, PAD:]
            for x in range(len(inside)):
                inside[x] &= line[x] == SOURCE
        for x in range(len(marks)):
            marks[x] = 1
        for step in range(2 * radius + 1):
            shifted = clear[PAD - 2 * radius + step :]
            for x in range(len(marks)):
                marks[x] &= shifted[x]
        if PAD + radius <= y < height - PAD - radius:
            inner = marks[2 * radius : len(marks) - 2 * radius]
            for x in range(len(inner)):
                count += inner[x]
    return count


@kernel
def measure_depth(state: np.ndarray, holes: np.ndarray, depth: np.ndarray) -> int:
    """Set each hole pixel's distance to a known one, in thirds of a pixel up to 255. Returns the greatest."""
    kinds, depths, stride = state.reshape(-1), depth.reshape(-1), state.shape[1]
    deepest = 0
    for step in (1, -1):
        deepest = 0
        for count in range(len(holes)):
            index = count if step > 0 else len(holes) - 1 - count
            at = holes[index, 0] * stride + holes[index, 1]
            least = 255 if step > 0 else int(depths[np.uint64(at)])
            for back, length in ((stride + 1, 4), (stride, 3), (stride - 1, 4), (1, 3)):
                other = np.uint64(at - back * step)
                least = min(least, depths[other] + length + 255 * (kinds[other] == VOID))
            depths[np.uint64(at)] = least
            deepest = max(deepest, least)
    return deepest


@kernel
def list_holes(state: np.ndarray, top: int, bottom: int, left: int, right: int) -> np.ndarray:
    """Return the (y, x) of the hole's pixels within a box, in raster order."""
    holes = np.empty(((bottom - top) * (right - left) + 1, 2), np.int32)
    count = 0
    for y in range(top, bottom):
        line = state[y, left:right]
        for x in range(len(line)):
            if line[x] == HOLE:
                holes[count, 0], holes[count, 1] = y, left + x
                count += 1
    return holes[:count]


@kernel
def list_targets(holes: np.ndarray, radius: int, step: int, top: int, left: int, slots: np.ndarray) -> np.ndarray:
    """Return the (y, x) of the patches that touch the hole, on a grid that starts at (top, left) and has the given
    step.

    `slots` gets each one's place in the list plus one, and must start as zeros.
    """
    shift = step - 1  # The step is 1 or 2.
    index = 0
    while index < len(holes):
        y, first = holes[index, 0], holes[index, 1]
        index += 1
        while index < len(holes) and holes[index, 0] == y and holes[index, 1] <= holes[index - 1, 1] + 2 * radius:
            index += 1
        last = holes[index - 1, 1]
        for row in range((y - radius - top + shift) >> shift, ((y + radius - top) >> shift) + 1):
            line = slots[row, (first - radius - left + shift) >> shift : ((last + radius - left) >> shift) + 1]
            for column in range(len(line)):
                line[column] = 1
    targets = np.empty((slots.size, 2), np.int32)
    count = 0
    for row in range(slots.shape[0]):
        for column in range(slots.shape[1]):
            if slots[row, column]:
                targets[count, 0], targets[count, 1] = top + row * step, left + column * step
                count += 1
                slots[row, column] = count
    return targets[:count]


_BAND_PIXELS = 40_000
_FEWEST_SOURCES = 64  # A smaller level is no use with fewer whole patches than this.

Bounds = tuple[int, int, int, int]  # Top, bottom, left and right


class Level:
    """One size of the region. See `kernels.patches` for the layout of `features` and `state`."""

    def __init__(
        self, features: np.ndarray, state: np.ndarray, labels: np.ndarray, box: Bounds, scale: int, workers: Workers
    ) -> None:
        self.features, self.state, self.labels = features, state, labels
        self.box, self.scale, self.workers = box, scale, workers
        self.holes = list_holes(state, *box)
        self.depth = np.zeros(state.shape, np.uint8)
        self.deepest = measure_depth(state, self.holes, self.depth) / 3
        self.usable: np.ndarray = np.zeros((0, 0), np.uint8)
        self.radius = self.source_count = 0

    @cached_property
    def flat_holes(self) -> np.ndarray:
        return self.holes[:, 0].astype(np.intp) * self.state.shape[1] + self.holes[:, 1]

    @cached_property
    def places(self) -> np.ndarray:
        """Each hole pixel's index in `holes`; undefined elsewhere."""
        places = np.empty(self.state.shape, np.int32)
        places.reshape(-1)[self.flat_holes] = np.arange(len(self.holes), dtype=np.int32)
        return places

    @property
    def filling(self) -> np.ndarray:
        """The hole's features, as (N, LANES) floats."""
        return self.features.reshape(-1, LANES).take(self.flat_holes, axis=0).astype(np.float32)

    @filling.setter
    def filling(self, values: np.ndarray) -> None:
        whole = np.dtype((np.void, 2 * LANES))  # One item for each pixel is much faster to scatter.
        self.features.view(whole).reshape(-1)[self.flat_holes] = np.rint(values).astype(np.int16).view(whole)[:, 0]

    def grid(self, radius: int, step: int) -> Grid:
        """Return the places within `radius` of the hole."""
        top, bottom, left, right = self.box
        top, left = top - radius - step, left - radius - step
        slots = np.zeros(((bottom + radius - top) // step + 2, (right + radius - left) // step + 2), np.int32)
        return Grid(list_targets(self.holes, radius, step, top, left, slots), slots, top, left, step, radius)

    def rim(self, width: int) -> np.ndarray:
        """Return the (y, x) of the known pixels within `width` of the hole."""
        near = self.grid(width, 1).targets
        return near[self.state[near[:, 0], near[:, 1]] >= KNOWN].astype(np.int64)

    def find_sources(self, radius: int) -> None:
        self.radius, first = radius, PAD - radius
        self.usable = np.zeros(self.state.shape, np.uint8)
        counts = self.workers.bands(
            lambda start, stop: whole_patches(self.state, radius, self.usable, first + start, first + stop),
            len(self.state) - 2 * first,
            8 * _BAND_PIXELS // self.state.shape[1],
        )
        self.source_count = sum(counts)

    def roughen(self, gain: float, lane: int) -> None:
        height, width = (size - 2 * PAD for size in self.state.shape)
        roughen = partial(add_roughness, self.features, self.state, float(gain), lane)
        self.workers.bands(roughen, (height + 1) // 2, _BAND_PIXELS // width // 2)

    def halved(self) -> "Level":
        height, width = ((size - 2 * PAD + 1) // 2 for size in self.state.shape)
        features, state = _framed(height, width)
        self.workers.bands(partial(shrink, self.features, self.state, features, state), height, _BAND_PIXELS // width)
        top, bottom, left, right = self.box
        box = ((top + PAD) // 2, (bottom + PAD + 1) // 2, (left + PAD) // 2, (right + PAD + 1) // 2)
        return Level(features, state, halved_labels(self.labels), box, 2 * self.scale, self.workers)

    def shrink_hole_into(self, smaller: "Level") -> None:
        shrink(self.features, self.state, smaller.features, smaller.state, smaller.box[0] - PAD, smaller.box[1] - PAD)


def _framed(height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    shape = (height + 2 * PAD, width + 2 * PAD)
    # Nothing in the frame has any weight, so its features may be anything.
    return np.empty((*shape, LANES), np.int16), np.zeros(shape, np.uint8)


def full_size(region: Region, matrix: np.ndarray) -> Level:
    height, width = region.hole.shape
    features, state = _framed(height, width)
    arrays = (region.pixels, region.hole, region.known, region.source, matrix, features, state)
    region.workers.bands(partial(describe, *arrays), height, _BAND_PIXELS // width)
    rows, columns = bounding_box(region.hole)
    box = (rows.start + PAD, rows.stop + PAD, columns.start + PAD, columns.stop + PAD)
    labels = NO_LABELS if region.guide is None else mark_labels(region, features)
    return Level(features, state, labels, box, 1, region.workers)


def pyramid(finest: Level, tuning: Tuning) -> list[Level]:
    """Return the levels from full size down to where the hole is shallow, or whole patches run out."""
    finest.roughen(tuning.roughness, 4)
    # Coarse roughness is measured on the level of the guess, unless that is full size or a guide has its lanes.
    levels, roughened = [finest], bool(finest.labels.size) or finest.deepest <= tuning.guess_depth
    while levels[-1].deepest > tuning.coarsest_depth:
        smaller = levels[-1].halved()
        smaller.find_sources(finest.radius)
        if smaller.source_count < _FEWEST_SOURCES or not len(smaller.holes):
            break
        if not roughened and smaller.deepest <= tuning.guess_depth:
            roughened = True
            smaller.roughen(tuning.coarse_roughness, 6)
        levels.append(smaller)
    return levels
