"""Coding pixels with the tables and the subsampling of another JPEG."""

from typing import Any

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from ...bands import bands
from ...pillow import encoded, to_image

_SUBSAMPLINGS = {(1, 1): 0, (2, 1): 1, (2, 2): 2}  # Pillow's numbers
_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)


def own_settings(image: JpegImageFile) -> dict[str, Any]:
    """Return the settings with which Pillow codes pixels as `image` was coded.

    The subsampling is None if Pillow cannot.
    """
    identities, across, down, tables = zip(*image.layer, strict=True)
    factors = (across[0] / across[-1], down[0] / down[-1]) if len(tables) == 3 else (1, 1)
    is_uniform = len({*zip(across, down, strict=True)}) == 1
    is_usual = is_uniform or (len(tables) == 3 and (across[1], down[1]) == (across[2], down[2]))
    is_rgb = "jfif" not in image.info and image.info.get("adobe_transform", int(identities != tuple(b"RGB"))) == 0
    is_rgb = is_rgb and len(tables) == 3
    tables = tables[:2] if len(tables) == 3 and tables[1] == tables[2] else tables
    return {
        "qtables": [image.quantization[table] for table in tables] if image.quantization else None,
        "subsampling": _SUBSAMPLINGS.get(factors) if is_uniform or (is_usual and not is_rgb) else None,
        "progressive": "progressive" in image.info,
        "keep_rgb": is_rgb,
    }


def encode_like(samples: np.ndarray, settings: dict[str, Any]) -> bytes:
    settings = {**settings, "subsampling": settings["subsampling"] or 0}
    if settings["qtables"] is None:  # Lossless JPEG has none.
        settings["quality"] = 100
    return encode(samples, **settings)


def encode(samples: np.ndarray, **settings: Any) -> bytes:
    image = to_image(samples, "CMYK" if samples.shape[-1] == 4 else None)
    try:
        return encoded(image, "JPEG", **settings)
    except OSError:  # These two code into one buffer whose size Pillow guesses, and noise can overflow it.
        return encoded(image, "JPEG", **{**settings, "optimize": False, "progressive": False})


def as_ycbcr(rgb: np.ndarray) -> np.ndarray:
    """Convert RGB to YCbCr with rounding, since Pillow's conversion truncates."""
    ycbcr = np.empty(rgb.shape, np.uint8)
    for band in bands(rgb.shape[:2]):
        values = rgb[band].reshape(-1, 3) @ _TO_YCBCR.T + np.array([0.5, 128.5, 128.5], np.float32)
        ycbcr[band] = np.clip(values, 0, 255).reshape(rgb[band].shape)
    return ycbcr
