"""An image as a viewer shows it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Picture:
    """Pixels the right way up, with any palette looked up, in the form that `inpaint` takes."""

    pixels: np.ndarray  # (..., H, W), or (..., H, W, C) if `axes` ends in C
    axes: str  # A letter for each axis, such as "YX", "YXC" or "TZYXC"; I is pages or anything unnamed
    channels: str  # "rgb", "rgba", "grey-alpha" or "data"
    spacing: tuple[float, ...] | None = None  # Along each axis but C, where the file gives the distance between planes
    alpha: int | None = None  # The channel that holds opacity
    cmyk: bool = False
    largest: int | None = None  # The value of white, if that is less than the dtype's largest
    model: str = ""  # What the first channels of "data" are, if they are colours: see `colour_models`

    @property
    def channel_axis(self) -> int | None:
        return -1 if self.axes.endswith("C") else None

    @property
    def spatial_shape(self) -> tuple[int, ...]:
        return self.pixels.shape[: self.channel_axis]

    @property
    def channels_last(self) -> np.ndarray:
        """The pixels as (..., H, W, C), also if there is one channel."""
        return self.pixels if self.channel_axis else self.pixels[..., None]

    @property
    def planes(self) -> np.ndarray:
        """The pixels as (N, H, W, C)."""
        return self.channels_last.reshape(-1, *self.channels_last.shape[-3:])

    @property
    def colours(self) -> np.ndarray:
        """`channels_last` without alpha and what follows it."""
        return self.channels_last[..., : self.alpha]

    @property
    def white(self) -> float:
        return self.largest or white_of(self.pixels.dtype)


def white_of(dtype: np.dtype) -> float:
    return np.iinfo(dtype).max if dtype.kind in "iu" else 1
