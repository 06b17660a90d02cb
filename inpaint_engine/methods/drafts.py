"""Laying a rough fill over a region, and keeping its shapes and colours in what the patches made of it."""

import math
from dataclasses import replace

import numpy as np
from PIL import Image

from ..core.boxes import Box, aligned, bounding_box, padded, sizes
from .base import Draft, Filled, Region
from .surfaces import known_blocks

Bounds = tuple[float, float, float, float]  # Left, top, right and bottom, as Pillow takes them

_MARGIN_CELLS = 8  # Around the hole, where the draft is compared with the picture
_LEAST_LIKENESS = 0.9  # The correlation there, from which the draft is taken for a copy with other levels
_LIMIT = 1e6  # Keeps squares finite.
_FEWEST_CELLS, _SAMPLES = 16, 2000
_LEAST_NOISE = 4.0  # A variance that does not show
_NOISE_SHARES = (1.0, 0.12, 0.025)  # Of white noise's variance in each band, with half as much again to spare
_BANDS = 3  # Of detail, from one cell upwards, that the patches may keep where the draft has none
_FAINT = 1e-3  # An energy that counts as none
_SHARP_SHARE = 0.4  # A draft with this share of the patches' energy in a band overrules them.


def grid_for(region: Region, scale: float) -> tuple[Box, int]:
    """Return the box and the cell on which to lay a draft whose pixels are `scale` of the region's wide.

    A cell is never one pixel, since the finest detail is to come from the picture.
    """
    cell = 2 ** max(math.floor(math.log2(scale) + 0.25), 1)
    return aligned(padded(bounding_box(region.hole), _MARGIN_CELLS * cell, region.hole.shape), cell), cell


def resized(
    values: np.ndarray,
    shape: tuple[int, ...],
    bounds: Bounds | None = None,
    way: Image.Resampling = Image.Resampling.LANCZOS,
) -> np.ndarray:
    """Return (H, W, C) values, or the part within `bounds`, as float32 of another height and width."""
    result = np.empty((*shape[:2], values.shape[2]), np.float32)
    for channel in range(values.shape[2]):
        plane = Image.fromarray(np.ascontiguousarray(values[..., channel], np.float32))
        result[..., channel] = np.asarray(plane.resize((shape[1], shape[0]), way, bounds))
    return result


def on_grid(values: np.ndarray, bounds: Bounds, box: Box, cell: int) -> np.ndarray:
    """Return one value for each cell of a box, which covers `bounds` of the values and may run past their edges."""
    left, top, right, bottom = bounds
    spare = math.ceil(max(-left, -top, right - values.shape[1], bottom - len(values), 0))
    framed = np.pad(values, ((spare, spare), (spare, spare), (0, 0)), "edge") if spare else values
    shape = tuple(size // cell for size in sizes(box))
    return resized(framed, shape, (left + spare, top + spare, right + spare, bottom + spare))


def known_cells(region: Region, box: Box, cell: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the picture's mean in each cell of a box that may run past the region, and which cells are all known."""
    means, whole = known_blocks(region, padded(box, 0, region.hole.shape), cell)
    rest = [(0, size // cell - own) for size, own in zip(sizes(box), whole.shape, strict=True)]
    return np.pad(means, (*rest, (0, 0))), np.pad(whole, rest)


def spread_over(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Return (H, W, C) values with a smooth surface where they are not `present`."""
    from .video.flow import spread

    return spread(np.dstack([np.where(present[..., None], values, 0), present]).astype(np.float32))[..., :-1]


def fitted_draft(region: Region, values: np.ndarray, box: Box, cell: int) -> Draft:
    """Return a draft with the picture's own levels, in which the picture stands in for NaN and for known cells."""
    means, whole = known_cells(region, box, cell)
    present = np.isfinite(values).all(axis=-1)
    both = whole & present
    if np.count_nonzero(both) >= _FEWEST_CELLS:
        values = _with_levels_of(values, values[both], means[both]).clip(-_LIMIT, _LIMIT)
        values = _without_noise(values, means, both)
    values = np.where(whole[..., None], means, values.clip(-_LIMIT, _LIMIT))
    return Draft(values if present.all() else spread_over(values, present | whole), box, cell)


def _with_levels_of(values: np.ndarray, drafted: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Undo another tool's contrast and tint, if the (N, C) drafted surroundings plainly show the true ones."""
    step = len(true) // _SAMPLES + 1
    drafted, true = (np.ascontiguousarray(each[::step].T, np.float64) for each in (drafted, true))
    own_mean, true_mean = drafted.mean(axis=1), true.mean(axis=1)
    drafted, true = drafted - own_mean[:, None], true - true_mean[:, None]
    own_energy, true_energy = np.square(drafted).sum(), np.square(true).sum()
    if (drafted * true).sum() <= _LEAST_LIKENESS * math.sqrt(own_energy * true_energy):
        return values
    return ((values - own_mean) * math.sqrt(true_energy / own_energy) + true_mean).astype(np.float32)


def _without_noise(values: np.ndarray, true: np.ndarray, both: np.ndarray) -> np.ndarray:
    """Weaken the draft's detail as far as the picture does not bear it out, in brightness and in colour apart."""
    pairs = np.flatnonzero(np.pad(both[:, 1:] & both[:, :-1], ((0, 0), (0, 1))))
    pairs = pairs[:: len(pairs) // _SAMPLES + 1]
    steps = [each.reshape(both.size, -1)[pairs + 1] - each.reshape(both.size, -1)[pairs] for each in (values, true)]
    result, present = np.zeros_like(values), np.isfinite(values)
    planes = np.moveaxis(np.where(present, values, true), -1, 0).copy()
    for part, own, other in zip(*map(_brightness_and_colour, (planes, steps[0].T, steps[1].T)), strict=True):
        noise = float((own * (own - other)).sum(dtype=np.float64)) / (2 * max(len(pairs), 1))
        for band, share in enumerate(_NOISE_SHARES if noise > _LEAST_NOISE else ()):
            broad = _blurred(part, 2**band)
            doubt = np.minimum(share * noise / (_local_energy(part - broad, band) + _FAINT), 1)
            result -= np.moveaxis(doubt * (part - broad), 0, -1)
            part = broad
    return values + result


def _brightness_and_colour(planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    brightness = planes.mean(axis=0, keepdims=True)
    return brightness, planes - brightness


def keeping_draft(region: Region, filled: Filled) -> Filled:
    """Add what the patches lack of the draft. Its broad colours always count, and its detail where it has some."""
    draft = region.draft
    assert draft is not None
    box = aligned(padded(bounding_box(region.hole), 2 * draft.cell, region.hole.shape), draft.cell)
    hole, wanted = region.hole[box], draft.within(box)
    pixels, inside = np.zeros((*sizes(box), wanted.shape[2]), np.float32), np.zeros(sizes(box), bool)
    inside[: len(hole), : hole.shape[1]] = hole
    present = inside.copy()
    present[: len(hole), : hole.shape[1]] |= region.known[box]
    pixels[: len(hole), : hole.shape[1]] = region.pixels[box]
    numbers = np.flatnonzero(inside)
    rows = np.dtype((np.void, pixels[0, 0].nbytes))  # One item for each pixel is much faster to scatter.
    pixels.view(rows).reshape(-1)[numbers] = np.ascontiguousarray(filled.values, np.float32).view(rows)[:, 0]
    counts, holes = (_cell_sums(each[..., None].view(np.uint8), draft.cell) for each in (present, inside))
    shares = holes / np.maximum(counts, 1)
    made = np.where(counts > 0, _cell_sums(pixels, draft.cell) / np.maximum(counts, 1), wanted)
    # A cell that the rim cuts may show what the draft has outside the hole, so it counts for less.
    change = _wanted_change(made, made + (wanted - made) * shares**2)
    change = resized(change * np.minimum(2 * shares, 1), inside.shape, way=Image.Resampling.BICUBIC)
    return replace(filled, values=filled.values + change.reshape(inside.size, -1).take(numbers, axis=0))


def _cell_sums(values: np.ndarray, cell: int) -> np.ndarray:
    rows = values.reshape(-1, cell, *values.shape[1:]).sum(axis=1, dtype=np.float32)
    return np.asarray(sum(rows[:, start::cell] for start in range(cell)))


def _wanted_change(made: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Return how far to move each cell. A flat or blurred draft must not flatten the patches' texture."""
    both = np.ascontiguousarray(np.moveaxis(np.array([made, wanted]), -1, 1))
    change = np.zeros_like(both[0])
    for band in range(_BANDS):
        broad = _blurred(both, 2**band)
        detail, both = both - broad, broad
        own, drafted = _local_energy(detail, band)
        change += detail[1] - np.minimum(drafted / (_SHARP_SHARE * own + _FAINT), 1) * detail[0]
    return np.moveaxis(change + both[1] - both[0], 0, -1)


def _local_energy(detail: np.ndarray, band: int) -> np.ndarray:
    """Return the mean square near each cell of (..., C, h, w) detail, summed over its channels."""
    return _blurred(_blurred(np.square(detail).sum(axis=-3), 2**band), 2 ** (band + 1))


def _blurred(values: np.ndarray, step: int) -> np.ndarray:
    """Blur the last two axes by weights of 1, 2 and 1 that lie `step` apart."""
    for axis in (-2, -1):
        places = np.arange(values.shape[axis])
        sides = values.take(places - step, axis, mode="clip") + values.take(places + step, axis, mode="clip")
        values = (sides + values + values) * np.float32(0.25)
    return values
