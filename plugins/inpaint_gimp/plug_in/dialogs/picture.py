"""The image as GIMP shows it, before and after the window's fills. The user's image is never touched."""

from typing import Any

from gi.repository import Babl, Gegl, Gimp
from gimpfu import gimp
from gimpfu.gimp import unwrap, wrap

from ..drawables import is_plain, rectangle_of, resize_to, write_pieces
from ..stack import Stack

SHOWN = "R'G'B'A u8"  # In sRGB


class Picture:
    def __init__(self, stack: Stack, is_merged: bool) -> None:
        """Keep the picture that the window shows. With `is_merged`, the fills' pixels come with all layers in them."""
        image, base = stack.image, stack.base
        self.width, self.height = image.width, image.height
        looks_as_stored = is_plain(base) and base.opacity == 100 and base.mask is None and stack.parent is None
        is_all = looks_as_stored and base.visible and not stack.has_other_layers()
        self._stack, self._is_direct = stack, is_all or is_merged
        self._twin: Any = None
        self._as_found = self._new_buffer()
        everything = [0, 0, self.width, self.height]
        if is_all and not stack.patches and rectangle_of(base) == everything:
            _copy(unwrap(base).get_buffer(), everything, self._as_found, (0, 0))
        else:
            _render(unwrap(image), everything, [everything], self._as_found)
        self.retouched = self._as_found.dup()
        self._format = _format_with_alpha(stack)
        self.original = self._without_fills()  # Drawn later, it can make GIMP's own window take the keyboard.

    def _without_fills(self) -> Any:
        """Return the picture without any fill, also without those of earlier jobs."""
        stack, original = self._stack, self._stack.original()
        if original is None:
            return self._as_found
        twin, buffer, everything = unwrap(stack.image).duplicate(), self._new_buffer(), [0, 0, self.width, self.height]
        try:
            twin.undo_disable()
            for layer in (stack.base, *stack.fills, original):
                twin.get_layer_by_name(layer.name).set_visible(layer == original)
            _render(twin, everything, [everything], buffer)
        finally:
            twin.delete()
        return buffer

    def update(self, pieces: list[tuple[list[int], bytes]]) -> None:
        """Take the worker's pixels, which have the layer's format with alpha."""
        if self._is_direct:
            for rectangle, pixels in pieces:
                self.retouched.set(Gegl.Rectangle.new(*rectangle), self._format, pixels)
        elif pieces:
            self._update_through_layers(pieces)

    def close(self) -> None:
        if self._twin is not None:
            unwrap(self._twin.image).delete()
            self._twin = None

    def _new_buffer(self) -> Any:
        return Gegl.Buffer.new(SHOWN, 0, 0, self.width, self.height)

    def _update_through_layers(self, pieces: list[tuple[list[int], bytes]]) -> None:
        """Let GIMP apply the live filters and the other layers, in a duplicate of the image."""
        if self._twin is None:
            duplicate = unwrap(self._stack.image).duplicate()
            duplicate.undo_disable()
            Gimp.Selection.none(duplicate)
            stack = self._stack.in_duplicate(wrap(duplicate))
            self._twin = stack.base
            unwrap(self._twin).set_lock_content(False)
            unwrap(self._twin).set_lock_position(False)
            unwrap(self._twin).add_alpha()
            resize_to(self._twin, bounds_of([rectangle_of(each) for each in (stack.base, *stack.patches)]))
            for patch in stack.patches:
                patch.visible = False
        left, top = self._twin.offsets
        own = [([x - left, y - top, width, height], pixels) for (x, y, width, height), pixels in pieces]
        write_pieces(self._twin, own)
        rectangles = [rectangle for rectangle, _ in pieces]
        _render(unwrap(self._twin.image), bounds_of(rectangles), rectangles, self.retouched)


def _render(image: Any, area: list[int], wanted: list[list[int]], target: Any) -> None:
    """Copy rectangles of all that is visible into `target`. They lie inside `area`."""
    twin = image.duplicate()
    try:
        twin.undo_disable()
        Gimp.Selection.none(twin)
        twin.resize(area[2], area[3], -area[0], -area[1])
        layer = Gimp.Layer.new_from_visible(twin, twin, "visible")
        buffer = layer.get_buffer()
        for x, y, width, height in wanted:
            _copy(buffer, [x - area[0], y - area[1], width, height], target, (x, y))
        del buffer
        layer.delete()
    finally:
        twin.delete()


def _copy(source: Any, rectangle: list[int], target: Any, place: tuple[int, int]) -> None:
    where = Gegl.Rectangle.new(*place, *rectangle[2:])
    source.copy(Gegl.Rectangle.new(*rectangle), Gegl.AbyssPolicy.NONE, target, where)


def bounds_of(rectangles: list[list[int]]) -> list[int]:
    left, top = (min(each[axis] for each in rectangles) for axis in (0, 1))
    right, bottom = (max(each[axis] + each[axis + 2] for each in rectangles) for axis in (0, 1))
    return [left, top, right - left, bottom - top]


def _format_with_alpha(stack: Stack) -> str:
    kind = Gimp.ImageType.RGBA_IMAGE if stack.base.is_rgb else Gimp.ImageType.GRAYA_IMAGE
    layer = unwrap(gimp.Layer(stack.image, "format", 1, 1, kind, 100, Gimp.LayerMode.NORMAL))
    try:
        return str(Babl.get_name(layer.get_format()))
    finally:
        layer.delete()
