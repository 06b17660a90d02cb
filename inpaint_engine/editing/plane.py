"""The plane on screen, in a picture that may have more axes."""

from dataclasses import dataclass

import numpy as np

from ..core.boxes import Block, Box, sizes
from ..core.patch import PixelSet


@dataclass(frozen=True)
class Plane:
    shape: tuple[int, ...]  # Of the whole picture
    axes: tuple[int, ...] = (0, 1)  # Those of its rows and its columns, in ascending order
    index: tuple[int, ...] = (0, 0)  # Where it lies along the others

    @property
    def size(self) -> tuple[int, int]:
        return self.shape[self.axes[0]], self.shape[self.axes[1]]

    def margins(self, margin: int) -> list[int]:
        """Return a margin for each axis of the picture that keeps to the plane."""
        return [margin if axis in self.axes else 0 for axis in range(len(self.shape))]

    def block(self, box: Box) -> Block:
        own = dict(zip(self.axes, box, strict=True))
        return tuple(own.get(axis, slice(at, at + 1)) for axis, at in enumerate(self.index))

    def pixels(self, box: Box, mask: np.ndarray) -> PixelSet:
        """Return the picture's pixels for a mask of a box in the plane."""
        block = self.block(box)
        return PixelSet.of_mask(mask.reshape(sizes(block)), block, self.shape)

    def mask(self, pixels: PixelSet) -> np.ndarray:
        """Return those of the pixels that lie in the plane, as a mask of all of it."""
        return pixels[self.block((slice(0, self.size[0]), slice(0, self.size[1])))].reshape(self.size)

    def repeated(self, mask: np.ndarray) -> np.ndarray:
        """Return a mask of the plane as one of the whole picture, without a copy."""
        others = tuple(axis for axis in range(len(self.shape)) if axis not in self.axes)
        return np.broadcast_to(np.expand_dims(mask, others), self.shape)
