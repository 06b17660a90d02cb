"""Calling the engine on GIMP's pixels."""

from collections.abc import Callable
from typing import Any

import numpy as np

import inpaint_engine

from ..options import Settings
from .pixels import Format

_MEANINGS = {1: "data", 2: "grey-alpha", 3: "rgb", 4: "rgba"}


def filled_values(
    pixels: np.ndarray,
    hole: np.ndarray,
    format: Format,
    settings: Settings,
    progress: Callable[[float], None],
    **layers: Any,
) -> np.ndarray:
    """The fill as pixels with alpha, one row for each of `np.nonzero(hole)`."""
    filled = inpaint_engine.inpaint(
        format.for_engine(pixels),
        hole,
        method=settings.method,
        quality=settings.quality,
        seed=settings.seed,
        wrap=settings.wrap,
        channel_axis=-1,
        channels=_MEANINGS[pixels.shape[-1]],
        progress=progress,
        **layers,
    )
    return format.with_alpha(format.from_engine(filled.reshape(hole.size, -1)[np.flatnonzero(hole)]))
