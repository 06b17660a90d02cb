"""The picture of where a fill samples from, for the preview."""

from typing import Any

import numpy as np

from inpaint_engine.methods import Method
from inpaint_engine.pipeline.arguments import check_job
from inpaint_engine.pipeline.in_memory import sampled_windows

from .geometry import Rectangle
from .link import Link

_LONGEST_SIDE = 1024
_COLOUR = np.array([0, 220, 60, 90], np.uint8)


class Tint:
    """It covers `area`, with one pixel for each `step` of the image's."""

    def __init__(self, area: Rectangle) -> None:
        self._area, self._step = area, -(-max(area.shape) // _LONGEST_SIDE)
        self._sampled = np.zeros([-(-side // self._step) for side in area.shape], bool)

    def add(
        self, window: Rectangle, pixels: np.ndarray, hole: np.ndarray, method: Method, layers: dict[str, Any]
    ) -> None:
        sampled = np.zeros(window.shape, bool)
        for box in sampled_windows(check_job(pixels, hole, method=method, channel_axis=-1, **layers)):
            sampled[box] = True
        sampled &= ~hole & (layers.get("source", True) if method.copies_patches else True)
        place, step = window.relative_to(self._area), self._step
        kept = sampled[-place.y % step :: step, -place.x % step :: step]
        top, left = -(-place.y // step), -(-place.x // step)
        self._sampled[top : top + kept.shape[0], left : left + kept.shape[1]] |= kept

    def send(self, link: Link) -> None:
        height, width = self._sampled.shape
        facts = {"area": self._area, "step": self._step, "width": width, "height": height}
        link.send({"tint": facts}, (self._sampled[..., None] * _COLOUR).tobytes())
