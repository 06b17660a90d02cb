"""Calling the engine on GIMP's pixels."""

from collections.abc import Callable
from typing import Any

import numpy as np

from inpaint_engine.editing.basics import HoleReport
from inpaint_engine.editing.filling import fill_patch

from ..options import Settings
from .pixels import Format


def filled_values(
    pixels: np.ndarray,
    hole: np.ndarray,
    format: Format,
    settings: Settings,
    progress: Callable[[float], None],
    **more: Any,
) -> tuple[np.ndarray, tuple[HoleReport, ...]]:
    """Return the fill as pixels with alpha, one row for each of `np.nonzero(hole)`, and the reports of its holes."""
    patch = fill_patch(
        pixels,
        hole,
        format.meaning_of(pixels),
        method=settings.method,
        quality=settings.quality,
        seed=settings.seed,
        wrap=settings.wrap,
        progress=progress,
        **more,
    )
    return format.with_alpha(patch.values[hole.ravel()[patch.numbers]]), patch.holes
