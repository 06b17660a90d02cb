"""The tests' calls in GIMP 2.10."""

from gimpfu import gimp, pdb

pdb.gimp_plugin_enable_precision()


def decode(value):
    if isinstance(value, dict):
        if "image" in value:
            return gimp._id2image(value["image"])
        return gimp.Item.from_id(value["item"])
    return value.encode("utf-8") if isinstance(value, type(b"".decode())) else value


def encode(value):
    if isinstance(value, dict):
        return {name: encode(each) for name, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [encode(each) for each in value]
    if isinstance(value, gimp.Image):
        return {"image": value.ID}
    return {"item": value.ID} if hasattr(value, "ID") else value


def call(name, *arguments):
    return pdb[name](*arguments)


def run(name, image, drawable, *arguments):
    try:
        return {"worked": True, "result": pdb[name](image, drawable, *arguments)}
    except RuntimeError:
        return {"worked": False}


def run_as_user(name, image, drawable, *arguments):
    try:
        pdb[name](image, drawable, *arguments, run_mode=0)
    except RuntimeError:
        return False
    return True


def new_layer(image, name, width, height, kind):
    return gimp.Layer(image, name, width, height, kind, 100, 28)


def new_group(image):
    return pdb.gimp_layer_group_new(image)


def new_path(image, name, points):
    path = pdb.gimp_vectors_new(image, name)
    pdb.gimp_vectors_stroke_new_from_points(path, 0, len(points), points, False)
    pdb.gimp_image_insert_vectors(image, path, None, 0)


def new_text(image, text):
    return pdb.gimp_text_fontname(image, None, 0, 0, text, 0, True, 60, 0, "Sans")


def is_text(layer):
    return pdb.gimp_item_is_text_layer(layer)


def load(path):
    return pdb.gimp_file_load(path, path)


def save(image, path):
    pdb.gimp_xcf_save(0, image, image.layers[0], path, path)


def set_profile(image, path):
    pdb.gimp_image_set_color_profile_from_file(image, "file://" + path)


def activate(image, layer):
    image.active_layer = layer


def facts(drawable):
    return {"offsets": drawable.offsets, "width": drawable.width, "height": drawable.height, "bpp": drawable.bpp}


def state(image):
    def describe(layer):
        children = [describe(each) for each in layer.layers] if pdb.gimp_item_is_group(layer) else []
        return dict(facts(layer), handle=layer, name=layer.name, visible=bool(layer.visible), children=children)

    return {
        "size": [image.width, image.height],
        "layers": [describe(layer) for layer in image.layers],
        "channels": [channel.name for channel in image.channels],
        "active": image.active_layer,
    }


def read(drawable, path):
    width, height = drawable.width, drawable.height
    with open(path, "wb") as stream:
        stream.write(drawable.get_pixel_rgn(0, 0, width, height, False, False)[0:width, 0:height])


def write(drawable, path):
    width, height = drawable.width, drawable.height
    with open(path, "rb") as stream:
        drawable.get_pixel_rgn(0, 0, width, height, True, False)[0:width, 0:height] = stream.read()
    drawable.flush()
    drawable.update(0, 0, width, height)


def leave():
    pdb.gimp_quit(1)
