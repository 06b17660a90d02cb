"""Drawing with pixbufs alone, since some GIMPs' Python cannot use cairo."""

import functools
import itertools
import math
from typing import Any, NamedTuple

from gi.repository import Babl, GdkPixbuf, Gegl, Gimp, GimpUi, GLib

from .picture import SHOWN

_NEAREST = GdkPixbuf.InterpType.NEAREST
BACKDROP, _CHECKS = 0x404040FF, (8, 0x999999, 0x666666)
_STROKE_OPACITY = 120
_COLOURS = {"remove": (255, 43, 214), "mend": (255, 150, 0), "restore": (255, 255, 255), "avoid": (40, 110, 255)}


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
