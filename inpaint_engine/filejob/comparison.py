"""Small pictures of an image before and after its fill, with rings around what changed."""

import io
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image

from ..boxes import places_of
from ..files.conversion import viewer_for
from ..files.image_file import ImageFile
from ..files.raster import Raster
from ..morphology import around
from ..patch import PixelSet

_SIDE, _BAND_ROWS = 1100, 256
_MARK = (255, 0, 200)
_VISIBLE = 12  # Levels of 255


@dataclass(frozen=True)
class Comparison:
    """The plane that changed most, as two JPEG pictures."""

    marked: bytes
    filled: bytes


def of_fill(before: Raster, after: Raster, marks: PixelSet) -> Comparison:
    """From the pixels that were filled."""
    *leading, height, width = marks.shape
    planes, numbers = np.divmod(marks.numbers, height * width)
    busiest = np.bincount(planes, minlength=1).argmax()
    index = tuple(map(int, np.unravel_index(busiest, leading)))
    plane = _Plane(before, index)
    return _compared(plane, _Plane(after, index), plane.small_mask(*np.divmod(numbers[planes == busiest], width)))


def of_files(image: ImageFile, output: ImageFile) -> Comparison:
    """From what differs between them, for a fill that an earlier run made."""

    def changes(before: _Plane, after: _Plane) -> tuple[int, _Plane, _Plane, np.ndarray]:
        count, mask = 0, np.zeros(before.small_shape, bool)
        for rows, columns in _differing(before, after, output.lossy):
            count, mask = count + len(rows), mask | before.small_mask(rows, columns)
        return count, before, after, mask

    # Another format may hold only the first of the planes.
    return _compared(*max(map(changes, _planes(image), _planes(output)), key=lambda each: each[0])[1:])


@dataclass(frozen=True)
class _Plane:
    raster: Raster
    index: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.raster.spatial_shape[-2:]

    @property
    def small_shape(self) -> tuple[int, ...]:
        return tuple(math.ceil(side / max(max(self.shape) / _SIDE, 1)) for side in self.shape)

    @cached_property
    def sample(self) -> np.ndarray:
        """Evenly spaced pixels, from the smallest level of a pyramid that has enough."""
        raster = self.raster
        level = [raster, *(each for each in raster.like_levels if max(each.spatial_shape[-2:]) >= _SIDE)][-1]
        *leading, height, width = level.spatial_shape
        plane = [at * own // whole for at, own, whole in zip(self.index, leading, raster.spatial_shape, strict=False)]
        step = max(max(height, width) // (2 * _SIDE), 1)
        rows = (slice(top, top + _BAND_ROWS * step, step) for top in range(0, height, _BAND_ROWS * step))
        return np.concatenate([level[(*plane, some, slice(None, None, step))] for some in rows])

    @cached_property
    def viewer(self) -> Callable[[np.ndarray], np.ndarray]:
        return viewer_for(self.sample, self.raster.coding)

    def is_stored_like(self, other: "_Plane") -> bool:
        return (self.raster.dtype, self.raster.shape[-1]) == (other.raster.dtype, other.raster.shape[-1])

    def small_mask(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        mask = np.zeros(self.small_shape, bool)
        mask[rows * mask.shape[0] // self.shape[0], columns * mask.shape[1] // self.shape[1]] = True
        return mask


def _planes(image: ImageFile) -> Iterator[_Plane]:
    pictures = [raster for raster in image.rasters if not raster.is_side_picture] or image.rasters
    return (_Plane(raster, index) for raster in pictures for index in np.ndindex(raster.spatial_shape[:-2]))


def _viewers(before: _Plane, after: _Plane) -> list[Callable[[np.ndarray], np.ndarray]]:
    """One for both where that can be, so that only the fill differs between the pictures."""
    return [before.viewer, (before if after.is_stored_like(before) else after).viewer]


def _differing(before: _Plane, after: _Plane, is_lossy: bool) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows and columns, a band at a time. After compression or conversion, only what shows counts."""
    viewers = _viewers(before, after) if is_lossy or not after.is_stored_like(before) else None
    for top in range(0, before.shape[0], _BAND_ROWS) if before.shape == after.shape else ():
        old, new = (plane.raster[(*plane.index, slice(top, top + _BAND_ROWS))] for plane in (before, after))
        differs = np.abs(viewers[0](old).astype(np.int16) - viewers[1](new)) > _VISIBLE if viewers else old != new
        rows, columns = places_of(differs.any(axis=-1))
        yield rows + top, columns


def _compared(before: _Plane, after: _Plane, marks: np.ndarray) -> Comparison:
    marked, filled = (
        np.array(Image.fromarray(seen(plane.sample)).resize(marks.shape[::-1]))
        for plane, seen in zip((before, after), _viewers(before, after), strict=True)
    )
    marked[around(marks, np.maximum, 2) & ~around(marks, np.maximum)] = _MARK  # A ring leaves the dirt in sight.
    return Comparison(_jpeg(marked), _jpeg(filled))


def _jpeg(pixels: np.ndarray) -> bytes:
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", quality=85, subsampling=0)
    return stream.getvalue()
