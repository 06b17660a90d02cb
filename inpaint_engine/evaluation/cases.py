"""Pairing a user's images with the holes to fill in them."""

import os
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InpaintError
from ..files.masks import read_mask
from ..files.opening import read_image
from .holes import SMALLEST_SIDE, cut_hole


@dataclass(frozen=True)
class Case:
    image_name: str
    mask_name: str
    pixels: np.ndarray  # (H, W, C)
    channels: str
    cmyk: bool
    hole: np.ndarray  # (H, W) bool
    has_truth: bool


@dataclass(frozen=True)
class Plan:
    """Which holes to fill in which images. Iterating reads one image at a time."""

    images: tuple[Path, ...]
    sorts: tuple[str, ...]
    repeats: int
    masks: tuple[Path, ...]
    has_truth: bool
    seed: int

    def __iter__(self) -> Iterator[Case]:
        for path, name in _names(self.images).items():
            picture = read_image(path)
            stack = picture.spatial_shape[:-2]
            plane = tuple(length // 2 for length in stack)
            pixels = np.atleast_3d(picture.pixels[plane])
            if stack:
                name += f" (plane {', '.join(map(str, plane))})"
            holes = [*self._cut(path, pixels.shape[:2]), *self._given(path, picture.spatial_shape, plane)]
            for mask_name, hole in holes:
                yield Case(name, mask_name, pixels, picture.channels, picture.cmyk, hole, self.has_truth)

    def _cut(self, image: Path, shape: tuple[int, ...]) -> Iterator[tuple[str, np.ndarray]]:
        if self.sorts and min(shape) < SMALLEST_SIDE:
            raise InpaintError(f"{image} is too small to cut holes in: leave it out, or give your own --mask.")
        for sort in self.sorts:
            for repeat in range(self.repeats):
                # An image gets the same holes whatever else is compared with it.
                rng = np.random.default_rng([self.seed, repeat, zlib.crc32(os.fsencode(image.name + sort))])
                yield sort if self.repeats == 1 else f"{sort} {repeat + 1}", cut_hole(sort, shape, rng)

    def _given(self, image: Path, shape: tuple[int, ...], plane: tuple[int, ...]) -> Iterator[tuple[str, np.ndarray]]:
        for path, name in _names(tuple(_mask_for(image, mask) for mask in self.masks)).items():
            hole = np.broadcast_to(read_mask(path, shape), shape)[plane]
            if hole.all() or not hole.any():
                where = f"the middle plane of {image}" if plane else image
                raise InpaintError(
                    f"The mask {path} marks {'all' if hole.any() else 'nothing'} of {where}: "
                    "give one that is white on the hole and black elsewhere."
                )
            yield name, hole


def _names(paths: tuple[Path, ...]) -> dict[Path, str]:
    """Return file names, or whole paths where names are shared. Bytes that are not text are replaced."""
    counts = Counter(path.name for path in set(paths))
    return {path: os.fsencode(path.name if counts[path.name] == 1 else path).decode(errors="replace") for path in paths}


def _mask_for(image: Path, mask: Path) -> Path:
    if not mask.is_dir():
        return mask
    named = [path for path in sorted(mask.iterdir()) if path.stem == image.stem and not path.samefile(image)]
    if len(named) != 1:
        raise InpaintError(f"{mask} holds {len(named)} masks for {image}: put one there, such as {image.stem}.png.")
    return named[0]
