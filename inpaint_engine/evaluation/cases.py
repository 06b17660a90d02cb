"""Pairing a user's images with the holes to fill in them."""

import os
import string
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ..core.errors import InpaintError
from ..files.masks import read_mask
from ..files.opening import read_image

# Virtual masks: holes cut where the picture is known, so that a fill can be scored.

SMALLEST_SIDE = 8
_WINDOW_PIXELS = 1024  # On a larger image the holes keep to a window, so that the report can show every pixel.


def cut_hole(sort: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Return a bool mask of one of the sorts in `HOLES`. It is neither empty nor full."""
    height, width = (min(side, _WINDOW_PIXELS) for side in shape)
    canvas = Image.new("1", (width, height))
    draw = {"blobs": _draw_blobs, "scratches": _draw_scratches, "text": _draw_text}[sort]
    while not 0 < np.asarray(canvas).mean() < 0.5:
        canvas.paste(0, (0, 0, width, height))
        draw(ImageDraw.Draw(canvas), np.array(canvas.size), rng)
    top, left = (rng.integers(spare + 1) for spare in (shape[0] - height, shape[1] - width))
    hole = np.zeros(shape, bool)
    hole[top : top + height, left : left + width] = np.asarray(canvas)
    return hole


def _draw_blobs(draw: ImageDraw.ImageDraw, size: np.ndarray, rng: np.random.Generator) -> None:
    """Draw three lumps of overlapping discs, each about 1 % of a square picture."""
    radius = max(0.045 * np.sqrt(size.prod()), 1)
    for centre in rng.uniform(0.15, 0.85, (3, 2)) * size:
        for offset in rng.normal(0, 0.5 * radius, (6, 2)):
            draw.circle(tuple(centre + offset), radius * rng.uniform(0.5, 0.9), fill=1)


def _draw_scratches(draw: ImageDraw.ImageDraw, size: np.ndarray, rng: np.random.Generator) -> None:
    """Draw bent lines, 1 to 5 pixels wide, between random points."""
    along = np.linspace(0, 1, 40)[:, None]
    for start, pull, end in rng.uniform(0, 1, (2 + size.min() // 80, 3, 2)) * size:
        middle = (start + end + pull) / 3
        curve = (1 - along) ** 2 * start + 2 * along * (1 - along) * middle + along**2 * end
        draw.line(curve.ravel().tolist(), fill=1, width=int(rng.integers(1, min(2 + size.min() // 50, 6))))


def _draw_text(draw: ImageDraw.ImageDraw, size: np.ndarray, rng: np.random.Generator) -> None:
    """Draw lines of random letters, like a caption or a watermark."""
    height = max(int(size.min()) // 16, 10)
    font = ImageFont.load_default(height)
    letters = list(string.ascii_letters + " " * 10)
    for top in range(int(rng.integers(min(height, size[1] // 2))), size[1], 3 * height):
        line = "".join(rng.choice(letters, 1 + int(1.6 * size[0] / height)))
        draw.text((size[0] // 20, top), line, fill=1, font=font)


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
