"""The healing brush: each stroke is filled as the mouse is released, in a layer that the plugin made."""

from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, Container, PushButton

from inpaint_engine.boxes import overlap, sizes, widened

from ..edits import Edit
from ..fill_request import Request
from ..grid import Grid, grid_of
from ..image_snapshot import images_of
from ..lineage import Fill, fill_of, is_result, lineage_of
from ..masks import Marks, marks_of
from ..masks.labels import PaintedLabels
from ..run_fill import copied, edited, find_edit
from . import layers
from .forms import later
from .pen import Pen
from .results import Result, Results
from .runner import Runner, Task, Work
from .settings import Settings

_HISTORY = 100
_SURROUNDINGS = 512


@dataclass
class _Swap:
    """Pixels to put into a layer, or for a lazy layer all its data. It then holds what was there, for going back."""

    layer: Any
    fill: Fill
    values: Any
    is_lazy: bool

    def apply(self) -> None:
        layer, values, index = self.layer, self.values, tuple(self.fill.places.T)
        if self.is_lazy:
            self.values = list(layer.data) if layer.multiscale else layer.data
            layer.data = values
        else:
            self.values = layer.data[index]
            layer.data[index] = values
            layer.refresh()
        fills = lineage_of(layer).fills
        (fills.remove if self.fill in fills else fills.append)(self.fill)


class HealingBrush(Container):
    def __init__(self, viewer: Any, settings: Settings, results: Results, runner: Runner) -> None:
        self.switch = CheckBox(text="Healing brush", tooltip="Fill each stroke as the mouse is released.")
        self.undo_button = PushButton(text="Undo", tooltip="Take the last stroke back (Ctrl+Z).", enabled=False)
        self.redo_button = PushButton(text="Redo", tooltip="Put it in again (Ctrl+Shift+Z).", enabled=False)
        super().__init__(widgets=[self.switch, self.undo_button, self.redo_button], layout="horizontal", labels=False)
        self.margins = (0, 0, 0, 0)
        self._viewer, self._settings, self._results, self._runner = viewer, settings, results, runner
        self.strokes: Any = None  # The Labels layer that is painted in
        self._pen: Pen | None = None
        self._chosen: list[Any] = []
        self._healed: list[Any] = []
        self._done: deque[list[_Swap]] = deque(maxlen=_HISTORY)
        self._undone: deque[list[_Swap]] = deque()
        self.switch.changed.connect(self._switched)
        self.undo_button.clicked.connect(self.undo)
        self.redo_button.clicked.connect(self.redo)
        settings.images.image.changed.connect(self._check_layers_later)
        viewer.layers.events.removed.connect(self._check_layers_later)
        viewer.layers.selection.events.active.connect(self._check_layers_later)

    def undo(self) -> None:
        self._runner.start(self._move(self._done, self._undone, "Undone."))

    def redo(self) -> None:
        self._runner.start(self._move(self._undone, self._done, "Redone."))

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
            self._healed = yield from self._layers_to_heal()
            if self.switch.value and self.strokes is None and self._healed:
                self._add_strokes_layer()
        finally:
            self.switch.value = self.strokes is not None
        return "Paint over what should go." if self.strokes is not None else ""

    def _layers_to_heal(self) -> Generator[Work | None, Any, list[Any]]:
        """The result on screen if there is one, or else a copy: the user's own data is never changed."""
        self._chosen = chosen = self._settings.images.layers
        shown = self._results.on_screen(chosen)
        if not all(map(is_result, shown)):
            images = images_of(shown, self._viewer.dims)
            copies = yield Work("Copying", lambda _: copied(images), shown)
            result = Result(chosen, shown, None)
            yield from self._results.show(result, copies, [], "healed")
            shown = result.filled
        self._results.keep(shown)
        self._results.uncover(shown, self._settings.marked_layers)
        return [layer for layer in shown if layer in self._viewer.layers]

    def _add_strokes_layer(self) -> None:
        self.strokes = strokes = layers.blank_labels(self._healed[0], "brush")
        layers.not_masks.add(strokes)
        strokes.events.paint.connect(self._painted)
        self._settings.brush_size.follow(strokes)
        self._viewer.add_layer(strokes)
        keys = {"Control-Z": self.undo, "Control-Shift-Z": self.redo}
        self._pen = Pen(self._viewer, self._healed[-1], strokes, self._settings.brush_size, keys)

    def _painted(self) -> None:
        later(self, self._take_stroke)  # Outside a drag, napari tells of paint before it has written it.

    def _take_stroke(self) -> None:
        if self.strokes is not None:
            dims = self._viewer.dims
            grid = grid_of(self._healed[0], dims)
            stroke = marks_of(self.strokes, grid, dims)
            self._runner.start(self._heal(self._healed, stroke, grid))
            self.strokes.data = np.zeros(self.strokes.data.shape, np.uint8)

    def _heal(self, healed: list[Any], stroke: Marks, grid: Grid) -> Task:
        request = self._settings.request(healed, stroke, grid)
        edit, pyramids = yield Work("Healing", partial(_fill_stroke, request), healed)
        self._undone.clear()
        self._undone.append(_swaps(healed, request, edit, pyramids))
        where = layers.where_in(self._chosen, request.images, edit.places, self._viewer)
        return (yield from self._move(self._undone, self._done, f"Healed {where}."))

    def _move(self, before: deque[list[_Swap]], after: deque[list[_Swap]], message: str) -> Task:
        if not before:
            return ""
        after.append(before.pop())
        for swap in after[-1]:
            swap.apply()
        self._show_history()
        yield None
        return message

    def _show_history(self) -> None:
        self.undo_button.enabled, self.redo_button.enabled = bool(self._done), bool(self._undone)

    def _check_layers_later(self) -> None:
        later(self, self._check_layers)  # The layer list must not change while it tells of a change.

    def _check_layers(self) -> None:
        present = self._viewer.layers
        for history in (self._done, self._undone):
            kept = [swaps for swaps in history if all(swap.layer in present for swap in swaps)]
            history.clear()
            history.extend(kept)
        self._show_history()
        if self.strokes is not None:
            gone = any(layer not in present for layer in (self.strokes, *self._healed))
            if gone or self._settings.images.image.value not in self._chosen:
                self.switch.value = False
            elif present.selection.active is self.strokes:
                present.selection.active = self._healed[-1]


def _fill_stroke(request: Request, progress: Callable[[float], None]) -> tuple[Edit, list[list[Any]] | None]:
    edit = find_edit(_near_stroke(request), progress)
    return edit, edited(request.images, edit) if request.images.is_lazy else None


def _near_stroke(request: Request) -> Request:
    """So that a stroke costs the same on any size of image. A source or guide may point anywhere."""
    images = request.images
    assert isinstance(request.mask, PaintedLabels)
    extent = request.mask.extent(request.written)
    if extent is None or request.source or request.guide:
        return request
    margin = _SURROUNDINGS + request.grow + max(sizes(extent))
    margins = [margin * (axis in images.grid.plane or axis == request.stack_axis) for axis in range(len(extent))]
    return replace(request, window=overlap(widened(extent, margins, images.shape), request.written))


def _swaps(healed: list[Any], request: Request, edit: Edit, pyramids: list[list[Any]] | None) -> list[_Swap]:
    fill = fill_of(request, edit.places)
    if pyramids is None:
        parts = request.images.split(edit.values)
    else:
        parts = [layers.layer_data(levels, layer) for layer, levels in zip(healed, pyramids, strict=True)]
    return [_Swap(layer, fill, part, pyramids is not None) for layer, part in zip(healed, parts, strict=True)]
