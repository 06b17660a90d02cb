"""A part of a picture as the model sees it: 8-bit colour, resized to a square, and encoded."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from PIL import Image

from ..core.boxes import Box, Sliceable, corner, sizes
from .network import SIDE, Network

Place = tuple[float, float]  # A row and a column

_TAIL_PERCENT = 0.1  # Of the values at each end, which are clipped when deep pixels are stretched to 8 bits
_DESCRIBED_CELLS = 64
_INSIDE_SHARE = 0.8  # Of a cell, which a thing must cover for the cell to describe it


class View:
    def __init__(self, network: Network, pixels: Sliceable, box: Box) -> None:
        self.box, self._network = box, network
        step = max(min(sizes(box)) // (2 * SIDE), 1)
        square = Image.fromarray(sampled(pixels, box, step)).resize((SIDE, SIDE), Image.Resampling.BILINEAR)
        self._features = network.encode(np.asarray(square))

    def decode(
        self, points: np.ndarray, includes: Sequence[bool], box: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Do `Network.decode` for rows and columns of the whole picture."""
        scale, start = SIDE / np.array(sizes(self.box)), np.array(corner(self.box))
        corners = None if box is None else (box - start) * scale
        return self._network.decode(self._features, (points + 0.5 - start) * scale - 0.5, includes, corners)

    @cached_property
    def descriptors(self) -> np.ndarray:
        """The (64, 64, C) features less their mean, at unit length."""
        return self.described(self._network.coarsest(self._features))

    def described(self, features: np.ndarray) -> np.ndarray:
        """Return any of the coarsest features less this view's mean, at unit length."""
        features = features - self._network.coarsest(self._features).mean(axis=(0, 1))
        return np.asarray(features / (np.linalg.norm(features, axis=-1, keepdims=True) + 1e-9))

    def likeness(self, cover: np.ndarray) -> np.ndarray:
        """Return how much each cell looks like the thing that has this `cover_of`. Its own cells have about 1."""
        inside = cover > _INSIDE_SHARE * cover.max()
        likeness = self.descriptors @ self.descriptors[inside].mean(axis=0)
        return np.asarray(likeness / max(float(np.median(likeness[inside])), 1e-9))

    def direction(self, cover: np.ndarray) -> np.ndarray:
        """Return the mean descriptor, at unit length, of the thing that has this `cover_of`."""
        total = cover[cover > 0] @ self.descriptors[cover > 0]
        return np.asarray(total / (np.linalg.norm(total) + 1e-9))

    def cell(self, grid: np.ndarray) -> np.ndarray:
        """Return the height and width in pixels of a cell of a grid that spans the view."""
        return np.divide(sizes(self.box), grid.shape)

    def place(self, grid: np.ndarray) -> np.ndarray:
        """Return the row and column in the picture where such a grid is highest."""
        return np.asarray(np.add(np.unravel_index(grid.argmax(), grid.shape), 0.5) * self.cell(grid) + corner(self.box))


def cover_of(mask: np.ndarray, cells: int = _DESCRIBED_CELLS) -> np.ndarray:
    """Return the mean of a mask that spans a view, in each cell of a square grid. It is the descriptors' by default."""
    picture = Image.fromarray(mask.astype(np.float32))
    return np.asarray(picture.resize((cells, cells), Image.Resampling.BOX))


def enlarged(grid: np.ndarray, covered: Box, wanted: Box) -> np.ndarray:
    """Interpolate a coarse grid that spans the box `covered`, at the pixels of `wanted`, which lies inside it."""
    top, bottom, left, right = (
        (end - outer.start) * cells / (outer.stop - outer.start)
        for part, outer, cells in zip(wanted, covered, grid.shape, strict=True)
        for end in (part.start, part.stop)
    )
    height, width = sizes(wanted)
    picture = Image.fromarray(grid.astype(np.float32))
    return np.asarray(picture.resize((width, height), Image.Resampling.BILINEAR, (left, top, right, bottom)))


def sampled(picture: Sliceable, box: Box, step: int) -> np.ndarray:
    """Return every so many pixels of a box as 8-bit RGB. One channel is grey, and any after the third is left out."""
    pixels = np.asarray(picture[tuple(slice(each.start, each.stop, step) for each in box)])[..., :3]
    if pixels.dtype != np.uint8:
        values = pixels.astype(np.float32)
        sample = values[:: len(values) // 500 + 1, :: values.shape[1] // 500 + 1]
        finite = sample[np.isfinite(sample)]
        black, white = np.percentile(finite, (_TAIL_PERCENT, 100 - _TAIL_PERCENT)) if len(finite) else (0, 1)
        pixels = np.nan_to_num((values - black) * (255 / max(white - black, 1e-30))).clip(0, 255).astype(np.uint8)
    if pixels.shape[-1] == 3 and step == 1:
        return np.ascontiguousarray(pixels)
    channels = {1: [0, 0, 0], 2: [0, 1, 0], 3: [0, 1, 2]}[pixels.shape[-1]]
    return np.stack([pixels[..., channel] for channel in channels], axis=-1)  # NumPy is slow along a short last axis.
