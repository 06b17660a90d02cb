"""A path or a painted layer as the engine's integer labels."""

import numpy as np

from .geometry import Area, Rectangle, reframed
from .pixels import colours, has_alpha
from .scene import Drawable, Scene

_LEVELS = 4  # Per channel: colours that are plainly different get different labels.
_THINNEST_STROKE = 7
_HOLE_PER_STROKE = 16  # A wider hole gets a wider stroke, since it is filled from a coarser level.


def guide_labels(scene: Scene, hole: np.ndarray, bounds: Rectangle) -> Area | None:
    """Return the labels, or None if they do not cross the edge of `hole`, which is cut to `bounds`."""
    frame = scene.frame
    labels = _painted(scene, scene.guide_layer) if scene.guide_layer else np.zeros(frame.shape, np.uint8)
    if scene.strokes:
        labels = _stroked(scene, labels, max(_THINNEST_STROKE, min(hole.shape) // _HOLE_PER_STROKE))
    inside = np.count_nonzero(reframed(labels, frame, bounds)[hole])
    if inside in (0, np.count_nonzero(labels)):
        return None
    return Area(frame, labels).trimmed()


def _painted(scene: Scene, layer: Drawable) -> np.ndarray:
    """Return one label for each painted colour.

    On a layer without transparency, the commonest colour is the background.
    """
    area = layer.rectangle & scene.frame
    pixels = layer.read(area)
    painted = pixels[..., -1] >= scene.format.full / 2 if has_alpha(pixels) else np.ones(area.shape, bool)
    levels = np.rint(scene.format.share(colours(pixels[painted])) * (_LEVELS - 1)).astype(np.uint8)
    labels = np.zeros(area.shape, np.uint8)
    labels[painted] = 1 + levels @ (_LEVELS ** np.arange(levels.shape[1])).astype(np.uint8)
    if labels.size and labels.all():
        labels[labels == np.bincount(labels.ravel()).argmax()] = 0
    return reframed(labels, area, scene.frame)


def _stroked(scene: Scene, labels: np.ndarray, width: int) -> np.ndarray:
    """Add one label for each stroke of the path."""
    from PIL import Image, ImageDraw

    picture = Image.fromarray(labels).copy()
    pen, first = ImageDraw.Draw(picture), _LEVELS**3 + 1
    for index, coordinates in enumerate(scene.strokes):
        points = np.reshape(coordinates, (-1, 2)) - (scene.frame.x + 0.5, scene.frame.y + 0.5)
        pen.line([tuple(point) for point in np.rint(points)], first + index % (256 - first), width, joint="curve")
    return np.asarray(picture)
