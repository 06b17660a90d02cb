"""An image in a running GIMP, with its pixels as NumPy arrays."""

import re

import numpy as np

_PRECISIONS = {"uint8": 100, "uint16": 200, "uint32": 300, "float16": 500, "float32": 600}
_LAYER_TYPES = {3: 0, 4: 1, 1: 2, 2: 3}  # By the number of channels
REPLACE, ADD = 2, 0


class Document:
    """An image whose one layer, `source`, holds (H, W, C) `pixels`."""

    def __init__(self, editor, pixels, *, linear=False, canvas=None, offsets=(0, 0), profile=None, grouped=False):
        self.editor, self.dtype = editor, pixels.dtype
        width, height = canvas or pixels.shape[1::-1]
        precision = _PRECISIONS[pixels.dtype.name] + (0 if linear else 50)
        self.image = editor.call("gimp-image-new-with-precision", width, height, int(pixels.shape[2] < 3), precision)
        if profile:
            editor.set_profile(self.image, profile)
        self.group = editor.new_group(self.image) if grouped else None
        if grouped:
            self.call("gimp-image-insert-layer", self.group, None, 0)
        self.source = self.add_layer(pixels, "Phöto", offsets)

    @classmethod
    def opened(cls, editor, path):
        """An 8-bit XCF file, with its lowest layer as the source."""
        document = cls.__new__(cls)
        document.editor, document.dtype, document.group = editor, np.dtype(np.uint8), None
        document.image = editor.load(path)
        document.source = document.layers()[-1]["handle"]
        return document

    def call(self, name, *arguments):
        """Call a procedure whose first argument is the image."""
        return self.editor.call(name, self.image, *arguments)

    def add_layer(self, pixels, name, offsets=(0, 0), position=0):
        height, width, channels = pixels.shape
        layer = self.editor.new_layer(self.image, name, width, height, _LAYER_TYPES[channels])
        self.call("gimp-image-insert-layer", layer, self.group, position)
        self.editor.call("gimp-layer-set-offsets", layer, *offsets)
        self.write(layer, pixels)
        return layer

    def select(self, x, y, width, height, operation=REPLACE):
        self.call("gimp-image-select-rectangle", operation, x, y, width, height)

    def write(self, drawable, pixels):
        pixels.tofile(self.editor.folder / "pixels")
        self.editor.write(drawable, self.editor.folder / "pixels")

    def read(self, drawable):
        facts = self.editor.facts(drawable)
        self.editor.read(drawable, self.editor.folder / "pixels")
        return np.fromfile(self.editor.folder / "pixels", self.dtype).reshape(facts["height"], facts["width"], -1)

    def selection(self):
        return self.read(self.call("gimp-image-get-selection"))[..., 0]

    def visible(self):
        """What GIMP shows, with alpha."""
        layer = self.call("gimp-layer-new-from-visible", self.image, "visible")
        self.editor.call("gimp-displays-flush")  # That took any pending redraw from the window, which would stay stale.
        return self.read(layer)

    def state(self):
        return self.editor.state(self.image)

    def layers(self):
        """The source's siblings, the top one first."""
        layers = self.state()["layers"]
        return layers[0]["children"] if self.group else layers

    def names(self):
        """The siblings' names, with those of hidden ones in brackets."""
        return [layer["name"] if layer["visible"] else f"({layer['name']})" for layer in self.layers()]

    def run(self, procedure, *arguments):
        outcome = self.editor.run(f"python-fu-inpaint-{procedure}", self.image, self.source, *arguments)
        assert outcome["worked"], outcome.get("message") or self.editor.log()[-2000:]
        return outcome["result"]

    def inpaint(self, options=None):
        return self.run("selection") if options is None else self.run("selection-with-options", options)

    def refusal(self, procedure, *arguments, drawable=None):
        """Run a procedure that must fail with one message and change nothing. Returns the message."""
        before, logged = (self.state(), self.visible().tobytes(), self.selection().tobytes()), len(self.editor.log())
        outcome = self.editor.run(f"python-fu-inpaint-{procedure}", self.image, drawable or self.source, *arguments)
        assert not outcome["worked"]
        assert (self.state(), self.visible().tobytes(), self.selection().tobytes()) == before
        shown = re.findall(r"^.*-Warning: (.*)$", self.editor.log()[logged:], re.MULTILINE)
        (message,) = shown + ([outcome["message"]] if "message" in outcome else [])
        return message
