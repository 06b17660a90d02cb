"""A small mask of where a fill may copy from, for the window to show."""

from typing import Any

import numpy as np

from inpaint_engine.editing.basics import Method
from inpaint_engine.editing.filling import sampled_boxes

from .geometry import Rectangle

_LONGEST_SIDE = 1024


class Tint:
    """A reduced mask that covers `area`, with one pixel for each `step` of the image's."""

    def __init__(self, area: Rectangle) -> None:
        self.area, self.step = area, -(-max(area.shape) // _LONGEST_SIDE)
        self.sampled = np.zeros([-(-side // self.step) for side in area.shape], bool)

    def add(
        self, window: Rectangle, pixels: np.ndarray, hole: np.ndarray, method: Method, layers: dict[str, Any]
    ) -> None:
        sampled = np.zeros(window.shape, bool)
        for box in sampled_boxes(pixels, hole, method=method, **layers):
            sampled[box] = True
        sampled &= ~(hole | layers.get("avoid", False)) & (
            layers.get("source", True) if method.copies_patches else True
        )
        place, step = window.relative_to(self.area), self.step
        kept = sampled[-place.y % step :: step, -place.x % step :: step]
        top, left = -(-place.y // step), -(-place.x // step)
        self.sampled[top : top + kept.shape[0], left : left + kept.shape[1]] |= kept
