"""The healing brush: each stroke is filled as the mouse is released, in a layer that the plugin made."""

from collections import deque
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, Container, PushButton
from qtpy.QtCore import QTimer

from inpaint_engine.boxes import overlap, sizes, widened

from ..edits import Edit
from ..fill_request import Request
from ..grid import Grid, grid_of
from ..image_snapshot import Images, images_of
from ..masks import Marks, marks_of
from ..masks.labels import PaintedLabels
from ..run_fill import copied, edited, find_edit
from . import layers
from .results import Results
from .runner import Runner, Task, Work
from .settings import Settings

_HISTORY = 100
_SURROUNDINGS = 512


@dataclass
class _Swap:
    """Pixels to put into a layer, or for a lazy layer all its data. It then holds what was there, for going back."""

    layer: Any
    index: tuple[np.ndarray, ...] | None
    values: Any

    def apply(self) -> None:
        layer, values = self.layer, self.values
        if self.index is None:
            self.values = list(layer.data) if layer.multiscale else layer.data
            layer.data = values
        else:
            self.values = layer.data[self.index]
            layer.data[self.index] = values
            layer.refresh()


class HealingBrush(Container):
    def __init__(self, viewer: Any, settings: Settings, results: Results, runner: Runner) -> None:
        self.switch = CheckBox(text="Healing brush", tooltip="Fill each stroke as the mouse is released.")
        self.undo_button = PushButton(text="Undo", tooltip="Take the last stroke back (Ctrl+Z).", enabled=False)
        self.redo_button = PushButton(text="Redo", tooltip="Put it in again (Ctrl+Shift+Z).", enabled=False)
        super().__init__(widgets=[self.switch, self.undo_button, self.redo_button], layout="horizontal", labels=False)
        self.margins = (0, 0, 0, 0)
        self._viewer, self._settings, self._results, self._runner = viewer, settings, results, runner
        self.strokes: Any = None  # The Labels layer that is painted in
        self._healed: list[Any] = []
        self._done: deque[list[_Swap]] = deque(maxlen=_HISTORY)
        self._undone: deque[list[_Swap]] = deque()
        self.switch.changed.connect(self._switched)
        self.undo_button.clicked.connect(self.undo)
        self.redo_button.clicked.connect(self.redo)
        settings.images.image.changed.connect(self._check_layers_later)
        viewer.layers.events.removed.connect(self._check_layers_later)

    def undo(self) -> None:
        self._runner.start(self._move(self._done, self._undone, "Undone."))

    def redo(self) -> None:
        self._runner.start(self._move(self._undone, self._done, "Redone."))

    def _switched(self, on: bool) -> None:
        if on:
            self._runner.start(self._begin())
        elif self.strokes is not None:
            strokes, self.strokes = self.strokes, None
            if strokes in self._viewer.layers:
                self._viewer.layers.remove(strokes)

    def _begin(self) -> Task:
        try:
            self._healed = yield from self._layers_to_heal()
            if self.switch.value and self.strokes is None and self._healed:
                self._settings.images.image.value = self._healed[0]
                self._settings.images.channels.value = self._healed[1:]
                self._add_strokes_layer()
        finally:
            self.switch.value = self.strokes is not None
        return "Paint over what should go." if self.strokes is not None else ""

    def _layers_to_heal(self) -> Generator[Work | None, Any, list[Any]]:
        """The result on screen if there is one, or else a copy: the user's own data is never changed."""
        chosen = self._settings.images.layers
        result = self._results.last(chosen)
        if result is None or not result.filled[0].visible:
            if all(layer in layers.results for layer in chosen):
                self._results.keep(chosen)
                return chosen
            images = images_of(chosen, self._viewer.dims)
            copies = yield Work("Copying", lambda _: copied(images), chosen)
            result = yield from self._results.show(chosen, copies, replace=False, suffix="healed")
        self._results.keep(result.filled)
        self._results.uncover(result, self._settings.marked_layers)
        return [layer for layer in result.filled if layer in self._viewer.layers]

    def _add_strokes_layer(self) -> None:
        self.strokes = strokes = layers.blank_labels(self._healed[0], "brush")
        layers.not_masks.add(strokes)
        strokes.events.paint.connect(self._painted)
        strokes.bind_key("Control-Z", lambda _: self.undo())
        strokes.bind_key("Control-Shift-Z", lambda _: self.redo())
        layers.start_painting(self._viewer, strokes)

    def _painted(self) -> None:
        self._later(self._take_stroke)  # Outside a drag, napari tells of paint before it has written it.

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
        self._undone.append(_swaps(healed, request.images, edit, pyramids))
        return (yield from self._move(self._undone, self._done, f"Healed {len(edit.places):,} pixels."))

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
        self._later(self._check_layers)  # The layer list must not change while it tells of a change.

    def _check_layers(self) -> None:
        present = self._viewer.layers
        for history in (self._done, self._undone):
            kept = [swaps for swaps in history if all(swap.layer in present for swap in swaps)]
            history.clear()
            history.extend(kept)
        self._show_history()
        if self.strokes is not None:
            gone = any(layer not in present for layer in (self.strokes, *self._healed))
            if gone or self._settings.images.image.value not in self._healed:
                self.switch.value = False

    def _later(self, function: Callable[[], None]) -> None:
        """Unlike `QTimer.singleShot`, this never fires once the widget is gone."""
        timer = QTimer(self.native)
        timer.timeout.connect(timer.deleteLater)
        timer.timeout.connect(function)
        timer.setSingleShot(True)
        timer.start(0)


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


def _swaps(healed: list[Any], images: Images, edit: Edit, pyramids: list[list[Any]] | None) -> list[_Swap]:
    if pyramids is None:
        return [_Swap(layer, edit.index, part) for layer, part in zip(healed, images.split(edit.values), strict=True)]
    return [
        _Swap(layer, None, layers.layer_data(levels, layer)) for layer, levels in zip(healed, pyramids, strict=True)
    ]
