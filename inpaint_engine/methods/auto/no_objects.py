"""Keeping cells, foci and particles out of the fill of a measurement.

The hole is filled as usual. If a spot appears in it, it is filled again from surroundings whose spots are wiped.
Any hill that then stands free of the rim is lowered to the background. So texture, fibres, edges and the cells that the
rim cuts are still continued.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...compiling.jit import kernel
from ...core.boxes import bounding_box, padded, sizes
from ...core.morphology import around, local_means
from ..background.level_and_noise import fill_with_background, fill_with_local_level
from ..base import Filled, Observer, Region, StackRegion
from ..periods import find_periods
from ..rim import read_rim
from ..video.flow import spread
from .measurements import Objects, objects_around
from .thresholds import THRESHOLDS as T

# Grey-scale reconstruction by dilation.


@kernel
def reconstruct(levels: np.ndarray, ceiling: np.ndarray) -> None:
    """Raise each of the (Z, H, W) `levels` to its highest neighbour's, up to the `ceiling`, until none rises."""
    depth, height, width = levels.shape
    step, quiet = 1, 0
    while quiet < 2:
        quiet += 1
        for z in range(depth) if step == 1 else range(depth - 1, -1, -1):
            for y in range(height) if step == 1 else range(height - 1, -1, -1):
                plane, row = min(max(z - step, 0), depth - 1), min(max(y - step, 0), height - 1)
                for x in range(width) if step == 1 else range(width - 1, -1, -1):
                    beside = levels[z, y, min(max(x - step, 0), width - 1)]
                    level = min(max(levels[plane, y, x], levels[z, row, x], beside), ceiling[z, y, x])
                    if level > levels[z, y, x]:
                        levels[z, y, x], quiet = level, 0
        step = -step


_BLUR = 1.5  # The standard deviation at which spots are sought
_BLOCK, _MEDIAN_BLOCKS = 3, 7  # A spot stands on the median of a square of so many blocks of that side.
_SKIRT_PIXELS, _MARGIN_PIXELS = 2, 8


def fill_without_objects(region: Region, kinds: list[Objects], usual: Callable[[Region], Filled]) -> Filled:
    filled = usual(replace(region, pixels=region.pixels.copy()))
    if not kinds or filled.route == "pattern" or len(find_periods(region, True)) >= 2:  # A lattice is texture.
        return filled
    spotted: list[Objects] = []
    while more := [kind for kind in kinds if kind not in spotted and _has_spot(region, filled, kind)]:
        spotted += more  # The new fill may bring spots to another channel.
        filled = _without_spots(region, filled, spotted, usual)
    for kind in kinds:
        filled = _without_hills([region], filled, kind)
    return filled


def volume_without_objects(region: StackRegion, filled: Filled) -> Filled:
    """Lower the hills that stand free in all three directions. Across a thin gap, the planes beside it dictate them."""
    planes = [region.plane(number) for number in range(len(region.hole))]
    cut = [plane for plane in planes if plane.hole.any() and plane.known.any()]
    is_steered = region.guide is not None or region.source is not region.known
    if is_steered or region.channels == "labels" or len(cut) * region.spacing[0] < T.thinnest_for_objects:
        return filled
    middle = cut[len(cut) // 2]
    for kind in objects_around(middle, read_rim(middle)):
        filled = _without_hills(planes, filled, kind)
    return filled


def _with_fill(planes: list[Region], filled: Filled, kind: Objects) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the (Z, H, W) filled channel near the hole, with its objects bright, and its hole and known pixels."""
    holes = np.array([plane.hole for plane in planes])
    box = padded(bounding_box(holes.any(axis=0)), _MARGIN_PIXELS, holes.shape[1:])
    values, hole = np.array([plane.pixels[box][..., kind.channel] for plane in planes]), holes[:, box[0], box[1]]
    values[hole] = filled.values[:, kind.channel]
    return kind.sign * values, hole, np.array([plane.known[box] for plane in planes])


def _alone(region: Region, values: np.ndarray) -> Region:
    """Return the region with one channel of `values`."""
    return replace(region, pixels=(values * region.known)[..., None], channels="data", observer=Observer())


def _has_spot(region: Region, filled: Filled, kind: Objects) -> bool:
    """Return whether a fill has a lump clear of its rim. Cells are lumpy, so a faint one counts only among spots."""
    (values,), (hole,), (known,) = _with_fill([region], filled, kind)
    smooth, saddles = _with_saddles(values[None], hole[None], known[None])
    if (smooth - saddles).max() > T.plain_hill * kind.least_height:
        return True
    height = _highest_lump(values, hole | known, hole, T.lump_share) / kind.least_height
    if not T.faint_lump < height < T.plain_lump:
        return height > T.faint_lump
    values = kind.sign * region.pixels[..., kind.channel]
    return _highest_lump(values, region.known, region.known, T.spot_share) > T.spot_height * kind.least_height


def _highest_lump(values: np.ndarray, present: np.ndarray, area: np.ndarray, share: float) -> float:
    """Return the height of the highest round lump inside an area that makes up that `share` of the range nearby."""
    values = spread(np.dstack([values, present]).astype(np.float32))[..., 0]
    relief = around(values, np.maximum, _MARGIN_PIXELS) - around(values, np.minimum, _MARGIN_PIXELS)
    heights = _round_heights(values)
    return float(heights[around(area, np.minimum, _SKIRT_PIXELS) & (heights > share * relief)].max(initial=0))


def _round_heights(values: np.ndarray) -> np.ndarray:
    """Return about how high a round hill is at each pixel, by the Hessian. It is zero along edges and ridges."""
    from scipy.ndimage import gaussian_filter

    wide = np.pad(gaussian_filter(values, _BLUR), 1, "edge")
    down = 2 * wide[1:-1, 1:-1] - wide[2:, 1:-1] - wide[:-2, 1:-1]
    across = 2 * wide[1:-1, 1:-1] - wide[1:-1, 2:] - wide[1:-1, :-2]
    mixed = (wide[2:, 2:] + wide[:-2, :-2] - wide[2:, :-2] - wide[:-2, 2:]) / 4
    mean, half_gap = (down + across) / 2, np.hypot((down - across) / 2, mixed)
    return np.where(mean - half_gap > T.roundness * (mean + half_gap), 4 * _BLUR**2 * mean, 0)


def _without_spots(region: Region, first: Filled, kinds: list[Objects], usual: Callable[[Region], Filled]) -> Filled:
    cleared, is_wiped, present = region.pixels.copy(), np.zeros_like(region.known), region.known | region.hole
    for kind in kinds:
        values = cleared[..., kind.channel]
        whole = values.copy()
        whole[region.hole] = first.values[:, kind.channel]  # A fibre that the hole cuts would look short.
        spots = _spots(kind.sign * whole, present, T.wiped_height * kind.least_height) & region.known
        if spots.any() and (rest := region.known & ~spots).any():
            around_spots = replace(region, hole=spots, known=rest, source=rest)
            values[spots] = fill_with_local_level(_alone(around_spots, values)).values[:, 0]
            is_wiped |= spots
    # A spot that the rim cuts ends within a pixel or two, and not at a step.
    edges = [_blurred(each, present)[region.hole] for each in np.moveaxis(region.pixels - cleared, -1, 0)]
    filled = usual(replace(region, pixels=cleared))
    sources = filled.sources
    sources = None if sources is None else np.where(is_wiped[tuple(sources.T)][:, None], -1, sources)
    return Filled(filled.values + np.column_stack(edges), sources)


def _spots(values: np.ndarray, known: np.ndarray, least_height: float) -> np.ndarray:
    """Return the small things that rise above the median around them, which follows slopes and long edges."""
    from scipy.ndimage import find_objects, label, median_filter

    totals = np.dstack([values, known]).astype(np.float32)
    for axis in (0, 1):
        totals = np.add.reduceat(totals, np.arange(0, totals.shape[axis], _BLOCK), axis=axis)
    ground = around(median_filter(spread(totals)[..., 0], _MEDIAN_BLOCKS, mode="nearest"), np.maximum)
    ground = ground.repeat(_BLOCK, 0).repeat(_BLOCK, 1)[: len(known), : known.shape[1]]
    things = label(known & (local_means(values, known, 3) > ground + least_height))[0]
    is_short = np.array([False, *(math.hypot(*sizes(box)) < T.shortest_fibre_pixels for box in find_objects(things))])
    spots = is_short[things]
    if np.count_nonzero(spots) > T.spots_among_fibres * np.count_nonzero(things):  # The long ones are then clusters.
        spots = things > 0
    return np.asarray(around(spots, np.maximum, _SKIRT_PIXELS) & known)


def _without_hills(planes: list[Region], filled: Filled, kind: Objects) -> Filled:
    """Lower each hill from which every way to the rim descends, as far as that way does."""
    from scipy.ndimage import label

    values, hole, known = _with_fill(planes, filled, kind)
    smooth, saddles = _with_saddles(values, hole, known)
    heights = smooth - saddles
    if heights.max() <= kind.least_height:
        return filled
    hills = label(heights > kind.least_height / 4)[0]
    hills = np.isin(hills, hills[heights > kind.least_height])
    is_lowered, ground = np.array([around(each, np.maximum, _SKIRT_PIXELS) for each in hills])[hole], values.copy()
    for number in np.flatnonzero(hills.any(axis=(1, 2)) & known.any(axis=(1, 2))):
        alone = _alone(planes[number], planes[number].pixels[..., kind.channel])
        ground[number, hole[number]] = kind.sign * fill_with_background(alone).values[:, 0]
    level = np.minimum(_blurred(ground, hole | known), saddles)
    kept = ((saddles - level) / np.maximum(smooth - level, 1e-3))[hole]
    grain = (ground - _blurred(ground, hole | known))[hole]
    lowered = saddles[hole] + kept * (values - smooth)[hole] + np.sqrt(1 - kept.clip(0, 1) ** 2) * grain
    result = filled.values.copy()
    result[is_lowered, kind.channel] = kind.sign * lowered[is_lowered]
    return Filled(result, None if filled.sources is None else np.where(is_lowered[:, None], -1, filled.sources))


def _with_saddles(values: np.ndarray, hole: np.ndarray, known: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return smoothed (Z, H, W) values, and the lowest point on the highest way from each to a known pixel."""
    smooth = _blurred(values, hole | known)
    smooth[~(hole | known)] = lowest = smooth.min()
    saddles = np.where(known, smooth, lowest)
    reconstruct(saddles, smooth)
    return smooth, saddles


def _blurred(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    return local_means(local_means(values, present, 3), present, 3)
