"""Gathering a picture's hole from everything that the flags name."""

from collections.abc import Iterator

import numpy as np

from ...files.bands import bands, empty_mask
from ...files.mask_drawing import painted
from ...files.picture import Picture
from .request import Progress, Request, part


def hole_of(
    picture: Picture, drawn: np.ndarray | None, request: Request, lossy: bool, progress: Progress
) -> np.ndarray:
    """Bool in the picture's spatial shape, and perhaps a read-only view. Missing values are not part of it."""
    hole = drawn
    for marks in _parts(picture, request, lossy, progress):
        hole = marks if hole is None else hole | marks
    return np.broadcast_to(np.zeros(picture.spatial_shape[-2:], bool) if hole is None else hole, picture.spatial_shape)


def missing_values(picture: Picture, nodata: float | None) -> np.ndarray | None:
    """Which of `channels_last` hold the no-data value, or None. In colour, all of a pixel's channels must."""
    if nodata is None:
        return None
    with np.errstate(over="ignore"):
        found = picture.colours == nodata
    if picture.channels != "data" or picture.cmyk or picture.alpha is not None:
        found = np.broadcast_to(found.all(axis=-1, keepdims=True), picture.channels_last.shape)
    return found if found.any() else None


def has_non_finite(picture: Picture) -> bool:
    if picture.pixels.dtype.kind != "f":
        return False
    return not all(np.isfinite(picture.pixels[band]).all() for band in bands(picture.spatial_shape))


def box_touches(box: tuple[int, int, int, int], shape: tuple[int, ...]) -> bool:
    left, top, width, height = box
    return -width < left < shape[-1] and -height < top < shape[-2]


def _parts(picture: Picture, request: Request, lossy: bool, progress: Progress) -> Iterator[np.ndarray]:
    if request.box:
        boxes = empty_mask(picture.spatial_shape[-2:])
        for left, top, width, height in request.box:
            boxes[max(top, 0) : max(top + height, 0), max(left, 0) : max(left + width, 0)] = True
        yield boxes
    if request.mask_color and not request.mask:
        yield painted(picture, request.mask_color, lossy)
    if request.mask_transparent and picture.alpha is not None:
        yield picture.pixels[..., picture.alpha] < picture.white
    kinds = list(dict.fromkeys(request.detect))
    for number, kind in enumerate(kinds):
        yield _defects(picture, kind, request, part(progress, number / len(kinds), (number + 1) / len(kinds)))


def _defects(picture: Picture, kind: str, request: Request, progress: Progress) -> np.ndarray:
    from ...defects.search import search
    from ...pipeline.axes import name_axes

    pixels = picture.channels_last if kind == "infrared" else picture.colours
    axes = name_axes(pixels.shape, None, -1)
    return search(pixels, axes, kind, request.sensitivity, request.max_size, progress=progress)
