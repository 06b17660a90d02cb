"""What is marked in a Labels, Shapes or Points layer, drawn on an image's grid."""

from typing import Any, Protocol

import numpy as np
from napari.layers import Labels, Points

from inpaint_engine.editing.basics import Block

from ..grid import Grid, grid_of
from .figures import Figures, points_as_figures, shapes_as_figures
from .labels import PaintedLabels


class Marks(Protocol):
    """A snapshot of a layer. It can be drawn on any thread, a box at a time."""

    @property
    def image_axes(self) -> tuple[int, ...]:
        """The image's axes that the layer has. It repeats along the others."""

    @property
    def dtype(self) -> np.dtype: ...

    def is_empty(self) -> bool: ...

    def draw(self, box: Block) -> np.ndarray:
        """Return a new array that holds the marks in a box along `image_axes`."""


def marks_of(layer: Any, image: Grid, dims: Any, *, selected_only: bool = False, keep_labels: bool = False) -> Marks:
    """Return a layer's marks. They are bool unless `keep_labels` is set. Both options apply only to a Labels layer."""
    grid = grid_of(layer, dims)
    if isinstance(layer, Labels):
        data = layer.data[0] if layer.multiscale else layer.data
        return PaintedLabels(data, grid, image, layer.selected_label if selected_only else None, keep_labels)
    if isinstance(layer, Points):
        centres, sizes = layer.data[layer.shown], layer.size[layer.shown]
        return Figures(grid, image, lambda: points_as_figures(centres, sizes, grid))
    shapes = list(zip(map(np.array, layer.data), layer.shape_type, layer.edge_width, strict=True))
    return Figures(grid, image, lambda: shapes_as_figures(shapes, grid))


def draw_on_image(marks: Marks, box: Block) -> np.ndarray:
    """Return the marks in a box along all the image's axes, with a size of one along those that the layer lacks."""
    drawn = marks.draw(tuple(box[axis] for axis in marks.image_axes))
    return np.expand_dims(drawn, [axis for axis in range(len(box)) if axis not in marks.image_axes])
