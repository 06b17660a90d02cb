"""The `gimp` module: images, layers, channels and their pixels."""

from typing import Any

from gi.repository import Babl, Gegl, Gimp

from .errors import Strict, error, lacking

message = Gimp.message
progress_init = Gimp.progress_init
progress_update = Gimp.progress_update
displays_flush = Gimp.displays_flush
run_mode = Gimp.RunMode.NONINTERACTIVE  # Of the one call that this process serves


def is_run_by_user() -> bool:
    """Return whether a menu item, a key or Repeat Last started the procedure."""
    return bool(run_mode != Gimp.RunMode.NONINTERACTIVE)


def __getattr__(name: str) -> Any:
    raise lacking("gimp", name)


def _forwarded(getter: str, setter: str | None = None) -> Any:
    def read(self: "_Wrapper") -> Any:
        return wrap(getattr(self._native, getter)())

    def write(self: "_Wrapper", value: Any) -> None:
        if not getattr(self._native, str(setter))(value):
            raise error(Gimp.get_pdb().get_last_error())

    return property(read, write if setter else None)


class _Wrapper(Strict):
    _native: Any
    ID = _forwarded("get_id")
    is_valid = _forwarded("is_valid")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other.ID == self.ID

    def __hash__(self) -> int:
        return hash(self.ID)

    def parasite_find(self, name: str) -> "Parasite | None":
        return Parasite(self._native.get_parasite(name)) if name in self._native.get_parasite_list() else None

    def attach_new_parasite(self, name: str, flags: int, data: str) -> None:
        self._native.attach_parasite(Gimp.Parasite.new(name, flags, list(data.encode())))


class Image(_Wrapper):
    width = _forwarded("get_width")
    height = _forwarded("get_height")
    layers = _forwarded("get_layers")
    selection = _forwarded("get_selection")


class Parasite(Strict):
    def __init__(self, native: Any) -> None:
        self._native = native

    @property
    def data(self) -> bytes:
        return bytes(byte & 0xFF for byte in self._native.get_data())


class Item(_Wrapper):
    image = _forwarded("get_image")
    tattoo = _forwarded("get_tattoo")
    name = _forwarded("get_name", "set_name")
    visible = _forwarded("get_visible", "set_visible")

    @property
    def is_attached(self) -> bool:
        """Whether it is still in its image."""
        if not self._native.is_valid():
            return False
        return self._native.get_image().get_layer_by_tattoo(self.tattoo) is not None


class Vectors(Item):
    pass


class Drawable(Item):
    _buffer: Any = None
    _region: Any = None
    _is_shadow = False
    type = _forwarded("type")
    width = _forwarded("get_width")
    height = _forwarded("get_height")
    bpp = _forwarded("get_bpp")
    is_rgb = _forwarded("is_rgb")
    is_indexed = _forwarded("is_indexed")

    @property
    def offsets(self) -> tuple[int, int]:
        return tuple(self._native.get_offsets()[1:])

    def get_pixel_rgn(
        self, x: int, y: int, width: int, height: int, dirty: bool = True, shadow: bool = False
    ) -> "PixelRgn":
        if self._region is None or self._is_shadow != shadow:
            self.flush()
            self._buffer = self._native.get_shadow_buffer() if shadow else self._native.get_buffer()
            self._region, self._is_shadow = PixelRgn(self._buffer, Babl.get_name(self._native.get_format())), shadow
        return self._region

    def flush(self) -> None:
        if self._region is not None:
            self._buffer.flush()
            self._buffer = self._region = None

    def update(self, x: int, y: int, width: int, height: int) -> None:
        self._native.update(x, y, width, height)


class Layer(Drawable):
    opacity = _forwarded("get_opacity")
    mode = _forwarded("get_mode")
    mask = _forwarded("get_mask")
    apply_mask = _forwarded("get_apply_mask")

    def __init__(self, image: Image, name: str, width: int, height: int, type: Any, opacity: float, mode: Any) -> None:
        self._native = Gimp.Layer.new(image._native, name, width, height, type, opacity, mode)

    @property
    def filters(self) -> list[str]:
        """The names of the visible non-destructive filters, which GIMP 2.10 does not have."""
        return [each.get_name() for each in self._native.get_filters() if each.get_visible()]

    @property
    def rendered_from(self) -> str | None:
        """What GIMP 3.2 draws this layer from, if it is a link layer or a vector layer."""
        # Rasterizing only sets a flag, and keeps the class.
        if hasattr(self._native, "is_rasterized") and self._native.is_rasterized():
            return None
        return {"GimpLinkLayer": "link", "GimpVectorLayer": "vector"}.get(self._native.__gtype__.name)

    def append_filters_of(self, other: "Layer") -> None:
        for old in reversed(other._native.get_filters()):
            new = Gimp.DrawableFilter.new(self._native, old.get_operation_name(), old.get_name())
            for setting in old.get_config().list_properties():
                new.get_config().set_property(setting.name, old.get_config().get_property(setting.name))
            new.set_opacity(old.get_opacity())
            new.set_blend_mode(old.get_blend_mode())
            self._native.append_filter(new)
            new.set_visible(old.get_visible())

    def set_offsets(self, x: int, y: int) -> None:
        self._native.set_offsets(x, y)


class GroupLayer(Layer):
    layers = _forwarded("get_children")


class Channel(Drawable):
    pass


class PixelRgn(Strict):
    """A drawable's pixels.

    `region[x0:x1, y0:y1]` is bytes in its own format, since any other would convert its colours.
    """

    def __init__(self, buffer: Any, format_name: str) -> None:
        self._buffer, self._format_name = buffer, format_name

    def __getitem__(self, key: tuple[slice, slice]) -> bytes:
        return self._buffer.get(_rectangle(key), 1.0, None, Gegl.AbyssPolicy.NONE)

    def __setitem__(self, key: tuple[slice, slice], pixels: bytes) -> None:
        self._buffer.set(_rectangle(key), self._format_name, pixels)


def _rectangle(key: tuple[slice, slice]) -> Any:
    if not all(isinstance(part, slice) and None not in (part.start, part.stop) for part in key):
        raise lacking("PixelRgn", "subscript but [x0:x1, y0:y1]")
    columns, rows = key
    return Gegl.Rectangle.new(columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start)


_WRAPPERS: list[tuple[Any, type[_Wrapper]]] = [
    (Gimp.Image, Image),
    (Gimp.GroupLayer, GroupLayer),
    (Gimp.Layer, Layer),
    (Gimp.Channel, Channel),
    (Gimp.Path, Vectors),
]


def wrap(value: Any) -> Any:
    """Return a value from GIMP 3 as gimpfu would give it."""
    if isinstance(value, list):
        return [wrap(each) for each in value]
    for native, wrapper in _WRAPPERS:
        if isinstance(value, native):
            wrapped = wrapper.__new__(wrapper)
            wrapped._native = value
            return wrapped
    return value


def unwrap(value: Any) -> Any:
    return value._native if isinstance(value, _Wrapper) else value
