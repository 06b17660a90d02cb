"""Finding shadows by their light alone: the one at a thing's foot, and the end of a soft one under a brush stroke.

The model is not asked: clicked on a shadow, it often outlines the whole road, and its scores do not tell which it did.
"""

import math

import numpy as np
from scipy import ndimage

from ..core.boxes import Box, Sliceable, bounding_box, moved, padded, sizes, union, widened
from ..core.morphology import local_means
from .outlines import Outline, with_margin
from .views import enlarged

_LEAST_DEPTH = 0.1  # A depth is the logarithm of lit over shaded.
_TINT, _TINT_SHARE = 0.1, 0.3  # Skylight may make the channels' depths differ by so much, plus a share of the depth.

# At a thing's foot. Lengths are shares of the thing's longer side, which is sampled about so many times.
_THING_SAMPLES = 150
_SEARCH = 0.7, 1.8  # Down and across
_GROUND_SPAN = 0.4, 1.1  # A dark patch that is taller or wider is the ground's own shade.
_FOOT, _CONTACT = 0.1, 0.04
_LOWEST, _HIGHEST = 0.03, 0.12  # How far above the sole a shadow may begin, and its middle may lie
_MOST_PATCHES = 6
_EDGE_SHARE, _FAINT_SHARE = 0.5, 0.3  # Of the depth, at a shadow's edge and at the faintest that still belongs to it
_MOST_DARK_AROUND = 0.2  # Of the ground around a shadow. With more, it is one patch of dappled shade.
_SMALLEST_SHARE, _LARGEST_SHARE = 0.016, 1.5  # Of the thing's area

# Under a stroke. Lengths are times the stroke's width, which is sampled about so many times.
_STROKE_SAMPLES, _MOST_SAMPLES = 12, 200
_REACH = 3
_END_SHARE = 0.1  # Of the depth
_SOFT_PIXELS, _SOFT_SHARE = 4, 0.25  # The least width of a soft edge. The second is of the shadow's half width.
_LEAST_SHADED, _MOST_GROWTH = 0.25, 4  # Of the stroke's area: its part in the shadow, and the shadow's whole area
_SOFT_SAMPLES = 2.7  # A sharp edge measures about 2.
_MOST_DEPTH, _MOST_NOISE = 2, 0.08  # The second is the ground's deviation. With more, it is no one surface.
_OTHER_GROUND_HUE = 0.35  # What differs more from the hue under the stroke, such as grass, is not its ground.


def shadow_of(pixels: Sliceable, thing: Outline, neighbours: Outline | None) -> Outline | None:
    """Return the shadow of a thing outlined with no margin: dark patches of plain ground that touch its foot."""
    side = max(sizes(thing.box))
    step = max(round(side / _THING_SAMPLES), 1)
    sole = slice(thing.box[0].stop - 1, thing.box[0].stop), thing.box[1]
    rows, columns = widened(sole, [int(share * side) + 1 for share in _SEARCH], pixels.shape)
    box, size = (rows, columns), side / step
    own = thing.on(box, step)
    is_free = ~ndimage.binary_dilation(own | neighbours.on(box, step) if neighbours else own)
    if not own.any() or not is_free.any() or (colours := _log_colours(pixels, box, step)) is None:
        return None
    depths = _depths_in_ground(colours.mean(axis=-1), is_free, size)
    heights = (bounding_box(own)[0].stop - 1 - np.indices(own.shape)[0]) / size
    is_underside = own & ~np.roll(own, -1, axis=0) & (heights < _FOOT)
    is_at_foot = ndimage.distance_transform_edt(~np.roll(is_underside, 1, axis=0)) < 1 + _CONTACT * size
    left, found = ndimage.median_filter(depths, 3) * (depths > 0) * is_at_foot, np.zeros_like(own)
    for _ in range(_MOST_PATCHES):
        if (depth := float(left.max())) < _LEAST_DEPTH:
            break
        seed = (left == depth) & (depths > 0)
        patch = seed | _joined_to(seed, depths > _EDGE_SHARE * min(depth, 1))
        left[ndimage.binary_dilation(patch)] = 0
        is_low = (heights[patch].min() < _LOWEST or found.any()) and heights[patch].mean() < _HIGHEST
        if is_low and _is_shade(patch, colours, depths, is_free):
            faint = depths > max(_FAINT_SHARE * np.median(depths[patch]), 0.8 * _LEAST_DEPTH)
            wider = patch | _joined_to(patch, faint)
            found |= wider if heights[wider].mean() < _HIGHEST and _is_shade(wider, colours, depths, is_free) else patch
    if not _SMALLEST_SHARE < found.sum() * step**2 / thing.mask.sum() < _LARGEST_SHARE:
        return None
    shadow = with_margin(np.where(ndimage.binary_dilation(found), 1, -1), box, pixels.shape)
    return Outline(shadow.box, shadow.mask & ~neighbours.on(shadow.box), neighbours) if neighbours else shadow


def widened_over_shadow(pixels: Sliceable, stroke: Outline) -> Outline:
    """Return a stroke over a soft shadow, widened to where that shadow ends. Any other stroke is returned itself.

    `pixels` are (H, W, C), without alpha, and in any type whose zero is black.
    """
    area = int(np.count_nonzero(stroke.mask))
    edge = sum(int(np.count_nonzero(np.diff(stroke.mask, axis=axis, prepend=False, append=False))) for axis in (0, 1))
    reach = math.ceil(_REACH * (width := 3 * area / max(edge, 1)))
    box = padded(stroke.box, reach + 1, pixels.shape)
    step = max(int(width / _STROKE_SAMPLES), math.isqrt(math.prod(sizes(box))) // _MOST_SAMPLES + 1)
    own = stroke.on(box, step)
    if width < 2 * step or not own.any() or (colours := _log_colours(pixels, box, step)) is None:
        return stroke
    distances = step * ndimage.distance_transform_edt(~own)
    is_around = (distances > width / 2) & (distances <= reach)
    hues = colours - colours.mean(axis=-1, keepdims=True)
    is_around &= np.abs(hues - np.median(hues[own], axis=0)).sum(axis=-1) < _OTHER_GROUND_HUE
    if is_around.sum() < own.sum():
        return stroke
    shade = _lit_ground(colours, is_around) - colours
    sharp = shade.mean(axis=-1)
    depths = ndimage.gaussian_filter(sharp, 1)
    depth = float(np.quantile(depths[own], 0.85))
    noise = 2.6 * float(np.quantile(np.abs(depths[is_around]), 0.3))  # The deviation, if most of it is plain ground
    if noise > _MOST_NOISE or not max(_LEAST_DEPTH, 3 * noise) < depth < _MOST_DEPTH:
        return stroke
    is_grey = _is_untinted(ndimage.gaussian_filter(shade, (1, 1, 0))) & (depths < 2 * depth)
    core = _joined_to(own, is_grey & (depths > _EDGE_SHARE * depth))
    has_end = distances[core].max(initial=0) < reach - step and core.sum() < _MOST_GROWTH * own.sum()
    if core[own].mean() < _LEAST_SHADED or not has_end or core.all():
        return stroke
    rim = core & ~ndimage.binary_erosion(core, border_value=1)
    # The slope along the rim's normal, where grain cancels out
    normal, slopes = np.array(np.gradient(depths))[:, rim], np.array(np.gradient(sharp))[:, rim]
    slope = np.median((normal * slopes).sum(axis=0) / (np.hypot(*normal) + 1e-9))
    softness = depth / max(float(slope), 1e-9)
    if softness < max(_SOFT_PIXELS / step, _SOFT_SAMPLES, _SOFT_SHARE * ndimage.distance_transform_edt(core).max()):
        return stroke
    is_fading = is_grey & (depths > max(_END_SHARE * depth, noise))
    shadow = _joined_to(core, is_fading & (ndimage.distance_transform_edt(~core) < 1.5 * softness))
    outside = ndimage.distance_transform_edt(~shadow) - (1 + softness / 2)  # The last of it is lost in the grain.
    wide = enlarged(outside, box, box) < 0
    whole = union(stroke.box, moved(bounding_box(wide), box))
    return Outline(whole, Outline(box, wide).on(whole) | stroke.on(whole))


def _log_colours(pixels: Sliceable, box: Box, step: int) -> np.ndarray | None:
    """Return the logarithm of every so many pixels, in which a shadow takes the same from any ground.

    It is None if they are no amounts of light.
    """
    values = np.asarray(pixels[tuple(slice(each.start, each.stop, step) for each in box)])[..., :3].astype(np.float32)
    if min(values.shape[:2]) < 3 or not np.isfinite(values).all() or values.mean() <= 0:
        return None
    return np.asarray(np.log(np.maximum(values / values.mean(), 0) + 0.05))


def _depths_in_ground(grey: np.ndarray, is_free: np.ndarray, size: float) -> np.ndarray:
    """Return how much darker each free pixel is than the ground on both sides of it, both along rows and columns."""
    grey = np.where(is_free, local_means(grey, is_free, 3), grey.min())
    down, across = (int(share * size) | 1 for share in _GROUND_SPAN)
    along_rows = ndimage.grey_closing(grey, (1, across))
    along_columns = ndimage.grey_closing(np.where(is_free, grey, along_rows), (down, 1))
    return np.asarray((np.minimum(along_rows, along_columns) - grey) * is_free)


def _lit_ground(colours: np.ndarray, is_around: np.ndarray) -> np.ndarray:
    """Return the plane that fits most of the colours around a stroke."""
    terms = np.dstack([np.ones(is_around.shape), *np.indices(is_around.shape)])
    known, values = (each[is_around][:: is_around.sum() // 1000 + 1] for each in (terms, colours))
    misfits = np.abs(values - np.median(values, axis=0)).sum(axis=1)
    for _ in range(3):
        fits = misfits <= 2 * np.median(misfits)
        plane = np.linalg.lstsq(known[fits], values[fits], rcond=None)[0]
        misfits = np.abs(values - known @ plane).sum(axis=1)
    return np.asarray(terms @ plane, np.float32)


def _is_shade(patch: np.ndarray, colours: np.ndarray, depths: np.ndarray, is_free: np.ndarray) -> bool:
    """Return whether a dark patch has lit ground of its own hue around it."""
    distances = ndimage.distance_transform_edt(~patch)
    around = (distances > 1.5) & (distances < 6) & is_free
    if not around.any():
        return False
    shade = np.median(colours[around], axis=0) - np.median(colours[patch], axis=0)
    is_dark = (colours[around] - np.median(colours[patch], axis=0)).mean(axis=-1) < _EDGE_SHARE * shade.mean()
    is_dark |= depths[around] > _EDGE_SHARE * np.median(depths[patch])
    return bool(shade.mean() > 0.7 * _LEAST_DEPTH and _is_untinted(shade) and is_dark.mean() < _MOST_DARK_AROUND)


def _is_untinted(shade: np.ndarray) -> np.ndarray:
    """Return whether the depths of the channels, which are the last axis, are those of a shadow."""
    channels = np.moveaxis(shade, -1, 0).copy()  # NumPy is slow along a short last axis.
    return np.asarray(np.ptp(channels, axis=0) < _TINT + _TINT_SHARE * channels.mean(axis=0))


def _joined_to(seeds: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Return the parts of the mask that have a seed."""
    parts = ndimage.label(mask, np.ones((3, 3)))[0]
    return np.isin(parts, parts[seeds & mask])
