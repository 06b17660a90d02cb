"""Turning the mouse's events on the canvas into strokes, clicks, boxes, pans and zooms."""

import math
from collections.abc import Callable
from typing import Any

from gi.repository import Gdk

from .canvas import Canvas, Stroke

BRUSHES = ("remove", "mend", "restore", "avoid")
_LEAST_DRAG_PIXELS = 6  # Pixels of the screen. A shorter drag is a click.
_EVENTS = Gdk.EventMask.POINTER_MOTION_MASK | Gdk.EventMask.SCROLL_MASK | Gdk.EventMask.SMOOTH_SCROLL_MASK


class Pointer:
    def __init__(
        self, canvas: Canvas, on_gesture: Callable[[Stroke, bool], None], on_drawing: Callable[[], None]
    ) -> None:
        """Watch the pointer on a canvas.

        `on_gesture` gets a stroke, a click of one point or a box of five, and whether Ctrl was held.
        """
        self._canvas, self._on_gesture, self._on_drawing = canvas, on_gesture, on_drawing
        self.tool, self.size, self.is_space_held = "remove", 20.0, False
        self.drawing: Stroke | None = None
        self._place: tuple[float, float] | None = None
        self._is_panning, self._scrolled = False, 0.0
        self._last_end: list[float] | None = None
        canvas.widget.add_events(_EVENTS | Gdk.EventMask.LEAVE_NOTIFY_MASK)
        for signal, handler in (
            ("button-press", self._press),
            ("motion-notify", self._move),
            ("button-release", self._release),
            ("scroll", self._scroll),
            ("leave-notify", self._leave),
        ):
            canvas.widget.connect(f"{signal}-event", handler)

    def show(self) -> None:
        if self.is_space_held or self._is_panning:
            self._canvas.show_pointer("grab")
        elif self.tool in BRUSHES:
            self._canvas.show_pointer("crosshair", self._place, self.size)
        else:
            self._canvas.show_pointer("pointer")

    def _at(self, event: Any) -> tuple[float, float]:
        return (event.x + 0.5) * self._canvas.density, (event.y + 0.5) * self._canvas.density

    def _press(self, widget: Any, event: Any) -> bool:
        widget.grab_focus()
        self._place = self._at(event)
        if event.type != Gdk.EventType.BUTTON_PRESS or self.drawing:
            return True
        if event.button == Gdk.BUTTON_MIDDLE or self.is_space_held:
            self._is_panning = True
        elif event.button == Gdk.BUTTON_PRIMARY:
            point, is_brush = self._canvas.view.in_image(*self._place), self.tool in BRUSHES
            before = (
                [self._last_end] if self._last_end and is_brush and event.state & Gdk.ModifierType.SHIFT_MASK else []
            )
            self.drawing = Stroke(self.tool, [*before, point], self.size if is_brush else 0)
            self._on_drawing()
        return True

    def _move(self, _: Any, event: Any) -> bool:
        before, self._place = self._place, self._at(event)
        if self._is_panning and before:
            self._canvas.pan(self._place[0] - before[0], self._place[1] - before[1])
        elif self.drawing and self.drawing.size:
            self.drawing.points.append(self._canvas.view.in_image(*self._place))
            self._canvas.extend_stroke(self.drawing)
        elif self.drawing and self.drawing.tool == "thing":
            (left, top), (right, bottom) = self.drawing.points[0], self._canvas.view.in_image(*self._place)
            is_box = (
                math.hypot(right - left, bottom - top) * self._canvas.view.zoom
                > _LEAST_DRAG_PIXELS * self._canvas.density
            )
            self.drawing.points[1:] = [[right, top], [right, bottom], [left, bottom], [left, top]] if is_box else []
            self._on_drawing()
        self.show()
        return True

    def _release(self, _: Any, event: Any) -> bool:
        self._is_panning = False
        if self.drawing and event.button == Gdk.BUTTON_PRIMARY:
            stroke, self._last_end, self.drawing = self.drawing, self.drawing.points[-1], None
            self._on_gesture(stroke, bool(event.state & Gdk.ModifierType.CONTROL_MASK))
        self.show()
        return True

    def _scroll(self, _: Any, event: Any) -> bool:
        is_smooth, _, down = event.get_scroll_deltas()
        notches = {Gdk.ScrollDirection.UP: 1, Gdk.ScrollDirection.DOWN: -1}
        self._scrolled += -down if is_smooth else notches.get(event.direction, 0)
        if steps := int(self._scrolled):
            self._scrolled -= steps
            self._canvas.zoom_by(steps, *self._at(event))
            self.show()
        return True

    def _leave(self, *_: Any) -> None:
        if not self._is_panning:
            self._place = None
            self.show()
