"""Turning a brush stroke into pixels."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from ..core.boxes import meets, overlap, sizes, whole, within
from ..core.patch import NO_PIXELS, PixelSet

_CLOSING_SHARE = 0.2  # Of a stroke's shorter extent. Ends that are nearer than this are joined.


def stroke_area(points: Sequence[Sequence[float]], size: float, shape: tuple[int, ...], fills_loops: bool) -> PixelSet:
    """Return the pixels of a plane under a round brush that is `size` wide and passes the points (row, column)."""
    path, radius = np.array(points, float) - 0.5, max(size / 2, 0.5)
    extent, gap = np.ptp(path, axis=0).min(), np.hypot(*(path[0] - path[-1]))
    if fills_loops and gap < size + _CLOSING_SHARE * extent:
        path = np.vstack([path, path[:1]])
    ends = np.array([np.floor(path.min(axis=0) - radius), np.ceil(path.max(axis=0) + radius + 1)], int)
    ends = ends.clip(-max(shape), 2 * max(shape))  # A loop may close outside the picture.
    box = tuple(slice(*pair) for pair in ends.T.tolist())
    if not meets(box, whole(shape)):
        return NO_PIXELS
    height, width = sizes(box)
    canvas = Image.new("1", (width, height))
    pen, own = ImageDraw.Draw(canvas), np.rint(path - ends[0])[:, ::-1].tolist()
    pen.line([tuple(point) for point in own], 1, round(2 * radius))
    for x, y in own:
        pen.ellipse((x - radius + 0.5, y - radius + 0.5, x + radius - 0.5, y + radius - 0.5), 1)
        pen.point((x, y), 1)
    mask = np.array(canvas)
    if fills_loops and extent > size:
        from scipy.ndimage import label

        outside = label(~np.pad(mask, 1))[0]
        mask = outside[1:-1, 1:-1] != outside[0, 0]
    inside = overlap(box, whole(shape))
    return PixelSet.of_mask(mask[within(inside, box)], inside, shape)
