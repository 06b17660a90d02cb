"""Masks as people draw and save them."""

import os

import numpy as np

from .atomic import atomic_write
from .opening import read_image, save_image


def read_mask(path: str | os.PathLike[str], shape: tuple[int, ...] | None = None) -> np.ndarray:
    """True where the file marks a hole: (H, W), or (..., H, W) for a stack. With `shape`, it must fit that."""
    picture = read_image(path)
    return picture.pixels[..., :3].any(axis=-1) if picture.channel_axis else picture.pixels != 0


def save_mask(path: str | os.PathLike[str], mask: np.ndarray, *, overwrite: bool = False) -> None:
    """White on black, in the format that the extension names. A stack needs TIFF."""
    if mask.ndim == 2:
        return save_image(path, mask.astype(np.uint8) * 255, overwrite=overwrite)
    import tifffile

    with atomic_write(path, overwrite) as temporary:
        tifffile.imwrite(temporary, mask.astype(np.uint8) * 255, photometric="minisblack")
