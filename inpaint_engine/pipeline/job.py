"""A fill's checked arguments."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.boxes import Box
from ..methods import Method
from .axes import Axes


@dataclass(frozen=True)
class Settings:
    """Everything about a fill but its arrays."""

    method: Method
    quality: str
    channels: str
    stack: str
    spacing: tuple[float, float, float]  # Of a volume, with the smaller side of a pixel as 1
    grow: int
    seed: int
    threads: int
    wrap: str = "none"
    may_guess: bool = False  # Whether the user left open what the values mean, so that the method may take a guess
    fills_nan: bool = False  # Whether NaN and infinite values are holes. Otherwise they stay, and are not read.
    checks_mask: bool = False  # Whether to look under the mask, to report if it is too tight
    keeps_sources: bool = True
    softens_avoided: bool = False  # Whether the fill's edge is blended into the avoided pixels that it touches
    near: Box | None = None  # Only the holes that see this box of their plane are filled.

    @property
    def ndim(self) -> int:
        """The number of axes that are filled together."""
        return 2 if self.stack == "planes" else 3


@dataclass(frozen=True)
class Job:
    """Checked arguments. `mask`, `source`, `guide` and `avoid` are views of the image's spatial shape.

    If the image is a Dask array, so are the others.
    """

    image: np.ndarray
    axes: Axes
    mask: np.ndarray | None
    masked: np.ndarray | None  # A masked array's own mask, channels last
    source: np.ndarray | None
    guide: np.ndarray | None
    settings: Settings
    avoid: np.ndarray | None = None  # Bool: pixels that are not read, and are filled only if the mask marks them
    draft: np.ndarray | None = None  # (..., h, w, C), of any size
    turn: tuple[int, ...] = (0, 0)  # How far all but the draft has been rolled, where edges join


def is_dask_array(value: Any) -> bool:
    """Return whether a value is a Dask array, without importing Dask."""
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))
