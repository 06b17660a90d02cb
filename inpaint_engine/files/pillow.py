"""Between Pillow's images and (H, W, C) arrays."""

import io
from typing import Any

import numpy as np
from PIL import Image

from .bands import bands
from .codings import Coding, palette, plain

_MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}


def to_array(image: Image.Image) -> np.ndarray:
    """Return a Pillow image as an array.

    It is copied in bands, since `np.array(image)` briefly holds the pixels twice more.
    """
    image.load()
    width, height = image.size
    corner = np.atleast_3d(np.asarray(image.crop((0, 0, 1, 1))))
    array = np.empty((height, width, corner.shape[-1]), corner.dtype.newbyteorder("="))
    for (rows,) in bands((height, width)):
        band = np.atleast_3d(np.asarray(image.crop((0, rows.start, width, rows.stop))))
        array[rows] = band.view(np.uint8) != 0 if band.dtype == bool else band  # Pillow's True is 255.
    return array


def to_image(pixels: np.ndarray, mode: str | None = None) -> Image.Image:
    """Return 8-bit or bool pixels as a Pillow image."""
    height, width, count = pixels.shape
    mode = mode or ("1" if pixels.dtype == bool else _MODES[count])
    data: Any = np.ascontiguousarray(pixels).reshape(-1).view(np.uint8).data
    return Image.frombuffer(mode, (width, height), data, "raw", "1;8" if mode == "1" else mode, 0, 1)


def coding_of(image: Image.Image) -> Coding:
    if image.mode == "P":
        colours = np.array(image.getpalette("RGBA") or [0, 0, 0, 255], np.uint8).reshape(-1, 4)
        return palette(colours[:, :3], colours[:, 3])
    return Coding(cmyk=True) if image.mode == "CMYK" else plain(len(image.getbands()))


def encoded(image: Image.Image, format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    image.save(file, format, **options)
    return file.getvalue()
