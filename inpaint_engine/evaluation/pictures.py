"""Pictures for the pages, as lossless data URLs.

A page holds each case's picture once, and of each fill only a transparent patch to lay over it.
"""

import base64
import io

import numpy as np
from PIL import Image, ImageFilter

from ..core.boxes import bounding_box, padded
from ..files.codings import white_of
from .cases import Case

_LONGEST_SIDE = 1024
_PATCH_MARGIN = 4  # Keeps the seam outside the hole when a browser scales the picture.
_HOLE_COLOUR = (255, 0, 170)
_BACKDROP = 0.8  # The grey behind transparent pixels


class Viewer:
    """Shows a case's hole and surroundings, with one contrast for the original and all its fills."""

    def __init__(self, case: Case) -> None:
        self._channels, self._cmyk = case.channels, case.cmyk
        rows, columns = bounding_box(case.hole)
        extent = max(rows.stop - rows.start, columns.stop - columns.start)
        room = (_LONGEST_SIDE - extent) // 2 if extent <= _LONGEST_SIDE else extent // 8
        margin = min(max(extent // 2, 128), room)
        self._box = padded((rows, columns), margin, case.hole.shape)
        height, width = case.hole[self._box].shape
        shrink = max(max(height, width) / _LONGEST_SIDE, 1)
        self.size = max(round(width / shrink), 1), max(round(height / shrink), 1)
        self._black, self._white = _contrast(case.pixels[self._box][..., : self._colour_count], case.channels)
        shrunk = Image.fromarray(case.hole[self._box].astype(np.float32)).resize(self.size, Image.Resampling.BOX)
        self._hole = Image.fromarray((np.asarray(shrunk) > 0) * np.uint8(255))
        self._patch = self._hole.filter(ImageFilter.MaxFilter(2 * _PATCH_MARGIN + 1))

    @property
    def _colour_count(self) -> int:
        return 1 if self._channels == "grey-alpha" else 3

    def whole(self, pixels: np.ndarray) -> str:
        return _data_url(self._shown(pixels))

    def patch(self, pixels: np.ndarray) -> str:
        return self._cut_out(self._shown(pixels), self._patch)

    def marked_hole(self) -> str:
        return self._cut_out(Image.new("RGB", self.size, _HOLE_COLOUR), self._hole)

    def _cut_out(self, picture: Image.Image, where: Image.Image) -> str:
        patch = Image.new("RGBA", self.size)
        patch.paste(picture, mask=where)
        return _data_url(patch)

    def _shown(self, pixels: np.ndarray) -> Image.Image:
        pixels = pixels[self._box]
        colours = np.nan_to_num((pixels[..., : self._colour_count] - self._black) / (self._white - self._black))
        colours = colours.clip(0, 1)
        opaque = white_of(pixels.dtype)
        if self._cmyk:
            colours = (1 - pixels[..., :3] / opaque) * (1 - pixels[..., 3:4] / opaque)
        elif self._channels in ("rgba", "grey-alpha"):
            colours = _BACKDROP + (colours - _BACKDROP) * np.nan_to_num(pixels[..., -1:] / opaque).clip(0, 1)
        # One channel is grey; two are green and magenta.
        order = {1: [0, 0, 0], 2: [1, 0, 1], 3: [0, 1, 2]}[colours.shape[-1]]
        picture = Image.fromarray(np.rint(colours[..., order] * 255).astype(np.uint8))
        return picture.resize(self.size, Image.Resampling.LANCZOS)


def _contrast(colours: np.ndarray, channels: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the values shown as black and as white, for each channel."""
    if colours.dtype in (np.uint8, bool):
        return np.zeros(1), np.full(1, 1.0 if colours.dtype == bool else 255.0)
    groups = np.moveaxis(colours, -1, 0) if channels == "data" else [colours]
    finite = (group[np.isfinite(group)].astype(np.float64) for group in groups)
    black, white = np.transpose([np.percentile(values, (0.1, 99.9)) if values.size else (0, 1) for values in finite])
    return black, np.where(white > black, white, black + np.maximum(np.abs(black), 1))


def _data_url(picture: Image.Image) -> str:
    encoded = io.BytesIO()
    picture.save(encoded, "PNG")
    return "data:image/png;base64," + base64.b64encode(encoded.getvalue()).decode()
