"""Painting in a Labels layer while an Image layer stays selected, so that Ctrl+S saves the picture."""

from collections.abc import Generator
from inspect import isgenerator
from typing import Any

from .brush_size import BrushSize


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
