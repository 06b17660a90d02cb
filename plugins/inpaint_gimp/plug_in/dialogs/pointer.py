"""Turning the mouse's events on the canvas into strokes, clicks, boxes, pans and zooms."""

import math
import sys
from collections.abc import Callable
from typing import Any

from gi.repository import Gdk

from .canvas import Canvas, Stroke

_LEAST_DRAG_PIXELS = 6  # Pixels of the screen. A shorter drag is a click.
_EVENTS = Gdk.EventMask.POINTER_MOTION_MASK | Gdk.EventMask.SCROLL_MASK | Gdk.EventMask.SMOOTH_SCROLL_MASK
_NOTCH_POINTS = 40  # How far a notch of the wheel scrolls. On macOS, GTK gives smooth scrolling in points.
# Many desktops take Alt and a drag for moving the window, so Ctrl does the same here.
_TAKING_AWAY = Gdk.ModifierType.MOD1_MASK | Gdk.ModifierType.CONTROL_MASK | Gdk.ModifierType.META_MASK


class Pointer:
    def __init__(
        self, canvas: Canvas, on_gesture: Callable[[Stroke, bool], None], on_drawing: Callable[[], None]
    ) -> None:
        """Watch the pointer on a canvas.

        `on_gesture` gets a stroke, a click of one point or a box of five, and whether Alt or Ctrl was held.
        """
        self._canvas, self._on_gesture, self._on_drawing = canvas, on_gesture, on_drawing
        self.tool, self.size, self.is_space_held = "remove", 20.0, False
        self.source: list[float] | None = None  # What the tool "copy" copies from, until its first stroke
        self.offset: list[float] | None = None  # From the brush to its source, after that
        self.drawing: Stroke | None = None
        self._place: tuple[float, float] | None = None
        self._is_panning = self._has_dragged = self._takes_away = False
        self._scrolled = 0.0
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
        elif self.tool == "thing":
            self._canvas.show_pointer("pointer")
        else:
            self._canvas.show_pointer("crosshair", self._place, self.size, self._copied_point())

    def drop_stroke(self) -> bool:
        """Forget the stroke that is being drawn, and return whether there was one."""
        was_drawing, self.drawing = self.drawing is not None, None
        self._on_drawing()
        return was_drawing

    def _copied_point(self) -> list[float] | None:
        """Return the point of the image that the brush would copy to its middle."""
        if self.tool != "copy" or self._place is None or self.source is None or self._takes_away:
            return None
        here = self._canvas.view.in_image(*self._place)
        start = self.drawing.points[0] if self.drawing else here
        offset = self.offset or [self.source[0] - start[0], self.source[1] - start[1]]
        return [here[0] + offset[0], here[1] + offset[1]]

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
            points, is_brush = [self._canvas.view.in_image(*self._place)], self.tool != "thing"
            if self._last_end and is_brush and event.state & Gdk.ModifierType.SHIFT_MASK:
                points.insert(0, self._last_end)
            self._has_dragged, self._takes_away = len(points) > 1, bool(event.state & _TAKING_AWAY)
            self.drawing = Stroke(self.tool, points, self.size if is_brush else 0)
            self._on_drawing()
        return True

    def _move(self, _: Any, event: Any) -> bool:
        before, self._place = self._place, self._at(event)
        if self._is_panning and before:
            self._canvas.pan(self._place[0] - before[0], self._place[1] - before[1])
        elif self.drawing:
            self._draw_on(self.drawing, self._canvas.view.in_image(*self._place))
        else:
            self._takes_away = bool(event.state & _TAKING_AWAY)
        self.show()
        return True

    def _draw_on(self, stroke: Stroke, point: list[float]) -> None:
        (left, top), (right, bottom) = stroke.points[0], point
        distance = math.hypot(right - left, bottom - top) * self._canvas.view.zoom / self._canvas.density
        self._has_dragged |= distance > _LEAST_DRAG_PIXELS
        if stroke.size:
            stroke.points.append(point)
            self._canvas.extend_stroke(stroke)
        elif self._has_dragged:
            stroke.points[1:] = [[right, top], [right, bottom], [left, bottom], [left, top]]
            self._on_drawing()

    def _release(self, _: Any, event: Any) -> bool:
        self._is_panning = False
        if self.drawing and event.button == Gdk.BUTTON_PRIMARY:
            stroke, self._last_end, self.drawing = self.drawing, self.drawing.points[-1], None
            self._on_gesture(stroke._replace(is_click=not self._has_dragged), self._takes_away)
        self.show()
        return True

    def _scroll(self, _: Any, event: Any) -> bool:
        """Zoom at the pointer, or pan if the scrolling is sideways."""
        is_smooth, across, down = event.get_scroll_deltas()
        if not is_smooth:
            way = Gdk.ScrollDirection
            notches = {way.UP: (0, -1), way.DOWN: (0, 1), way.LEFT: (-1, 0), way.RIGHT: (1, 0)}
            across, down = notches.get(event.direction, (0, 0))
        elif sys.platform == "darwin":
            across, down = across / _NOTCH_POINTS, down / _NOTCH_POINTS
        if abs(across) > abs(down):
            self._canvas.pan(-across * _NOTCH_POINTS * self._canvas.density, 0)
            return True
        self._scrolled -= down
        if steps := int(self._scrolled):
            self._scrolled -= steps
            self._canvas.zoom_by(steps, *self._at(event))
            self.show()
        return True

    def _leave(self, *_: Any) -> None:
        if not self._is_panning:
            self._place = None
            self.show()
