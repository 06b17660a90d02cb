"""Coding pixels so that a JPEG's untouched blocks come out as they were, or very nearly."""

import io
from typing import Any

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from ..bands import bands
from ..pillow import encoded, to_array, to_image
from ..raster import Raster

_HALVED_BOTH_WAYS = 2
_SUBSAMPLINGS = {(1, 1): 0, (2, 1): 1, (2, 2): _HALVED_BOTH_WAYS}  # Pillow's numbers
_TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)


def own_settings(image: JpegImageFile) -> dict[str, Any]:
    """What makes Pillow code pixels as `image` was coded. The subsampling is None if it cannot."""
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


def encode(samples: np.ndarray, mode: str | None = None, **settings: Any) -> bytes:
    image = to_image(samples, "CMYK" if samples.shape[-1] == 4 else mode)
    try:
        return encoded(image, "JPEG", **settings)
    except OSError:  # These two code into one buffer whose size Pillow guesses, and noise can overflow it.
        return encoded(image, "JPEG", **{**settings, "optimize": False, "progressive": False})


def own_ycbcr(data: bytes, raster: Raster, subsampling: int | None) -> np.ndarray:
    """The file's own luma and chroma, with the raster's changes. Going through RGB would clip them and blur chroma."""
    height, width = raster.samples.shape[:2]
    ycbcr = _decoded(data, (width, height))
    if subsampling == _HALVED_BOTH_WAYS and min(height, width) >= 4:
        chroma = _decoded(data, (width // 2, height // 2))[..., 1:]  # At half size, chroma is not interpolated.
        for row, column in np.ndindex(2, 2):
            quarter = ycbcr[row::2, column::2]
            for channel in (0, 1):
                quarter[..., channel + 1] = chroma[: quarter.shape[0], : quarter.shape[1], channel]
    if raster.changed is not None:
        ycbcr[raster.changed] = as_ycbcr(raster.samples[raster.changed][:, None])[:, 0]
    return ycbcr


def as_ycbcr(rgb: np.ndarray) -> np.ndarray:
    """Rounded, where Pillow's conversion cuts off."""
    ycbcr = np.empty(rgb.shape, np.uint8)
    for band in bands(rgb.shape[:2]):
        values = rgb[band].reshape(-1, 3) @ _TO_YCBCR.T + np.array([0.5, 128.5, 128.5], np.float32)
        ycbcr[band] = np.clip(values, 0, 255).reshape(rgb[band].shape)
    return ycbcr


def _decoded(data: bytes, size: tuple[int, int]) -> np.ndarray:
    with JpegImageFile(io.BytesIO(data)) as image:
        image.draft("YCbCr", size)
        return to_array(image)
