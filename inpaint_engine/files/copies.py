"""Telling a file's other copies of its picture, each of which is redrawn from the filled one or left out."""

import itertools
import math
import re
from collections.abc import Iterable, Iterator

import numpy as np
from PIL.Image import Resampling, fromarray

from ..core.boxes import Block, corner, single, sizes, whole, widened
from ..core.multiscale import Image, reduced_by_means, reductions, shrink_factor
from ..core.patch import Patch
from .raster import Raster

_SIDE_PICTURE = re.compile(r"(label|macro|overview)( image)?", re.IGNORECASE)  # What a slide scanner adds
_WHOLLY_READ, _WINDOW_SIDE = 1 << 25, 1024  # Pixels of the larger picture
_COMPARED_SIDE = 256
_UNEXPLAINED_SHARE, _LARGEST_DIFFERENCE = 0.2, 0.25
_DETAIL_SIDE, _UNEXPLAINED_DETAIL, _FAINTEST_DETAIL = 6, 0.4, 0.025
_LEAST_EDGES = (
    8  # Along one line of a two-valued picture. Plainer ones, such as the pages of a mask, are alike by chance.
)
_THRESHOLD_SLACK, _DITHER_SLACK, _DITHER_BLUR = 0.1, 0.13, 1.5
_FILTERS = (Resampling.NEAREST, Resampling.BOX, Resampling.BILINEAR, Resampling.BICUBIC, Resampling.LANCZOS)


def is_side_picture(name: str) -> bool:
    return bool(_SIDE_PICTURE.fullmatch(name))


def is_overview(raster: Raster) -> bool:
    """Return whether it is a photograph of the whole slide, which cannot be lined up with the scan."""
    is_photograph = raster.dtype == np.uint8 and len(raster.spatial_shape) == 2
    return raster.is_side_picture and is_photograph and not raster.name.lower().startswith("label")


def blanked(raster: Raster) -> Patch:
    """Return the patch that makes a picture one plain colour."""
    count = math.prod(shape := raster.spatial_shape)
    colour = np.median(raster[whole(shape)], axis=(0, 1)).astype(raster.dtype)
    return Patch(shape, np.arange(count), np.tile(colour, (count, 1)))


def has_same_proportions(large: tuple[int, ...], small: tuple[int, ...]) -> bool:
    """Return whether two (H, W) sizes differ only by a factor and its rounding."""
    return abs(large[0] * small[1] - large[1] * small[0]) <= 1.5 * max(large)


def shows_same_picture(one: Image, other: Image) -> bool:
    """Return whether two (H, W, C) images show one picture, at any size and depth."""
    small, large = sorted((one, other), key=lambda image: image.shape[1])
    if not has_same_proportions(large.shape[:2], small.shape[:2]) or min(small.shape[:2]) < 4:
        return False
    windows = _windows(large, small)
    own = [np.nan_to_num(small[window].astype(np.float64)) for window in windows]
    reduced = [reductions(large, small.shape[:2], window) for window in windows]
    if max(len(np.unique(each)) for each in (*own, *(ways[0] for ways in reduced))) <= 2:
        grey = np.mean(own, axis=-1)
        return _is_bilevel_copy(grey > grey.min(), _shares(large, small.shape[:2], windows, reduced))
    step = max(-(-max(own[0].shape[:2]) // _COMPARED_SIDE), min(min(own[0].shape[:2]) // 16, 2), 1)
    seen = _pooled(own, step)
    return any(
        _are_alike(_pooled([np.nan_to_num(each) for each in way], step), seen) for way in zip(*reduced, strict=True)
    )


def unlikeness(large: Image, small: Image) -> float:
    """Return a rough measure, from 0 to 1, by which to find the likeliest original of a reduced copy."""
    window = (windows := _windows(large, small))[len(windows) // 2]
    parts = reduced_by_means(large, small.shape[:2], window), small[window]
    first, second = (np.nan_to_num(each.mean(axis=-1, dtype=np.float64)).ravel() for each in parts)
    first, second = first - first.mean(), second - second.mean()
    return float(1 - (first @ second) ** 2 / ((first @ first) * (second @ second) or 1))


def _is_bilevel_copy(ink: np.ndarray, shares: Iterable[np.ndarray]) -> bool:
    """Return whether bool (N, H, W) parts come from any of the reduced ones, by a threshold or by dithering.

    Every pixel must agree, since two forms differ only in a few.
    """
    from scipy.ndimage import gaussian_filter

    if max(np.diff(ink, axis=axis).sum(axis=axis).max() for axis in (1, 2)) < _LEAST_EDGES:
        return False
    for share in shares:
        own = ink if share[ink].mean() > share[~ink].mean() else ~ink
        lightest, darkest = share[~own].max(), share[own].min()  # Of what became black, and of what became white
        if lightest == 1 or darkest == 0:
            continue
        if lightest - darkest < _THRESHOLD_SLACK * np.ptp(share):
            return True
        if np.abs(gaussian_filter(own - share, _DITHER_BLUR, axes=(1, 2))).max() < _DITHER_SLACK:
            return True
    return False


def _shares(
    large: Image, shape: tuple[int, ...], windows: list[Block], plain: list[list[np.ndarray]]
) -> Iterator[np.ndarray]:
    """Yield a two-valued image's windows from 0 to 1, as reduced in the `plain` ways and then by the usual filters."""
    values = np.unique(np.nan_to_num([ways[0] for ways in plain]).mean(axis=-1))
    if len(values) > 1:
        for parts in zip(*plain, strict=True):
            yield ((np.nan_to_num(parts).mean(axis=-1) - values[0]) / np.ptp(values)).clip(0, 1)
        yield from np.stack([_filtered(large, values.mean(), shape, window) for window in windows], axis=1) / 255


def _filtered(large: Image, middle: float, shape: tuple[int, ...], window: Block) -> np.ndarray:
    """Return a window of the reduced image by each filter, in 8 bits."""
    factors = np.divide(large.shape[:2], shape)
    low, high = corner(window) * factors, np.add(corner(window), sizes(window)) * factors
    read = widened(tuple(map(slice, map(int, low), map(int, high))), [int(3 * factors.max()) + 2] * 2, large.shape)
    grey = fromarray((large[read].mean(axis=-1, dtype=np.float32) > middle) * np.uint8(255))
    (top, left), (bottom, right) = (np.minimum(np.subtract(each, corner(read)), sizes(read)) for each in (low, high))
    return np.array([grey.resize(list(sizes(window)[::-1]), way, (left, top, right, bottom)) for way in _FILTERS])


def _windows(large: Image, small: Image) -> list[Block]:
    """Return the parts of the smaller image that are compared."""
    if math.prod(large.shape[:2]) <= _WHOLLY_READ:
        return [whole(small.shape[:2])]
    side = min(max(int(_WINDOW_SIDE / shrink_factor(large.shape[1], small.shape[1])), 4), *small.shape[:2])
    starts = [[(size - side) * part // 4 for part in (1, 2, 3)] for size in small.shape[:2]]
    return [tuple(slice(at.start, at.start + side) for at in single(corner)) for corner in itertools.product(*starts)]


def _pooled(parts: list[np.ndarray], step: int) -> np.ndarray:
    """Return the means of squares of (H, W, C) parts, as (N, H, W, C)."""
    down, across = (min(size, step) for size in parts[0].shape[:2])
    rows, columns = parts[0].shape[0] // down, parts[0].shape[1] // across
    squares = np.array(parts)[:, : rows * down, : columns * across].reshape(len(parts), rows, down, columns, across, -1)
    return np.asarray(squares.mean(axis=(2, 4), dtype=np.float64))


def _are_alike(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether some mix of one's channels gives the brightness of the other."""
    fewer, more = sorted(
        (each - each.mean(axis=(0, 1, 2)) for each in (first, second)), key=lambda each: each.shape[-1]
    )
    grey = fewer.mean(axis=-1, keepdims=True)
    mix = more @ np.linalg.lstsq(more.reshape(grey.size, -1), grey.reshape(-1, 1))[0]
    errors = grey - mix
    # Two letters share their letterhead, and their print is faint from afar, but it is not the same.
    allowed = _UNEXPLAINED_DETAIL * (_detail(grey) + _detail(mix)) + (_FAINTEST_DETAIL * np.ptp(grey)) ** 2
    if (_detail(errors) > allowed).any():
        return False
    worst = np.abs(_pooled(list(errors), 4)).max()  # Two forms differ only where they are filled in.
    return bool(errors.var() < _UNEXPLAINED_SHARE * grey.var() and worst < _LARGEST_DIFFERENCE * np.ptp(grey))


def _detail(parts: np.ndarray) -> np.ndarray:
    """Return the variance in each small square of (N, H, W, C) parts."""
    return np.asarray(_pooled(list(parts**2), _DETAIL_SIDE) - _pooled(list(parts), _DETAIL_SIDE) ** 2)
