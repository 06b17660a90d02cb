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

    @property
    def channel_axis(self) -> int | None:
        return -1 if self.axes.endswith("C") else None

    @property
    def spatial_shape(self) -> tuple[int, ...]:
        return self.pixels.shape[: self.channel_axis]
