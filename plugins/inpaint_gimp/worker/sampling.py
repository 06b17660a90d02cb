"""Which pixels the user lets a fill copy."""

import numpy as np

from inpaint_engine.editing.basics import InpaintError, grown

from .geometry import Area, Rectangle
from .scene import Scene

_NARROWEST_BAND = 24  # Beside a thin hole, a band of its own height would hold no whole patch.


def source_area(scene: Scene, sample: str, hole: np.ndarray, bounds: Rectangle, margin: int) -> Area:
    """Return where to copy from. `hole` is cut to `bounds`."""
    frame = scene.frame
    if sample == "layer":
        return Area(frame, np.ones(frame.shape, bool))
    if sample == "channel":
        assert scene.channel is not None
        painted = scene.channel.read(frame)[..., 0] >= scene.format.full / 2
        area = frame.around(painted)
        if area.is_empty:
            raise InpaintError("The channel is black all over the layer. Paint it white where to sample.")
        return Area(area, painted[area.within(frame)])
    # The bands are narrow, so they reach twice as far to offer about as much.
    area = bounds.padded(2 * margin) & frame
    axis = 0 if sample == "sides" else 1
    lines = np.zeros(area.shape[axis], bool)
    lines[bounds.within(area)[axis]] = hole.any(axis=1 - axis)
    lines = grown(lines[None], max(_NARROWEST_BAND - int(lines.sum()), 0) // 2)[0]
    source = np.broadcast_to(np.expand_dims(lines, 1 - axis), area.shape)
    return Area(area, source).trimmed()
