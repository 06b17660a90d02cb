"""Turning a brush stroke into a mask."""

import numpy as np
from PIL import Image, ImageDraw

from ..geometry import Area, Rectangle

_CLOSING_SHARE = 0.2  # Of a stroke's shorter extent. Ends that are nearer than this are joined.


def stroke_area(points: list[list[float]], size: float, frame: Rectangle, fills_loops: bool) -> Area:
    """Return the pixels under a round brush that is `size` wide and passes the points (x, y)."""
    path, radius = np.array(points, float) - 0.5, max(size / 2, 0.5)
    extent, gap = np.ptp(path, axis=0).min(), np.hypot(*(path[0] - path[-1]))
    if fills_loops and gap < size + _CLOSING_SHARE * extent:
        path = np.vstack([path, path[:1]])
    bounds = Rectangle.between(*np.floor(path.min(axis=0) - radius), *np.ceil(path.max(axis=0) + radius + 1))
    bounds &= frame.padded(max(frame.shape))
    canvas = Image.new("1", (max(bounds.width, 1), max(bounds.height, 1)))
    pen, own = ImageDraw.Draw(canvas), np.rint(path - (bounds.x, bounds.y)).tolist()
    pen.line([tuple(point) for point in own], 1, round(2 * radius))
    for x, y in own:
        pen.ellipse((x - radius + 0.5, y - radius + 0.5, x + radius - 0.5, y + radius - 0.5), 1)
        pen.point((x, y), 1)
    mask = np.array(canvas)
    if fills_loops and extent > size:
        from scipy.ndimage import label

        outside = label(~np.pad(mask, 1))[0]
        mask = outside[1:-1, 1:-1] != outside[0, 0]
    return Area(bounds & frame, Area(bounds, mask).on(bounds & frame)).trimmed()
