"""What a part of the image looks like, with or without a fill. It works on a duplicate, so a crash leaves no trace."""

from typing import Any, NamedTuple

from gi.repository import GdkPixbuf, Gegl, Gimp, GLib
from gimpfu.gimp import unwrap, wrap

from ..outputs import place
from .attempt import Attempt

_MIDDLE_GREY = 0x808080FF


class View(NamedTuple):
    """The image's point at the top left of a picture of that size, and how much the image is enlarged."""

    x: int
    y: int
    width: int
    height: int
    zoom: float


def render(image: Any, view: View, attempt: Attempt | None) -> Any:
    """An sRGB pixbuf, with all layers, live filters and the colour profile applied."""
    picture = GdkPixbuf.Pixbuf.new(GdkPixbuf.Colorspace.RGB, True, 8, view.width, view.height)
    picture.fill(_MIDDLE_GREY)
    left, top = max(view.x, 0), max(view.y, 0)
    right = min(view.x + int(view.width / view.zoom) + 1, image.width)
    bottom = min(view.y + int(view.height / view.zoom) + 1, image.height)
    if left >= right or top >= bottom:
        return picture
    twin = unwrap(image).duplicate()
    try:
        twin.undo_disable()
        if attempt is not None and attempt.answer is not None:
            place(attempt.scene.stack.in_duplicate(wrap(twin)), attempt.answer)
        Gimp.Selection.none(twin)
        twin.resize(right - left, bottom - top, -left, -top)
        part = _pixbuf_of(Gimp.Layer.new_from_visible(twin, twin, "visible"), min(view.zoom, 1.0))
    finally:
        twin.delete()
    _draw(part.scale, part, view, left, top, max(view.zoom, 1.0), picture)
    return picture


def tinted(picture: Any, view: View, tint: tuple[dict[str, Any], bytes]) -> Any:
    facts, pixels = tint
    overlay, result = _pixbuf(pixels, facts["width"], facts["height"]), picture.copy()
    _draw(overlay.composite, overlay, view, *facts["area"][:2], view.zoom * facts["step"], result, 255)
    return result


def _draw(method: Any, part: Any, view: View, x: int, y: int, scale: float, picture: Any, *opacity: int) -> None:
    """Enlarge `part` and put it where the image's point `x`, `y` is shown."""
    x, y = round((x - view.x) * view.zoom), round((y - view.y) * view.zoom)
    left, top = max(x, 0), max(y, 0)
    right = min(x + round(part.get_width() * scale), view.width)
    bottom = min(y + round(part.get_height() * scale), view.height)
    if left < right and top < bottom:
        method(
            picture, left, top, right - left, bottom - top, x, y, scale, scale, GdkPixbuf.InterpType.NEAREST, *opacity
        )


def _pixbuf_of(layer: Any, scale: float) -> Any:
    try:
        width, height = max(int(layer.get_width() * scale), 1), max(int(layer.get_height() * scale), 1)
        area = Gegl.Rectangle.new(0, 0, width, height)
        return _pixbuf(layer.get_buffer().get(area, scale, "R'G'B'A u8", Gegl.AbyssPolicy.CLAMP), width, height)
    finally:
        layer.delete()


def _pixbuf(pixels: bytes, width: int, height: int) -> Any:
    rgb = GdkPixbuf.Colorspace.RGB
    return GdkPixbuf.Pixbuf.new_from_bytes(GLib.Bytes.new(pixels), rgb, True, 8, width, height, 4 * width)
