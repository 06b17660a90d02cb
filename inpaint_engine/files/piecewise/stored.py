"""An image on disk, of which any part can be read or written."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...errors import InpaintError
from ...pipeline.blocks import Block

_WORKING_BYTES = 8 << 20


def shrink_factor(large: int, small: int) -> float:
    """Between two levels. A size that does not divide is rounded, which leaves the factor whole."""
    factor = max(round(large / small), 1)
    return factor if abs(large / factor - small) < 1 else large / small


@dataclass(frozen=True)
class Level:
    """One resolution as (..., H, W, C). `array` has `shape`, `dtype` and `chunks`, and takes slices."""

    array: Any
    channel_axis: int | None

    @property
    def shape(self) -> tuple[int, ...]:
        return self._channels_last(self.array.shape)

    @property
    def chunks(self) -> tuple[int, ...]:
        """The smallest blocks that are worth reading or writing, with all their channels."""
        return (*self._channels_last(self.array.chunks)[:-1], self.shape[-1])

    @property
    def dtype(self) -> np.dtype:
        return np.dtype(self.array.dtype).newbyteorder("=")

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def working_chunks(self, deep_axis: int | None = None) -> tuple[int, ...]:
        """Whole numbers of `chunks` that make a task worth its while, and several planes along `deep_axis`."""
        chunks = list(self.chunks)
        if deep_axis is not None:
            chunks[deep_axis] *= -(-16 // chunks[deep_axis])
        while np.prod(np.minimum(chunks, self.shape)) * self.dtype.itemsize < _WORKING_BYTES:
            short = [axis for axis in (-2, -3) if chunks[axis] < self.shape[axis]]
            if not short:
                break
            chunks[min(short, key=lambda axis: chunks[axis])] *= 2
        return tuple(min(step, size) for step, size in zip(chunks, self.shape, strict=True))

    def __getitem__(self, block: Block) -> np.ndarray:
        values = np.asarray(self.array[self._as_stored(block)], self.dtype)
        return values[..., None] if self.channel_axis is None else np.moveaxis(values, self.channel_axis, -1)

    def __setitem__(self, block: Block, values: np.ndarray) -> None:
        stored = values[..., 0] if self.channel_axis is None else np.moveaxis(values, -1, self.channel_axis)
        self.array[self._as_stored(block)] = stored

    def _channels_last(self, sizes: tuple[int, ...]) -> tuple[int, ...]:
        others = tuple(int(size) for axis, size in enumerate(sizes) if axis != self.channel_axis)
        return (*others, 1 if self.channel_axis is None else int(sizes[self.channel_axis]))

    def _as_stored(self, block: Block) -> Block:
        block = (*block, *[slice(None)] * (self.ndim - len(block)))
        *stored, channels = (slice(*part.indices(size)[:2]) for part, size in zip(block, self.shape, strict=True))
        if self.channel_axis is not None:
            stored.insert(self.channel_axis, channels)
        return tuple(stored)


@dataclass(frozen=True)
class Stored:
    """One image of a file, with its pyramid."""

    name: str
    arrays: list[Any]  # The largest first
    axes: str  # A letter for each of their axes. S is the samples of a TIFF's pixel.
    channels: str = "data"
    sizes: dict[str, tuple[float, str | None]] = field(default_factory=dict)  # A step along an axis, and its unit
    channel_names: list[str] = field(default_factory=list)
    description: str | None = None  # OME-XML
    thumbnails: list[Any] = field(default_factory=list)
    obstacle: str | None = None  # Why its stored values cannot be filled as they are
    unpatchable: str | None = None  # Why a copy of its file cannot take them
    is_lossy: bool = False

    @property
    def channel_axis(self) -> int | None:
        return next((self.axes.index(letter) for letter in "SC" if letter in self.axes), None)

    @property
    def spatial_axes(self) -> str:
        return "".join(letter for axis, letter in enumerate(self.axes) if axis != self.channel_axis)

    @property
    def levels(self) -> list[Level]:
        return [Level(array, self.channel_axis) for array in self.arrays]

    @property
    def spatial_shape(self) -> tuple[int, ...]:
        return self.levels[0].shape[:-1]

    def with_axes(self, letters: str | None) -> "Stored":
        """As the user names them. A TIFF's samples may be left out, or called C."""
        if letters is None:
            return self
        letters = letters.upper()
        if "S" in self.axes and len(letters) == len(self.axes) - 1:
            letters = letters[: self.axes.index("S")] + "S" + letters[self.axes.index("S") :]
        renamed = replace(self, axes=letters)
        if len(letters) != len(self.axes) or len(set(letters)) < len(letters) or renamed.spatial_axes[-2:] != "YX":
            raise InpaintError(
                f"The axes {letters} do not fit an image of shape {self.arrays[0].shape}, read as {self.axes}: "
                "give one letter for each axis, with Y and X last but for C."
            )
        return renamed if renamed.channel_axis == self.channel_axis else replace(renamed, channels="data")
