"""The picture in the dialog. Dragging moves it, and the wheel zooms."""

import math
from typing import Any

from gi.repository import Gdk, Gimp, GimpUi, GLib, Gtk

from ..drawables import selection_bounds
from .attempt import Attempt
from .rendering import View, render, tinted

_SIZE = (400, 110)  # The least: the picture gives way when more options are unfolded.
_ROOM = 1.5  # How many times the selection's size is shown at first
_LARGEST_FITTED_ZOOM, _LARGEST_ZOOM = 2.0, 16.0
_ZOOM_STEP = math.sqrt(2)


class Preview:
    def __init__(self, image: Any) -> None:
        self._image = image
        self._attempt: Attempt | None = None
        self._shows_original = self._shows_tint = self._is_due = False
        self._chosen: tuple[float, float, float] | None = None  # The centre and the zoom, once the user has set them
        self._grip = (0.0, 0.0)
        self._pictures: dict[tuple[View, Attempt | None], Any] = {}
        self._area = GimpUi.PreviewArea(visible=True, width_request=_SIZE[0], height_request=_SIZE[1])
        self._area.set_color_config(Gimp.get_color_configuration())
        self._area.connect_after("size-allocate", lambda *_: self._redraw_soon())
        self.widget = Gtk.EventBox(child=self._area, visible=True, tooltip_text="Drag to move, and scroll to zoom.")
        self.widget.add_events(Gdk.EventMask.SCROLL_MASK | Gdk.EventMask.BUTTON_MOTION_MASK)
        self.widget.connect("button-press-event", self._take_hold)
        self.widget.connect("motion-notify-event", self._drag)
        self.widget.connect("scroll-event", self._scroll)

    def show(self, attempt: Attempt | None, original: bool, tint: bool) -> None:
        if (attempt, original, tint) != (self._attempt, self._shows_original, self._shows_tint):
            self._attempt, self._shows_original, self._shows_tint = attempt, original, tint
            self._redraw_soon()

    def forget(self) -> None:
        """The image may have changed."""
        self._pictures = {}
        self._redraw_soon()

    def zoom(self, steps: int) -> None:
        x, y, zoom = self._focus()
        least = min(_SIZE[0] / self._image.width, _SIZE[1] / self._image.height, 1.0)
        level = round(math.log(zoom, _ZOOM_STEP)) + steps
        self._chosen = x, y, min(max(2 ** (level / 2), least), _LARGEST_ZOOM)
        self._redraw_soon()

    def _focus(self) -> tuple[float, float, float]:
        if self._chosen:
            return self._chosen
        x, y, width, height = selection_bounds(self._image) or (0, 0, self._image.width, self._image.height)
        room = _ROOM
        if tint := self._tint():
            (x, y, width, height), room = tint[0]["area"], 1.0
        across, down = min(width * room, self._image.width), min(height * room, self._image.height)
        zoom = min(self._area.get_allocated_width() / across, self._area.get_allocated_height() / down)
        return x + width / 2, y + height / 2, zoom if zoom < 1 else min(math.floor(zoom), _LARGEST_FITTED_ZOOM)

    def _view(self) -> View:
        x, y, zoom = self._focus()
        width, height = self._area.get_allocated_width(), self._area.get_allocated_height()
        left, top = _start(x, width / zoom, self._image.width), _start(y, height / zoom, self._image.height)
        return View(left, top, width, height, zoom)

    def _tint(self) -> Any:
        return self._shows_tint and self._attempt and self._attempt.answer and self._attempt.answer["tint"]

    def _redraw_soon(self) -> None:
        if not self._is_due:
            self._is_due = True
            GLib.idle_add(self._redraw)

    def _redraw(self) -> None:
        self._is_due = False
        if not self._area.get_realized() or not self._image.is_valid:
            return
        view, attempt = self._view(), None if self._shows_original else self._attempt
        self._pictures = {key: each for key, each in self._pictures.items() if key[0] == view}
        if (view, attempt) not in self._pictures:
            self._pictures[view, attempt] = render(self._image, view, attempt)
        picture = self._pictures[view, attempt]
        if tint := self._tint():
            picture = tinted(picture, view, tint)
        kind = Gimp.ImageType.RGBA_IMAGE
        self._area.draw(0, 0, view.width, view.height, kind, picture.get_pixels(), picture.get_rowstride())

    def _take_hold(self, _: Any, event: Any) -> None:
        self._grip = event.x, event.y

    def _drag(self, _: Any, event: Any) -> None:
        view = self._view()
        x, y = self._chosen[:2] if self._chosen else self._focus()[:2]
        x = _centre(x + (self._grip[0] - event.x) / view.zoom, view.width / view.zoom, self._image.width)
        y = _centre(y + (self._grip[1] - event.y) / view.zoom, view.height / view.zoom, self._image.height)
        self._chosen, self._grip = (x, y, view.zoom), (event.x, event.y)
        self._redraw_soon()

    def _scroll(self, _: Any, event: Any) -> None:
        if event.direction in (Gdk.ScrollDirection.UP, Gdk.ScrollDirection.DOWN):
            self.zoom(1 if event.direction == Gdk.ScrollDirection.UP else -1)


def _centre(wanted: float, shown: float, length: int) -> float:
    """The nearest centre that shows as much of the image as fits."""
    return length / 2 if shown >= length else min(max(wanted, shown / 2), length - shown / 2)


def _start(centre: float, shown: float, length: int) -> int:
    return round(_centre(centre, shown, length) - shown / 2)
