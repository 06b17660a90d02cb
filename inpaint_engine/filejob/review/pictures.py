"""The pictures of one page of a scan: before and after its fill, and with rings around the marks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from PIL import Image

from ...core.boxes import Box
from ...core.morphology import around
from ...core.patch import Patch, PixelSet
from ...files.conversion import viewer_for
from ...files.raster import Raster

MARK_COLOUR = (255, 0, 200)
_SMALL_SIDE, _BAND_ROWS = 560, 512
_MOST_PIXELS = 80_000_000  # That a browser shows well. A larger page is reduced.
_VISIBLE_LEVELS = 12

Pixels = TypeVar("Pixels", bound=PixelSet)


@dataclass(frozen=True)
class Plane:
    raster: Raster
    index: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.raster.spatial_shape[-2:]

    @property
    def step(self) -> int:
        """The factor by which the page is reduced in its largest picture."""
        return math.ceil(max(math.sqrt(math.prod(self.shape) / _MOST_PIXELS), max(self.shape) / 60_000))

    @cached_property
    def pixels(self) -> np.ndarray:
        step = self.step
        bands = (slice(top, top + _BAND_ROWS * step, step) for top in range(0, self.shape[0], _BAND_ROWS * step))
        return np.concatenate([self.raster[(*self.index, rows, slice(None, None, step))] for rows in bands])

    @cached_property
    def viewer(self) -> Callable[[np.ndarray], np.ndarray]:
        return viewer_for(
            self.pixels[:: len(self.pixels) // 1000 + 1, :: self.shape[1] // 1000 + 1], self.raster.coding
        )

    def part(self, box: Box) -> np.ndarray:
        return self.raster[(*self.index, *box)]

    def own(self, pixels: Pixels) -> Pixels:
        """Return this plane's part of the raster's marks or patch, in the plane's shape."""
        own = slice(*np.searchsorted(pixels.numbers, [self._start, self._start + math.prod(self.shape)]))
        arrays = {name: getattr(pixels, name)[own] for name in ("needed", "values") if hasattr(pixels, name)}
        return replace(pixels, shape=self.shape, numbers=pixels.numbers[own] - self._start, **arrays)

    def in_raster(self, pixels: Pixels) -> Pixels:
        """Return this plane's marks or patch in the raster's shape."""
        return replace(pixels, shape=self.raster.spatial_shape, numbers=pixels.numbers + self._start)

    @property
    def _start(self) -> int:
        leading = self.raster.spatial_shape[:-2]
        return math.prod(self.shape) * int(np.ravel_multi_index((0, *self.index), (1, *leading)))


def patched(raster: Raster, patch: Patch) -> Raster:
    """Return a raster that shows the patch, and leave the given one as it is."""
    copy = replace(raster, samples=raster.samples if raster.is_on_disk else np.array(raster.samples), levels=[])
    copy.store(patch)
    return copy


def viewers(before: Plane, after: Plane) -> list[Callable[[np.ndarray], np.ndarray]]:
    """Return one way to show both where that can be, so that only the fill differs between their pictures."""
    is_alike = (before.raster.dtype, before.raster.shape[-1]) == (after.raster.dtype, after.raster.shape[-1])
    return [before.viewer, (before if is_alike else after).viewer]


def differing(before: Plane, after: Plane, is_lossy: bool) -> np.ndarray:
    """Return the numbers of the pixels that differ. After compression or conversion, only what shows counts."""
    seen, found = viewers(before, after), [np.empty(0, np.int64)]
    for top in range(0, before.shape[0], _BAND_ROWS) if before.shape == after.shape else ():
        old, new = (plane.part((slice(top, top + _BAND_ROWS), slice(None))) for plane in (before, after))
        is_exact = not is_lossy and seen[0] is seen[1]
        differs = old != new if is_exact else np.abs(seen[0](old).astype(np.int16) - seen[1](new)) > _VISIBLE_LEVELS
        found.append(np.flatnonzero(differs.any(axis=-1)) + top * before.shape[1])
    return np.concatenate(found)


def save_page_pictures(stem: Path, before: Plane, after: Plane, numbers: np.ndarray) -> tuple[int, int]:
    """Save small and full pictures under names that begin with `stem`, and return the small ones' width and height."""
    full = [
        Image.fromarray(seen(plane.pixels)) for plane, seen in zip((before, after), viewers(before, after), strict=True)
    ]
    width, height = (math.ceil(side / max(max(full[0].size) / _SMALL_SIDE, 1)) for side in full[0].size)
    for name, picture in zip(("before", "after"), full, strict=True):
        save_jpeg(f"{stem}-{name}.jpg", picture)
        save_jpeg(f"{stem}-{name}-small.jpg", picture.resize((width, height), reducing_gap=2))
    for name, size in (("marks", full[0].size), ("marks-small", (width, height))):
        _rings(numbers, before.shape, size).save(f"{stem}-{name}.png", transparency=0, compress_level=1, bits=1)
    return width, height


def save_jpeg(path: str, picture: Image.Image) -> None:
    picture.save(path, "JPEG", quality=88, subsampling=0)


def _rings(numbers: np.ndarray, shape: tuple[int, ...], size: tuple[int, int]) -> Image.Image:
    """Return a clear picture with a ring round each mark, which leaves the dirt itself in sight."""
    marks, (rows, columns) = np.zeros(size[::-1], bool), np.divmod(numbers, shape[1])
    marks[rows * size[1] // shape[0], columns * size[0] // shape[1]] = True
    picture = Image.fromarray((around(marks, np.maximum, 2) & ~around(marks, np.maximum)).view(np.uint8))
    picture.putpalette([0, 0, 0, *MARK_COLOUR])
    return picture
