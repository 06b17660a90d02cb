"""The healing brush: each stroke is filled as the mouse is released, in a layer that the plugin made."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox

from inpaint_engine.editing.basics import overlap, sizes, widened

from ..fill_request import Request
from ..grid import Grid, grid_of
from ..masks import Marks, marks_of
from ..masks.labels import PaintedLabels
from ..run_fill import Outcome, Progress, fill
from ..summary import what_was_done
from . import layers
from .forms import later
from .pen import Pen
from .results import Results
from .runner import Runner, Task, Work
from .settings import Settings


class HealingBrush:
    def __init__(self, viewer: Any, settings: Settings, results: Results, runner: Runner) -> None:
        self.switch = CheckBox(text="Healing brush", tooltip="Fill each stroke as the mouse is released.")
        self._viewer, self._settings, self._results, self._runner = viewer, settings, results, runner
        self.strokes: Any = None  # The Labels layer that is painted in
        self._pen: Pen | None = None
        self._chosen: list[Any] = []
        self._healed: list[Any] = []
        self.switch.changed.connect(self._switched)
        settings.images.image.changed.connect(self._check_layers_later)
        viewer.layers.events.removed.connect(self._check_layers_later)
        viewer.layers.selection.events.active.connect(self._check_layers_later)
        viewer.dims.events.ndisplay.connect(self._follow_view)

    def _follow_view(self) -> None:
        if self._pen is not None:
            self._pen.take_up()
            self._runner.say(self._advice())

    def _advice(self) -> str:
        if self._viewer.dims.ndisplay == 3:
            return "The healing brush works in the 2-D view. Here a drag turns the volume."
        return "Paint over what should go."

    def _switched(self, on: bool) -> None:
        if on:
            self._runner.start(self._begin())
        elif self._pen is not None:
            self._pen.put_down()
            self._pen = None
            strokes, self.strokes = self.strokes, None
            if strokes in self._viewer.layers:
                self._viewer.layers.remove(strokes)

    def _begin(self) -> Task:
        try:
            self._chosen = self._settings.images.layers
            self._healed = yield from self._results.own_layers(self._chosen)
            self._results.uncover(self._healed, self._settings.marked_layers)
            if self.switch.value and self.strokes is None and self._healed:
                self._add_strokes_layer()
        finally:
            self.switch.value = self.strokes is not None
        return self._advice() if self.strokes is not None else ""

    def _add_strokes_layer(self) -> None:
        self.strokes = strokes = layers.blank_labels(self._healed[0], "brush")
        layers.not_masks.add(strokes)
        strokes.events.paint.connect(self._painted)
        self._settings.brush_size.follow(strokes)
        self._viewer.add_layer(strokes)
        self._pen = Pen(self._viewer, self._healed[-1], strokes, self._settings.brush_size)

    def _painted(self) -> None:
        later(self.switch, self._take_stroke)  # Outside a drag, napari tells of paint before it has written it.

    def _take_stroke(self) -> None:
        if self.strokes is not None:
            dims = self._viewer.dims
            grid = grid_of(self._healed[0], dims)
            stroke = marks_of(self.strokes, grid, dims)
            self._runner.start(self._heal(self._healed, stroke, grid))
            self.strokes.data = np.zeros(self.strokes.data.shape, np.uint8)

    def _heal(self, healed: list[Any], stroke: Marks, grid: Grid) -> Task:
        request = self._settings.request(healed, stroke, grid)
        outcome = yield Work("Healing", partial(_fill_stroke, request), healed)
        self._results.add(healed, request, outcome, object(), [])
        where = layers.where_in(self._chosen, request.images, outcome.patch.coordinates, self._viewer)
        return what_was_done(f"Healed {where}.", outcome.patch.holes, outcome.change)

    def _check_layers_later(self) -> None:
        later(self.switch, self._check_layers)  # The layer list must not change while it tells of a change.

    def _check_layers(self) -> None:
        present = self._viewer.layers
        if self.strokes is not None:
            gone = any(layer not in present for layer in (self.strokes, *self._healed))
            if gone or self._settings.images.image.value not in self._chosen:
                self.switch.value = False
            elif present.selection.active is self.strokes:
                present.selection.active = self._healed[-1]


def _fill_stroke(request: Request, progress: Progress) -> Outcome:
    """Fill from the stroke's surroundings alone, so that it costs the same on any size of image."""
    from inpaint_engine.editing.filling import widest_margin

    images, plane = request.images, request.images.grid.plane
    assert isinstance(request.mask, PaintedLabels)
    extent = request.mask.extent(request.written)
    if extent is None or request.source or request.guide or request.wrap != "none":
        return fill(request, progress)
    height, width = (sizes(extent)[axis] + 2 * request.grow for axis in plane)
    shape = images.shape[plane[0]], images.shape[plane[1]]
    margin = request.grow + widest_margin(request.method, (height, width), height * width, shape, request.stack)
    margins = [margin * (axis in plane or axis == request.stack_axis) for axis in range(len(extent))]
    return fill(replace(request, window=overlap(widened(extent, margins, images.shape), request.written)), progress)
