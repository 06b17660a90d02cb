"""The widget that shows the picture. It draws with pixbufs alone, since some GIMPs' Python cannot use cairo."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gi.repository import Babl, Gdk, GdkPixbuf, Gegl, Gimp, GimpUi, GLib, Gtk

from .picture import SHOWN, Picture

_NEAREST = GdkPixbuf.InterpType.NEAREST
BACKDROP, _CHECKS = 0x404040FF, (8, 0x999999, 0x666666)
_STROKE_OPACITY = 120
_COLOURS = {"remove": (255, 43, 214), "mend": (255, 150, 0), "restore": (255, 255, 255), "avoid": (40, 110, 255)}
_LARGEST_ZOOM, _LARGEST_FITTED_ZOOM = 32.0, 2.0
_VIEW_PER_SELECTION = 3.0  # How many times a selection's size is shown at first
_WIDEST_OUTLINE = 2000
_SKETCH_MILLISECONDS = 25


class View(NamedTuple):
    """The part of the enlarged image that is shown, in the screen's own pixels."""

    left: int
    top: int
    width: int
    height: int
    zoom: float

    def in_image(self, x: float, y: float) -> list[float]:
        return [(x + self.left) / self.zoom, (y + self.top) / self.zoom]

    def on_screen(self, point: list[float]) -> tuple[float, float]:
        return point[0] * self.zoom - self.left, point[1] * self.zoom - self.top


class Stroke(NamedTuple):
    tool: str
    points: list[list[float]]  # In the image
    size: float  # Zero for a thin line, such as a box


def pixbuf_of(pixels: bytes, width: int, height: int) -> Any:
    rgb = GdkPixbuf.Colorspace.RGB
    return GdkPixbuf.Pixbuf.new_from_bytes(GLib.Bytes.new(pixels), rgb, True, 8, width, height, 4 * width)


def blank(view: View, colour: int = 0) -> Any:
    picture = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, True, 8, view.width, view.height)
    picture.fill(colour)
    return picture


def to_monitor(widget: Any) -> Any:
    """Return GIMP's transform from sRGB to the monitor's profile, or None if none is needed."""
    srgb, format = Gimp.ColorProfile.new_rgb_srgb(), Babl.format(SHOWN)
    intent = Gimp.ColorRenderingIntent.RELATIVE_COLORIMETRIC
    return GimpUi.widget_get_color_transform(
        widget, Gimp.get_color_configuration(), srgb, format, format, srgb, intent, False
    )


def frame_of(buffer: Any, size: tuple[int, int], view: View, transform: Any) -> Any:
    """Return the view of a picture of that width and height."""
    frame, scale = blank(view, BACKDROP), min(view.zoom, 1.0)
    factor = view.zoom / scale
    left, top = (max(math.floor(start / factor), 0) for start in (view.left, view.top))
    right = min(math.ceil((view.left + view.width) / factor), max(int(size[0] * scale), 1))
    bottom = min(math.ceil((view.top + view.height) / factor), max(int(size[1] * scale), 1))
    if left < right and top < bottom:
        area = Gegl.Rectangle.new(left, top, right - left, bottom - top)
        pixels = buffer.get(area, scale, SHOWN, Gegl.AbyssPolicy.CLAMP)
        part = pixbuf_of(_transformed(pixels, area, transform) if transform else pixels, area.width, area.height)
        if place := _placement(part, left * factor - view.left, top * factor - view.top, factor, frame):
            part.composite_color(frame, *place, 255, 0, 0, *_CHECKS)
    return frame


def lay_over(part: Any, x: float, y: float, scale: float, target: Any, opacity: int = 255) -> None:
    if place := _placement(part, x, y, scale, target):
        part.composite(target, *place, opacity)


def draw_stroke(target: Any, stroke: Stroke, view: View, first: int = 0) -> None:
    """Stamp the brush along a stroke, from its point `first` on."""
    width = max(round(stroke.size * view.zoom), 2)
    stamp = _circle(width, (*_COLOURS.get(stroke.tool, _COLOURS["remove"]), 255), width)
    points = [view.on_screen(point) for point in stroke.points[first:]]
    for (x, y), (next_x, next_y) in itertools.pairwise([points[0], *points]):
        count = math.ceil(math.hypot(next_x - x, next_y - y) / max(width / 5, 1)) or 1
        for share in (step / count for step in range(1, count + 1)):
            lay_over(stamp, x + (next_x - x) * share - width / 2, y + (next_y - y) * share - width / 2, 1, target)


def lay_strokes(strokes: Any, frame: Any) -> None:
    lay_over(strokes, 0, 0, 1, frame, _STROKE_OPACITY)


@functools.lru_cache(maxsize=4)
def brush_outline(width: int) -> Any:
    """Return a white ring with a black edge, which shows on any picture."""
    ring = _circle(width + 2, (0, 0, 0, 200), 3).copy()
    lay_over(_circle(width, (255, 255, 255, 255), 1), 1, 1, 1, ring)
    return ring


@functools.lru_cache(maxsize=8)
def _circle(width: int, colour: tuple[int, ...], thickness: int) -> Any:
    def inset(radius: float, row: int) -> int:
        return round(width / 2 - math.sqrt(max(max(radius, 0) ** 2 - (row + 0.5 - width / 2) ** 2, 0)))

    rows = []
    for row in range(width):
        outer, inner = inset(width / 2, row), inset(width / 2 - thickness, row)
        line = bytearray(4 * width)
        is_solid = inner >= width // 2
        for start, stop in [(outer, width - outer)] if is_solid else [(outer, inner), (width - inner, width - outer)]:
            line[4 * start : 4 * stop] = bytes(colour) * (stop - start)
        rows.append(bytes(line))
    return pixbuf_of(b"".join(rows), width, width)


def _placement(part: Any, x: float, y: float, scale: float, target: Any) -> tuple[Any, ...] | None:
    """Return the arguments by which GdkPixbuf puts `part` there, or None if it would not show."""
    x, y = round(x), round(y)
    left, top = max(x, 0), max(y, 0)
    right = min(x + round(part.get_width() * scale), target.get_width())
    bottom = min(y + round(part.get_height() * scale), target.get_height())
    return (
        (left, top, right - left, bottom - top, x, y, scale, scale, _NEAREST) if left < right and top < bottom else None
    )


def _transformed(pixels: bytes, area: Any, transform: Any) -> bytes:
    source, target = (Gegl.Buffer.new(SHOWN, area.x, area.y, area.width, area.height) for _ in range(2))
    source.set(area, SHOWN, pixels)
    transform.process_buffer(source, area, target, area)
    return bytes(target.get(area, 1.0, SHOWN, Gegl.AbyssPolicy.NONE))


class Canvas:
    def __init__(self, picture: Picture, on_view_changed: Callable[[], None]) -> None:
        self.picture, self._on_view_changed = picture, on_view_changed
        self.view = View(0, 0, 1, 1, 1.0)
        self._fitted: list[float] | None = [0, 0, picture.width, picture.height]  # None once the user has moved it
        self._shows_original = self._is_due = False
        self._frame = self._wet = self._transform = None  # The picture, and the strokes that are not filled yet
        self._strokes: list[Stroke] = []
        self._overlay: tuple[View, Any] | None = None
        self._last_drawn: tuple[View, Any] | None = None
        self._image, self._outline = Gtk.Image(visible=True), Gtk.Image()
        self._layout = Gtk.Layout(visible=True, width_request=320, height_request=240)
        for child in (self._image, self._outline):
            self._layout.put(child, 0, 0)
        self.widget = Gtk.EventBox(child=self._layout, visible=True, can_focus=True, above_child=True)
        self.widget.connect_after("size-allocate", lambda *_: self._resize())
        self.widget.connect("realize", lambda *_: setattr(self, "_transform", to_monitor(self.widget)))

    @property
    def density(self) -> int:
        """The number of the screen's pixels in one of GTK's."""
        return int(self.widget.get_scale_factor())

    def fit(self, rectangle: list[int] | None = None) -> None:
        """Show the whole picture, or a rectangle with room around it."""
        width, height = self.picture.width, self.picture.height
        x, y, across, down = rectangle or (0, 0, width, height)
        wide, high = min(_VIEW_PER_SELECTION * across, width), min(_VIEW_PER_SELECTION * down, height)
        self._fitted = [x + (across - wide) / 2, y + (down - high) / 2, wide, high]
        self._resize()

    def zoom_to(self, zoom: float, x: float | None = None, y: float | None = None) -> None:
        """Zoom so that a place on the screen, or else the middle, stays where it is."""
        view = self.view
        least = min(view.width / self.picture.width, view.height / self.picture.height, 1.0) / 2
        x, y = (view.width / 2, view.height / 2) if x is None or y is None else (x, y)
        (column, row), zoom = view.in_image(x, y), min(max(zoom, least), _LARGEST_ZOOM)
        self._fitted = None
        self._set_view(view._replace(left=round(column * zoom - x), top=round(row * zoom - y), zoom=zoom))

    def zoom_by(self, steps: int, x: float | None = None, y: float | None = None) -> None:
        self.zoom_to(2 ** ((round(2 * math.log2(self.view.zoom)) + steps) / 2), x, y)

    def pan(self, across: float, down: float) -> None:
        self._fitted = None
        self._set_view(self.view._replace(left=self.view.left - round(across), top=self.view.top - round(down)))

    def show_original(self, is_shown: bool) -> None:
        self._shows_original = is_shown
        self.picture_changed()

    def picture_changed(self) -> None:
        self._frame = None
        self._redraw_soon()

    def show_overlay(self, view: View | None, pixels: bytes = b"") -> None:
        if view or self._overlay:
            self._overlay = (view, pixbuf_of(pixels, view.width, view.height)) if view else None
            self._redraw_soon()

    def show_strokes(self, strokes: list[Stroke]) -> None:
        self._strokes, self._wet = strokes, None
        self._redraw_soon()

    def extend_stroke(self, stroke: Stroke) -> None:
        """Draw the last segment of a stroke that is shown already."""
        if self._wet is not None:
            draw_stroke(self._wet, stroke, self.view, max(len(stroke.points) - 2, 0))
        self._redraw_soon()

    def show_pointer(self, cursor: str, place: tuple[float, float] | None = None, size: float = 0) -> None:
        """Set the cursor by its name, and ring a brush of that size at a place on the screen."""
        if window := self.widget.get_window():
            window.set_cursor(Gdk.Cursor.new_from_name(window.get_display(), cursor))
        width = round(size * self.view.zoom)
        self._outline.set_visible(place is not None and 3 < width < _WIDEST_OUTLINE)
        if place is not None and self._outline.get_visible():
            self._put(self._outline, brush_outline(width), place[0] - width / 2 - 1, place[1] - width / 2 - 1)

    def _resize(self) -> None:
        width, height = (
            self.density * side for side in (self.widget.get_allocated_width(), self.widget.get_allocated_height())
        )
        view = self.view._replace(width=width, height=height)
        if self._fitted:
            x, y, across, down = self._fitted
            zoom = min(width / across, height / down)
            zoom = zoom if zoom < 1 else min(math.floor(zoom), _LARGEST_FITTED_ZOOM * self.density)
            left, top = (x + across / 2) * zoom - width / 2, (y + down / 2) * zoom - height / 2
            view = View(round(left), round(top), width, height, zoom)
        self._set_view(view)

    def _set_view(self, view: View) -> None:
        left = _kept_in_sight(view.left, view.width, self.picture.width * view.zoom)
        view = view._replace(left=left, top=_kept_in_sight(view.top, view.height, self.picture.height * view.zoom))
        if view != self.view:
            self.view, self._wet = view, None
            self.picture_changed()
            GLib.idle_add(self._on_view_changed, priority=GLib.PRIORITY_HIGH_IDLE)

    def _redraw_soon(self) -> None:
        if not self._is_due:
            self._is_due = True
            GLib.idle_add(self._redraw, priority=GLib.PRIORITY_HIGH_IDLE)

    def _redraw(self) -> None:
        self._is_due, view = False, self.view
        if not self.widget.get_realized():
            return
        if self._frame is None and self._last_drawn and self._last_drawn[0].zoom != view.zoom:
            self._sketch_zoom(*self._last_drawn)
            return
        if self._frame is None:
            buffer = self.picture.original if self._shows_original else self.picture.retouched
            self._frame = frame_of(buffer, (self.picture.width, self.picture.height), view, self._transform)
        shown: Any = self._frame
        if (self._overlay or self._strokes) and not self._shows_original:
            shown = shown.copy()
            if self._overlay:  # It may have been drawn for an earlier view.
                old, marks = self._overlay
                lay_over(marks, *view.on_screen(old.in_image(0, 0)), view.zoom / old.zoom, shown)
            if self._strokes:
                lay_strokes(self._wet or self._drawn_strokes(), shown)
        self._put(self._image, shown, 0, 0)
        self._last_drawn = view, shown

    def _sketch_zoom(self, old: View, picture: Any) -> None:
        """Show the last picture at the new zoom at once, and the sharp one after GTK has drawn that."""
        view, self._last_drawn = self.view, None
        sketch = blank(view, BACKDROP)
        lay_over(picture, *view.on_screen(old.in_image(0, 0)), view.zoom / old.zoom, sketch)
        self._put(self._image, sketch, 0, 0)
        GLib.timeout_add(_SKETCH_MILLISECONDS, self._redraw_soon)

    def _drawn_strokes(self) -> Any:
        self._wet = blank(self.view)
        for stroke in self._strokes:
            draw_stroke(self._wet, stroke, self.view)
        return self._wet

    def _put(self, image: Any, pixbuf: Any, x: float, y: float) -> None:
        """Show a pixbuf with one of its pixels for each of the screen's."""
        density, width, height = self.density, pixbuf.get_width(), pixbuf.get_height()
        if density > 1:  # GTK would enlarge a plain pixbuf, but draws an icon at full density, centred in a square.
            image.set_from_gicon(pixbuf, Gtk.IconSize.DIALOG)
            image.set_pixel_size(max(width, height) // density)
            x, y = x - max(height - width, 0) / 2, y - max(width - height, 0) / 2
        elif image.get_pixbuf() is not pixbuf:
            image.set_from_pixbuf(pixbuf)
        self._layout.move(image, round(x / density), round(y / density))


def _kept_in_sight(start: int, shown: int, length: float) -> int:
    """Centre a picture that is smaller than the view. A larger one may leave a quarter of the view empty."""
    if length <= shown:
        return round((length - shown) / 2)
    return round(min(max(start, -shown / 4), length - 3 * shown / 4))
