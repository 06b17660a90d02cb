"""Turning pictures in Lab or YCbCr, or with extra channels, into plain grey or RGB with their transparency."""

import numpy as np

from .bands import bands
from .codings import Picture, meaning

COLOUR_MODELS = ("grey", "RGB", "Lab", "YCbCr")  # Those values of `Picture.model` that can be converted

_FROM_YCBCR = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]])
_D50_WHITE = np.array([0.96422, 1, 0.82521])
_SRGB_FROM_XYZ = np.array(
    [[3.133856, -1.616867, -0.490615], [-0.978768, 1.916142, 0.033454], [0.071945, -0.228991, 1.405243]]
)


def in_plain_colours(picture: Picture) -> Picture:
    """Return the picture as grey or sRGB, followed by its alpha if it has one. Other channels are dropped."""
    kept = [*range(1 if picture.model == "grey" else 3), *([] if picture.alpha is None else [picture.alpha])]
    pixels, white = picture.pixels[..., kept], picture.white
    if picture.model in ("Lab", "YCbCr"):
        is_float = pixels.dtype.kind == "f"
        for band in bands(picture.spatial_shape):
            values = pixels[band][..., :3].astype(np.float64)
            if picture.model == "YCbCr":
                middle = 0.5 if is_float else (white + 1) / 2
                rgb = (values - (0, middle, middle)) @ _FROM_YCBCR.T / white
            else:
                step = (white + 1) / 256  # Of a* and b*, which are stored with 128 added
                rgb = _from_lab(values if is_float else values / (white / 100, step, step) - (0, 128, 128))
            pixels[band][..., :3] = rgb.clip(0, 1) * white + 0.5 * (not is_float)
    return Picture(pixels, picture.axes, spacing=picture.spacing, largest=picture.largest, **meaning(len(kept)))


def _from_lab(lab: np.ndarray) -> np.ndarray:
    """Convert CIE L*a*b* under D50 light, as editors store it, to sRGB from 0 to 1."""
    roots = (lab[..., :1] + 16) / 116 + lab[..., [1, 0, 2]] * (1 / 500, 0, -1 / 200)
    xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * 3 * (6 / 29) ** 2) * _D50_WHITE
    linear = (xyz @ _SRGB_FROM_XYZ.T).clip(0, 1)
    return np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
