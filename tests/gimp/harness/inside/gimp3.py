"""The tests' calls in GIMP 3. They go to GIMP itself and not through the shim, which is under test."""

import gi

gi.require_version("Gimp", "3.0")
gi.require_version("Gegl", "0.4")
gi.require_version("Babl", "0.1")

from gi.repository import Babl, Gegl, Gimp, Gio, GObject

Gegl.init(None)


def decode(value):
    if isinstance(value, dict):
        return Gimp.Image.get_by_id(value["image"]) if "image" in value else Gimp.Item.get_by_id(value["item"])
    return value


def encode(value):
    if isinstance(value, dict):
        return {name: encode(each) for name, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [encode(each) for each in value]
    if isinstance(value, (Gimp.Image, Gimp.Item)):
        return {"image" if isinstance(value, Gimp.Image) else "item": value.get_id()}
    return None if isinstance(value, GObject.Object) else value


def _invoke(name, arguments):
    procedure = Gimp.get_pdb().lookup_procedure(name)
    config = procedure.create_config()
    for argument, value in zip(procedure.get_arguments(), arguments):
        if argument.name == "drawables":
            config.set_core_object_array("drawables", value)
        else:
            config.set_property(argument.name, value)
    values = procedure.run(config)
    return [values.index(index) for index in range(values.length())]


def call(name, *arguments):
    status, *results = _invoke(name, arguments)
    assert status == Gimp.PDBStatusType.SUCCESS, results
    return results[0] if len(results) == 1 else results


def run(name, image, drawable, *arguments):
    status, *results = _invoke(name, (Gimp.RunMode.NONINTERACTIVE, image, [drawable], *arguments))
    if status == Gimp.PDBStatusType.SUCCESS:
        return {"worked": True, "result": results[0] if results else None}
    return {"worked": False, "message": results[0] if results else ""}


def new_layer(image, name, width, height, kind):
    return Gimp.Layer.new(image, name, width, height, kind, 100, Gimp.LayerMode.NORMAL)


def new_group(image):
    return Gimp.GroupLayer.new(image, "Group")


def new_path(image, name, points):
    path = Gimp.Path.new(image, name)
    path.stroke_new_from_points(Gimp.PathStrokeType.BEZIER, points, False)
    image.insert_path(path, None, 0)


def add_filter(layer, operation):
    layer.append_filter(Gimp.DrawableFilter.new(layer, operation, operation))


def images():
    return Gimp.get_images()


def filters(layer):
    return [each.get_operation_name() for each in layer.get_filters()]


def new_text(image, text):
    layer = Gimp.TextLayer.new(image, text, Gimp.context_get_font(), 60, Gimp.Unit.pixel())
    image.insert_layer(layer, None, 0)
    return layer


def is_text(layer):
    return layer.is_text_layer()


def load(path):
    return Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path(path))


def save(image, path):
    assert Gimp.file_save(Gimp.RunMode.NONINTERACTIVE, image, Gio.File.new_for_path(path), None)


def set_profile(image, path):
    assert image.set_color_profile_from_file(Gio.File.new_for_path(path))


def activate(image, layer):
    image.set_selected_layers([layer])


def facts(drawable):
    size = {"width": drawable.get_width(), "height": drawable.get_height()}
    return dict(size, offsets=drawable.get_offsets()[1:], bpp=drawable.get_bpp())


def state(image):
    def describe(layer):
        children = [describe(each) for each in layer.get_children()] if layer.is_group() else []
        return dict(facts(layer), handle=layer, name=layer.get_name(), visible=layer.get_visible(), children=children)

    return {
        "size": [image.get_width(), image.get_height()],
        "layers": [describe(layer) for layer in image.get_layers()],
        "channels": [channel.get_name() for channel in image.get_channels()],
        "active": next(iter(image.get_selected_layers()), None),
    }


def read(drawable, path):
    buffer = drawable.get_buffer()
    with open(path, "wb") as stream:
        stream.write(buffer.get(buffer.get_extent(), 1.0, None, Gegl.AbyssPolicy.NONE))


def write(drawable, path):
    buffer = drawable.get_buffer()
    with open(path, "rb") as stream:
        buffer.set(buffer.get_extent(), Babl.get_name(drawable.get_format()), stream.read())
    buffer.flush()
    drawable.update(0, 0, drawable.get_width(), drawable.get_height())


def ask_the_shim(folder, statement):
    """What a statement raises with the installed shim as `gimpfu`."""
    import sys

    sys.path.insert(0, folder)
    import gimpfu

    try:
        exec(statement, {"gimpfu": gimpfu, "image": gimpfu.gimp.wrap(Gimp.Image.new(8, 8, Gimp.ImageBaseType.RGB))})
    except Exception as error:
        return str(error)


def leave():
    call("gimp-quit", True)
