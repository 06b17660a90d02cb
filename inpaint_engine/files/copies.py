"""Telling a file's other copies of its picture, each of which is redrawn from the filled one or left out."""

import itertools
import math
import re

import numpy as np

from ..core.boxes import Block, single, whole
from ..core.multiscale import Image, reductions, shrink_factor
from ..core.patch import Patch
from .raster import Raster

_SIDE_PICTURE = re.compile(r"(label|macro|overview)( image)?", re.IGNORECASE)  # What a slide scanner adds
_WHOLLY_READ, _WINDOW_SIDE = 1 << 25, 1024  # Pixels of the larger picture
_COMPARED_SIDE = 256
_UNEXPLAINED_SHARE, _LARGEST_DIFFERENCE = 0.2, 0.25
_DETAIL_SIDE, _UNEXPLAINED_DETAIL, _FAINTEST_DETAIL = 6, 0.4, 0.025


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
        return False  # The pages of a mask are alike by chance.
    step = max(-(-max(own[0].shape[:2]) // _COMPARED_SIDE), min(min(own[0].shape[:2]) // 16, 2), 1)
    seen = _pooled(own, step)
    return any(
        _are_alike(_pooled([np.nan_to_num(each) for each in way], step), seen) for way in zip(*reduced, strict=True)
    )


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
