"""Fiji's regions of interest, in a `.roi` file or a `RoiSet.zip`, drawn as a mask."""

import itertools
import math
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from ..errors import InpaintError
from ..extras import need_extra
from ..patch import PixelSet
from .damage import unreadable
from .raster import Raster

_CURVE_POINTS = 256


def is_roi_file(path: Path) -> bool:
    return path.suffix.lower() in (".roi", ".zip")


def read_rois(path: Path) -> list[Any]:
    need_extra("microscopy", f"Reading Fiji's regions in {path}")
    import roifile

    try:
        rois = roifile.roiread(path)
    except Exception as error:
        raise unreadable(path, error) from error
    return rois if isinstance(rois, list) else [rois]


def drawn_rois(rois: list[Any], raster: Raster, name: str) -> PixelSet:
    """Return the regions on their own slices and frames, or on all if they have no position."""
    shape, numbers = raster.spatial_shape, [np.empty(0, np.int64)]
    planes = [_planes_of(roi, raster, name) for roi in rois]
    if all(isinstance(part, slice) for plane in planes for part in plane):
        shape, planes = shape[-2:], [()] * len(rois)
    starts = np.arange(math.prod(shape[:-2])).reshape(shape[:-2]) * math.prod(shape[-2:])
    for roi, plane in zip(rois, planes, strict=True):
        rows, columns = _pixels_of(roi, shape[-2], shape[-1])
        numbers.append((np.ravel(starts[plane])[:, None] + rows * shape[-1] + columns).ravel())
    return PixelSet(shape, np.unique(np.concatenate(numbers)))


def _planes_of(roi: Any, raster: Raster, name: str) -> tuple[int | slice, ...]:
    """Return the index of the planes that a region lies on.

    ImageJ counts from 1, and a plain stack's position runs through channels, then slices, then frames.
    """
    letters, lengths = raster.spatial_axes[:-2], raster.spatial_shape[:-2]
    given = {"Z": roi.z_position, "T": roi.t_position}
    if roi.position and not any(given.values()) and math.prod(lengths) > 1:
        number = (roi.position - 1) // (raster.shape[-1] if "C" in raster.axes else 1)
        steps = [int(at) + 1 for at in np.unravel_index(number, lengths)] if number < math.prod(lengths) else [math.inf]
    elif len(letters) == 1:  # ImageJ may call a stack's only axis either.
        steps = [max(given.values())]
    else:
        steps = [given.get(letter, 0) for letter in letters]
    if any(step > length for step, length in zip(steps, lengths, strict=False)):
        raise InpaintError(
            f"A region in the {name} lies on a slice that the image lacks: give this image's own regions."
        )
    return tuple(int(step) - 1 if step else slice(None) for step in steps[: len(lengths)])


def _pixels_of(roi: Any, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    from roifile import ROI_TYPE

    paths = [np.asarray(path, float).reshape(-1, 2) for path in _paths_of(roi)]
    is_line = roi.roitype in (ROI_TYPE.LINE, ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE, ROI_TYPE.ANGLE)
    stroke = max(round(roi.float_stroke_width or roi.stroke_width), 1)
    points = np.vstack([np.empty((0, 2)), *paths])
    left, top = np.floor(points.min(axis=0, initial=width + height) - stroke).clip(0).astype(int)
    right, bottom = np.ceil(points.max(axis=0, initial=0) + stroke).clip(0, (width, height)).astype(int)
    if left >= right or top >= bottom:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    paths = [path - (left, top) for path in paths]
    if is_line or roi.roitype == ROI_TYPE.POINT:
        pen = ImageDraw.Draw(canvas := Image.new("1", (right - left, bottom - top)))
        for path in ([tuple(point) for point in np.floor(path).tolist()] for path in paths):
            pen.line(path, 1, stroke, joint="curve") if is_line else pen.point(path, 1)
        mask = np.array(canvas)
    else:
        mask = _inside(paths, bottom - top, right - left)
    rows, columns = np.nonzero(mask)
    return rows + top, columns + left


def _paths_of(roi: Any) -> list[Any]:
    from roifile import ROI_TYPE

    if roi.roitype == ROI_TYPE.OVAL and roi.multi_coordinates is None:
        turns = np.linspace(0, 2 * np.pi, _CURVE_POINTS)
        centre, radii = (
            np.array([roi.left + roi.right, roi.top + roi.bottom]) / 2,
            np.array([roi.right - roi.left, roi.bottom - roi.top]) / 2,
        )
        return [centre + radii * np.column_stack([np.cos(turns), np.sin(turns)])]
    return list(roi.coordinates(multi=True))


def _inside(paths: list[np.ndarray], height: int, width: int) -> np.ndarray:
    """Return the pixels whose centres lie inside an odd number of the closed paths, as ImageJ counts them."""
    crossings = np.zeros((height, width + 1), np.uint8)
    for path in paths:
        for (x, y), (next_x, next_y) in itertools.pairwise(np.vstack([path, path[:1]])):
            rows = np.arange(max(math.ceil(min(y, next_y) - 0.5), 0), min(math.ceil(max(y, next_y) - 0.5), height))
            columns = np.ceil(x + (rows + 0.5 - y) * (next_x - x) / (next_y - y or 1) - 0.5)
            crossings[rows, columns.clip(0, width).astype(int)] ^= 1
    return np.asarray(np.bitwise_xor.accumulate(crossings, axis=1)[:, :-1] > 0)
