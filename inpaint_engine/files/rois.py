"""Fiji's regions of interest, in a `.roi` file or a `RoiSet.zip`, drawn as a mask."""

import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ..core.errors import InpaintError
from ..core.extras import need_extra
from ..core.patch import PixelSet
from .damage import unreadable
from .raster import Raster


def is_roi_file(path: Path) -> bool:
    return path.suffix.lower() in (".roi", ".zip")


def read_rois(path: Path) -> list[Any]:
    need_extra("microscopy", f"Reading Fiji's regions in {path}")
    from roifile import ImagejRoi

    try:
        rois = [part for content in _contents(path) for part in _by_slice(ImagejRoi.frombytes(content))]
    except FileNotFoundError:
        raise InpaintError(f"{path} does not exist: check the name.") from None
    except Exception as error:
        raise unreadable(path, error) from error
    if not rois:
        raise InpaintError(f"{path} holds no regions: save them from Fiji's ROI Manager.")
    return rois


def drawn_rois(rois: list[Any], raster: Raster, name: str) -> PixelSet:
    """Return the regions on their own slices and frames, or on all if they have no position."""
    shape, numbers = raster.spatial_shape, [np.empty(0, np.int64)]
    planes = [_planes_of(roi, raster, name) for roi in rois]
    if all(isinstance(part, slice) for plane in planes for part in plane):
        shape, planes = shape[-2:], [()] * len(rois)
    starts = np.arange(math.prod(shape[:-2])).reshape(shape[:-2]) * math.prod(shape[-2:])
    for roi, plane in zip(rois, planes, strict=True):
        rows, columns = _pixels_in(roi, raster, name)
        numbers.append((np.ravel(starts[plane])[:, None] + rows * shape[-1] + columns).ravel())
    return PixelSet(shape, np.unique(np.concatenate(numbers)))


def _contents(path: Path) -> list[bytes]:
    if path.suffix.lower() == ".roi":
        return [path.read_bytes()]
    with zipfile.ZipFile(path) as archive:  # macOS adds a hidden "._" file for each one that it packs.
        return [archive.read(each) for each in archive.infolist() if _is_region(PurePosixPath(each.filename))]


def _is_region(entry: PurePosixPath) -> bool:
    return entry.suffix.lower() == ".roi" and not entry.name.startswith("._")


def _by_slice(roi: Any) -> Iterator[Any]:
    """Yield a region, or its points on each slice, since the multi-point tool gives each point its own."""
    positions = roi.counter_positions
    if positions is None or not positions.any():
        yield roi
        return
    for position in np.unique(positions).tolist():
        own = {"position": position, "z_position": 0, "t_position": 0} if position else {}
        yield replace(roi, subpixel_coordinates=roi.coordinates()[positions == position], **own)


def _pixels_in(roi: Any, raster: Raster, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a region's rows and columns in the upright picture."""
    from .roi_shapes import pixels_of

    height, width = raster.spatial_shape[-2:] if raster.in_fiji == "upright" else raster.samples.shape[-3:-1]
    try:
        rows, columns = pixels_of(roi, height, width)
    except ValueError as error:
        raise InpaintError(f"The {name} is damaged ({error}): save it again from Fiji.") from error
    if raster.in_fiji == "upright":
        return rows, columns
    return raster.upright_places(rows if raster.in_fiji == "as stored" else height - 1 - rows, columns)


def _planes_of(roi: Any, raster: Raster, name: str) -> tuple[int | slice, ...]:
    """Return the index of the planes that a region lies on.

    ImageJ counts from 1, and a plain stack's position runs through channels, then slices, then frames.
    """
    letters, lengths = raster.spatial_axes[:-2], raster.spatial_shape[:-2]
    given = {"Z": max(roi.z_position, 0), "T": max(roi.t_position, 0)}
    if roi.position > 0 and not any(given.values()) and math.prod(lengths) > 1:
        number = (roi.position - 1) // (raster.shape[-1] if "C" in raster.axes else 1)
        steps = [math.inf]
        if number < math.prod(lengths):
            steps = [int(at) + 1 for at in np.unravel_index(number, lengths, "F" if letters == "ZT" else "C")]
    elif len(letters) == 1:  # ImageJ may call a stack's only axis either.
        steps = [max(given.values())]
    else:
        steps = [given.get(letter, 0) for letter in letters]
    if any(step > length for step, length in zip(steps, lengths, strict=False)):
        raise InpaintError(
            f"A region in the {name} lies on a slice that the image lacks: give this image's own regions."
        )
    return tuple(int(step) - 1 if step else slice(None) for step in steps[: len(lengths)])
