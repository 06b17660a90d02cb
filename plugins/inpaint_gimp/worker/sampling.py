"""Which pixels a fill needs, and which of them it may copy."""

import math

import numpy as np

from inpaint_engine.errors import InpaintError
from inpaint_engine.methods.base import HoleSize, Method
from inpaint_engine.pipeline.holes import find_cells
from inpaint_engine.pipeline.pieces import THIN_WIDTH, split_into_pieces
from inpaint_engine.workers import Workers

from .geometry import Rectangle, grown
from .scene import Scene

_SLACK = 16  # The engine measures a hole in whole cells, so its box is a little larger than ours.
_NARROWEST_BAND = 24  # Beside a thin hole, a band of its own height would hold no whole patch.


def margin_for(method: Method, hole: np.ndarray, frame: Rectangle) -> int:
    """No less than the method will want around any part of `hole`, which is cut to its bounds."""
    area = int(np.count_nonzero(hole))
    widest = max(min(2 * math.sqrt(area / math.pi), 2 * min(hole.shape)), THIN_WIDTH + 1)
    return _SLACK + max(method.margin(HoleSize(area, width), frame.shape) for width in (THIN_WIDTH, widest))


def separate_windows(method: Method, hole: np.ndarray, bounds: Rectangle, frame: Rectangle) -> list[Rectangle]:
    """Rectangles that do not overlap, and hold each part of `hole` with its surroundings. It is cut to `bounds`."""
    windows = [
        Rectangle.of_box(piece.box, bounds).padded(_SLACK + method.margin(piece.size, frame.shape)) & frame
        for piece in split_into_pieces(find_cells(hole, Workers()), hole.shape)
    ]
    while len(joined := _join_overlapping(windows)) < len(windows):
        windows = joined
    return windows


def _join_overlapping(windows: list[Rectangle]) -> list[Rectangle]:
    joined: list[Rectangle] = []
    open_below: list[Rectangle] = []
    for window in sorted(windows, key=lambda each: each.y):
        others = []
        for other in open_below:
            if other.bottom <= window.y:
                joined.append(other)
            elif other.x < window.right and window.x < other.right:
                window |= other
            else:
                others.append(other)
        open_below = [*others, window]
    return joined + open_below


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
