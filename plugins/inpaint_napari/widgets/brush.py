"""The dock's brush: each stroke goes to the session as the mouse is released."""

from collections.abc import Callable, Generator
from inspect import isgenerator
from typing import Any, NamedTuple

import numpy as np
from magicgui.widgets import CheckBox, ComboBox

from inpaint_engine.core.patch import PixelSet
from inpaint_engine.editing.session import Session

from ..filling import LayerPicture
from ..grid import Grid, grid_of
from ..masks import Marks, marked_pixels, marks_of
from ..summary import what_was_done
from . import layers
from .forms import later
from .results import Results
from .runner import Runner, Task
from .settings import BrushSize, Settings


class _Tool(NamedTuple):
    gesture: Callable[[Session, LayerPicture, PixelSet], Session]
    advice: str


_TOOLS = {
    "Remove": _Tool(Session.remove, "Paint over what should go."),
    "Mend": _Tool(Session.mend, "Paint over a part of a fill to try only that again."),
    "Restore": _Tool(Session.restore, "Paint over a fill to bring the original back."),
}


class HealingBrush:
    def __init__(self, viewer: Any, settings: Settings, results: Results, runner: Runner) -> None:
        self.switch = CheckBox(text="Healing brush", tooltip="Fill each stroke as the mouse is released.")
        self.tool = ComboBox(choices=list(_TOOLS), tooltip="What a stroke does.")
        self._viewer, self._settings, self._results, self._runner = viewer, settings, results, runner
        self.strokes: Any = None  # The Labels layer that is painted in
        self._pen: Pen | None = None
        self._chosen: list[Any] = []
        self._healed: list[Any] = []
        self.switch.changed.connect(self._switched)
        self.tool.changed.connect(self._take_tool)
        settings.images.image.changed.connect(self._check_layers_later)
        viewer.layers.events.removed.connect(self._check_layers_later)
        viewer.layers.selection.events.active.connect(self._check_layers_later)
        viewer.dims.events.ndisplay.connect(self._follow_view)

    def _take_tool(self) -> None:
        self.switch.value = True
        self._follow_view()

    def _follow_view(self) -> None:
        if self._pen is not None:
            self._pen.take_up()
            self._runner.say(self._advice())

    def _advice(self) -> str:
        if self._viewer.dims.ndisplay == 3:
            return "The healing brush works in the 2-D view. Here a drag turns the volume."
        return _TOOLS[self.tool.value].advice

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
            self._runner.start(self._heal(self._healed, self.tool.value, stroke, grid))
            self.strokes.data = np.zeros(self.strokes.data.shape, np.uint8)

    def _heal(self, healed: list[Any], tool: str, stroke: Marks, grid: Grid) -> Task:
        job, request = self._results.job_for(healed), self._settings.request(healed, grid)

        def gesture(session: Session, picture: LayerPicture) -> Session:
            area = marked_pixels(stroke, picture.shape, picture.images.current_slice())
            return _TOOLS[tool].gesture(session, picture, area)

        fill = yield from self._results.perform(job, "Healing", gesture, request, grid)
        if fill is None:
            return job.session.words
        where = layers.where_in(self._chosen, request.images, fill.patch.coordinates, self._viewer)
        return what_was_done(f"Healed {where}.", fill.patch.holes, fill.details["change"])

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


class Pen:
    """A pen that borrows the image layer's mouse and some keys until `put_down`."""

    def __init__(self, viewer: Any, image: Any, strokes: Any, size: BrushSize) -> None:
        self._viewer, self._image, self._strokes = viewer, image, strokes
        self._keymap = dict(image.keymap)
        for key, action in {"[": lambda: size.step(-1), "]": lambda: size.step(1)}.items():
            image.bind_key(key, lambda _, action=action: action(), overwrite=True)
        image.bind_key("Space", self._pan_while_held, overwrite=True)
        image.mouse_drag_callbacks.append(self._paint)
        strokes.events.brush_size.connect(self._show_size)
        viewer.layers.selection.active = image
        self.take_up()

    def take_up(self) -> None:
        """Paint in the 2-D view, and leave the mouse to the camera in the 3-D one."""
        self._strokes.mode = "paint"
        self._set_painting(self._viewer.dims.ndisplay == 2)

    def put_down(self) -> None:
        self._set_painting(False)
        self._strokes.events.brush_size.disconnect(self._show_size)
        self._image.mouse_drag_callbacks.remove(self._paint)
        self._image.keymap.clear()
        self._image.keymap.update(self._keymap)

    def _set_painting(self, is_painting: bool) -> None:
        self._image.mouse_pan = not is_painting
        self._image.cursor = "circle" if is_painting else "standard"
        self._show_size()

    def _show_size(self) -> None:
        self._image.cursor_size = self._strokes.cursor_size

    def _pan_while_held(self, _: Any) -> Generator[None]:
        self._set_painting(False)
        yield
        self._set_painting(self._paint in self._image.mouse_drag_callbacks and self._viewer.dims.ndisplay == 2)

    def _paint(self, image: Any, event: Any) -> Generator[None]:
        for callback in () if image.mouse_pan else list(self._strokes.mouse_drag_callbacks):
            if isgenerator(steps := callback(self._strokes, event)):
                yield from steps
