"""Pages or frames of one size and kind, as a file stores them."""

from dataclasses import dataclass, field

import numpy as np

from .codings import Coding
from .picture import Picture

# For each EXIF orientation: whether to swap rows with columns, then the step along the rows and the columns.
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
_AS_STORED = (False, 1, 1)


@dataclass(eq=False)
class Raster:
    samples: np.ndarray  # (..., H, W, S)
    coding: Coding
    axes: str = ""  # The letters of the axes before H
    orientation: int = 1
    spacing: dict[str, float] = field(default_factory=dict)  # By the axis's letter
    changed: np.ndarray | None = None  # (..., H, W), once a fill has been stored
    tint: np.ndarray | None = None  # Bits flipped only for show, where the file's maker works with the numbers
    may_be_planes: bool = False  # tifffile saves a stack of three or four planes as one page of RGB or RGBA.
    _samples_are_planes: bool = False

    def read_samples_as_planes(self, letter: str) -> None:
        """From now on the picture has one channel, and one more axis before its rows."""
        self.coding, self.axes = Coding(largest=self.coding.largest), self.axes + letter
        self._samples_are_planes = True

    def picture(self) -> Picture:
        """It shares memory with `samples` where it can."""
        coding = self.coding
        pixels = coding.show(self._upright(self.samples))
        axes = self.axes.replace("C", "I" if self._channel_pages is None else "") + "YX"
        spacing = tuple(self.spacing.get(axis, 1.0) for axis in axes) if "Z" in self.spacing else None
        pixels, axes = (pixels[..., 0], axes) if pixels.shape[-1] == 1 else (pixels, axes + "C")
        return Picture(pixels, axes, coding.channels, spacing, coding.alpha, coding.cmyk, coding.largest)

    def store(self, hole: np.ndarray, pixels: np.ndarray) -> None:
        """Write (N, C) pixels to a hole that has the picture's spatial shape."""
        self.coding.store(self._upright(self.samples), hole, pixels)
        swap, rows, columns = _TURNS.get(self.orientation, _AS_STORED)
        hole = hole[..., ::rows, ::columns]
        hole = hole.swapaxes(-1, -2) if swap else hole
        if self._samples_are_planes:
            hole = np.asarray(hole.any(axis=-3))
        if self._channel_pages is not None:
            hole = np.expand_dims(hole, self._channel_pages)
        self.changed = np.broadcast_to(hole, self.samples.shape[:-1])

    @property
    def _channel_pages(self) -> int | None:
        """The axis along which each page is a channel, if the pages are plain grey."""
        is_grey = self.samples.shape[-1] == 1 and type(self.coding) is Coding
        return self.axes.index("C") if "C" in self.axes and is_grey else None

    def _upright(self, samples: np.ndarray) -> np.ndarray:
        if self._samples_are_planes:
            samples = np.moveaxis(samples, -1, -3)[..., None]
        if self._channel_pages is not None:
            samples = np.moveaxis(samples[..., 0], self._channel_pages, -1)
        swap, rows, columns = _TURNS.get(self.orientation, _AS_STORED)
        return (samples.swapaxes(-2, -3) if swap else samples)[..., ::rows, ::columns, :]
