"""Which pixels a fill needs, and which of them it may copy."""

import math

import numpy as np

from inpaint_engine.errors import InpaintError
from inpaint_engine.methods.base import HoleSize, Method

from .geometry import Rectangle, grown
from .scene import Scene

_SLACK = 16  # The engine measures a hole in whole cells, so its box is a little larger than ours.
_THIN_WIDTH = 12.0  # What `HoleSize` has for specks and scratches
_NARROWEST_BAND = 24  # Beside a thin hole, a band of its own height would hold no whole patch.


def margin_for(method: Method, hole: np.ndarray, frame: Rectangle) -> int:
    """No less than the method will want around any part of `hole`, which is cut to its bounds."""
    area = int(np.count_nonzero(hole))
    widest = max(min(2 * math.sqrt(area / math.pi), 2 * min(hole.shape)), _THIN_WIDTH + 1)
    return _SLACK + max(method.margin(HoleSize(area, width), frame.shape) for width in (_THIN_WIDTH, widest))


def distant_parts(hole: np.ndarray, bounds: Rectangle, gap: int) -> list[Rectangle]:
    """The bounds of the parts of `hole` that empty strips wider than `gap` divide. `hole` is cut to `bounds`."""
    for axis in (0, 1):
        occupied = np.flatnonzero(hole.any(axis=1 - axis))
        runs = np.split(occupied, np.flatnonzero(np.diff(occupied) > gap) + 1)
        if len(runs) > 1:
            parts = []
            for run in runs:
                start, length = int(run[0]), int(run[-1] - run[0]) + 1
                strip = (
                    bounds._replace(x=bounds.x + start, width=length)
                    if axis
                    else bounds._replace(y=bounds.y + start, height=length)
                )
                part = strip.around(hole[strip.within(bounds)])
                parts += distant_parts(hole[part.within(bounds)], part, gap)
            return parts
    return [bounds]


def source_area(
    scene: Scene, sample: str, hole: np.ndarray, bounds: Rectangle, margin: int
) -> tuple[Rectangle, np.ndarray]:
    """Where to copy from, as a rectangle and a mask that covers it. `hole` is cut to `bounds`."""
    frame = scene.frame
    if sample == "layer":
        return frame, np.ones(frame.shape, bool)
    if sample == "channel":
        assert scene.channel is not None
        painted = scene.channel.read(frame)[..., 0] >= scene.format.full / 2
        area = frame.around(painted)
        if area.is_empty:
            raise InpaintError("The channel is black all over the layer. Paint it white where to sample.")
        return area, painted[area.within(frame)]
    # The bands are narrow, so they reach twice as far to offer about as much.
    area = bounds.padded(2 * margin) & frame
    axis = 0 if sample == "sides" else 1
    lines = np.zeros(area.shape[axis], bool)
    lines[bounds.within(area)[axis]] = hole.any(axis=1 - axis)
    lines = grown(lines[None], max(_NARROWEST_BAND - int(lines.sum()), 0) // 2)[0]
    source = np.broadcast_to(np.expand_dims(lines, 1 - axis), area.shape)
    band = area.around(source)
    return band, source[band.within(area)]
