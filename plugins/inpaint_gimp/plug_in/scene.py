"""Describing an image to the worker, and reading the pixels that it asks for."""

from gimpfu import pdb

from .drawables import is_locked, is_plain, read_pixels, rectangle_of, selection_bounds
from .texts import Refusal

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

    from .stack import Stack  # noqa: F401


class Scene(object):
    """An image as the worker sees it.

    `facts` goes to the worker. Use it in a `with` block, which frees the merged picture.
    """

    def __init__(self, stack):
        # type: (Stack) -> None
        pdb.gimp_plugin_enable_precision()  # Or GIMP 2.10 hands over every layer in 8 bits.
        self.stack, self._image = stack, stack.image
        self._drawables = []  # type: list[Any]
        self._merged = self._guide_layer = None  # type: Any
        image, base = stack.image, stack.base
        self.facts = {
            "precision": pdb.gimp_image_get_precision(image),
            "canvas": [0, 0, image.width, image.height],
            "selection": self._describe(image.selection),
            "selected": selection_bounds(image),
            "base": self._describe_layer(base),
            "plain": is_plain(base),
            "has_others": stack.has_other_layers(),
            "healed": stack.is_healed() and not is_locked(base),
            "patches": [self._describe_layer(patch) for patch in stack.patches],
        }  # type: dict[str, Any]

    def __enter__(self):
        # type: () -> Scene
        return self

    def __exit__(self, *_):
        # type: (*object) -> None
        self.close()

    def close(self):
        # type: () -> None
        if self._merged is not None:
            pdb.gimp_item_delete(self._merged)
            self._merged = None

    def read(self, index, rectangle):
        # type: (int, list[int]) -> bytes
        return read_pixels(self._drawables[index], rectangle)

    def add_original(self):
        # type: () -> None
        original = self.stack.original()
        if original is not None:
            self.facts["original"] = self._describe(original)

    def forget_selection(self):
        # type: () -> None
        """Read the selection anew from now on, since the user may have changed it."""
        self._drawables[self.facts["selection"]["index"]].flush()

    def add_channel(self, name):
        # type: (str) -> None
        channel = pdb.gimp_image_get_channel_by_name(self._image, name) if name else None
        if channel is None:
            raise Refusal(
                "%s. Select the area to sample, choose Select > Save to Channel, and pick that channel."
                % ('This image has no channel "%s"' % name if name else "No channel to sample was chosen")
            )
        self.facts["channel"] = self._describe(channel)

    def add_guide_layer(self, name):
        # type: (str) -> None
        layer = pdb.gimp_image_get_layer_by_name(self._image, name) if name else None
        cure = "Paint the guide on a transparent layer of its own, then click the layer with the picture."
        if layer is None:
            raise Refusal(('This image has no layer "%s". ' % name if name else "No guide layer was chosen. ") + cure)
        if layer.ID in (self.stack.source.ID, self.stack.base.ID):
            raise Refusal("The guide layer is the layer to be filled. " + cure)
        self._guide_layer = layer
        self.facts["guide_layer"] = self._describe(layer)

    def add_guide_path(self, name):
        # type: (str) -> None
        """Add the path of that name, or without a name the active one."""
        image = self._image
        path = pdb.gimp_image_get_vectors_by_name(image, name) if name else pdb.gimp_image_get_active_vectors(image)
        strokes = pdb.gimp_vectors_get_strokes(path)[1] if path is not None else ()
        if not strokes:
            raise Refusal(
                "There is no path %sto follow. Draw one across the selection with the Paths tool."
                % ('"%s" ' % name if name else "")
            )
        self.facts["strokes"] = [list(pdb.gimp_vectors_stroke_interpolate(path, each, 1.0)[1]) for each in strokes]

    def add_merged(self, canvas):
        # type: (list[int]) -> None
        """Add all that is visible in the rectangle `canvas`, but the guide. The user's image is not touched."""
        x, y, width, height = canvas
        twin = pdb.gimp_image_duplicate(self._image)
        try:
            if self._guide_layer is not None:
                pdb.gimp_image_get_layer_by_name(twin, self._guide_layer.name).visible = False
            pdb.gimp_image_resize(twin, width, height, -x, -y)
            self._merged = pdb.gimp_layer_new_from_visible(twin, self._image, "merged")
        finally:
            pdb.gimp_image_delete(twin)
        self.facts["merged"] = dict(self._describe(self._merged), rectangle=canvas)

    def _describe(self, drawable):
        # type: (Any) -> dict[str, Any]
        self._drawables.append(drawable)
        return {"index": len(self._drawables) - 1, "rectangle": rectangle_of(drawable), "bpp": drawable.bpp}

    def _describe_layer(self, layer):
        # type: (Any) -> dict[str, Any]
        facts = dict(self._describe(layer), opacity=layer.opacity / 100.0)
        if layer.mask is not None and layer.apply_mask:
            facts["mask"] = dict(self._describe(layer.mask), rectangle=facts["rectangle"])
        return facts
