"""A source layer and the earlier fills above it: finding them, and adding the next."""

import json
from contextlib import contextmanager

from gimpfu import GRAYA_IMAGE, LAYER_MODE_NORMAL, PARASITE_PERSISTENT, RGBA_IMAGE, gimp, pdb

from .texts import Refusal

MYPY = False
if MYPY:
    from collections.abc import Iterator  # noqa: F401
    from typing import Any  # noqa: F401

_PARASITE = "inpaint-engine-fill"  # Saved in XCF files: {"version": 1, "source": its tattoo, "whole": bool}


class Stack(object):
    """`base` is the source, or the healed copy that stands in for it. `patches` lie over it, the lowest first."""

    def __init__(self, image, drawable):
        # type: (Any, Any) -> None
        _check_usable(image, drawable)
        self.image, self.active = image, drawable
        self.parent = pdb.gimp_item_get_parent(drawable)
        siblings = (self.parent or image).layers
        index = [layer.ID for layer in siblings].index(drawable.ID)
        # With a fill as the active layer, the user means the picture that it is part of.
        while _is_patch(siblings[index]) and index + 1 < len(siblings):
            index += 1
        if pdb.gimp_item_is_group(siblings[index]):
            index -= 1
        self.source = self.base = siblings[index]
        self.patches = []  # type: list[Any]
        for fill in _fills_of(self.source, siblings[:index][::-1]):
            if _is_patch(fill):
                self.patches.append(fill)
            else:
                self.base, self.patches = fill, []

    def add(self, answer):
        # type: (dict[str, Any]) -> Any
        """Make a worker's answer a layer. Call it inside `undo_step`."""
        name = "%s %s (%s)" % ("Healed" if answer["whole"] else "Fill for", self.source.name, answer["detail"])
        layer = self._add_copy(name, answer) if answer["whole"] else self._add_patch(name, answer)
        origin = _record(self.source) or {"source": self.source.tattoo}
        record = {"version": 1, "source": origin["source"], "whole": answer["whole"]}
        layer.attach_new_parasite(_PARASITE, PARASITE_PERSISTENT, json.dumps(record))
        pdb.gimp_image_set_active_layer(self.image, self.active)
        return layer

    def _add_patch(self, name, answer):
        # type: (str, dict[str, Any]) -> Any
        x, y, width, height = answer["rectangle"]
        kind = RGBA_IMAGE if self.source.is_rgb else GRAYA_IMAGE
        layer = gimp.Layer(self.image, name, width, height, kind, 100, LAYER_MODE_NORMAL)
        write_pieces(layer, answer["pieces"])
        layer.set_offsets(x, y)
        # An earlier fill in the same place would hide this one.
        overlapped = [patch for patch in self.patches if _overlap(rectangle_of(patch), answer["rectangle"])]
        self._insert_above(([self.base] + overlapped)[-1], layer)
        return layer

    def _add_copy(self, name, answer):
        # type: (str, dict[str, Any]) -> Any
        layer = pdb.gimp_layer_copy(self.base, True)
        pdb.gimp_item_set_lock_content(layer, False)
        pdb.gimp_item_set_lock_position(layer, False)
        layer.name, layer.visible = name, True
        self._insert_above(([self.base] + self.patches)[-1], layer)
        try:
            x, y, width, height = answer["rectangle"]
            if answer["rectangle"] != rectangle_of(layer):
                pdb.gimp_layer_resize(layer, width, height, layer.offsets[0] - x, layer.offsets[1] - y)
            write_pieces(layer, answer["pieces"])
        except Exception:
            pdb.gimp_image_remove_layer(self.image, layer)
            raise
        for replaced in [self.source, self.base] + self.patches:
            replaced.visible = False
        return layer

    def _insert_above(self, below, layer):
        # type: (Any, Any) -> None
        position = pdb.gimp_image_get_item_position(self.image, below)
        pdb.gimp_image_insert_layer(self.image, layer, self.parent, position)


@contextmanager
def undo_step(image):
    # type: (Any) -> Iterator[None]
    pdb.gimp_image_undo_group_start(image)
    try:
        yield
    finally:
        pdb.gimp_image_undo_group_end(image)


def rectangle_of(drawable):
    # type: (Any) -> list[int]
    return list(drawable.offsets) + [drawable.width, drawable.height]


def write_pieces(drawable, pieces):
    # type: (Any, list[tuple[list[int], bytes]]) -> None
    region = drawable.get_pixel_rgn(0, 0, drawable.width, drawable.height, True, False)
    for (x, y, width, height), pixels in pieces:
        region[x : x + width, y : y + height] = pixels
    drawable.flush()
    drawable.update(0, 0, drawable.width, drawable.height)


def _check_usable(image, drawable):
    # type: (Any, Any) -> None
    if drawable is None:
        raise Refusal("Inpainting works on one layer. Click the layer with the picture in the Layers dialog.")
    if pdb.gimp_item_is_layer_mask(drawable):
        raise Refusal("A layer mask is active. Click the layer's own thumbnail in the Layers dialog.")
    if not pdb.gimp_item_is_layer(drawable):
        raise Refusal(
            "A channel or the Quick Mask is active. Switch the Quick Mask off if it is on, "
            "and click the layer with the picture in the Layers dialog."
        )
    if pdb.gimp_item_is_group(drawable):
        raise Refusal("A layer group is active. Click a layer inside it in the Layers dialog.")
    if pdb.gimp_image_get_floating_sel(image) is not None:
        raise Refusal("There is a floating selection. Anchor it or make it a new layer, from the Layer menu.")
    if drawable.is_indexed:
        raise Refusal("This image has indexed colours. Choose Image > Mode > RGB first; you can convert it back later.")
    if drawable.image.ID != image.ID:
        raise Refusal("The layer belongs to another image. Pass the image that holds it.")


def _record(layer):
    # type: (Any) -> dict[str, Any] | None
    parasite = layer.parasite_find(_PARASITE)
    return json.loads(parasite.data.rstrip(b"\0").decode("ascii")) if parasite else None


def _is_patch(layer):
    # type: (Any) -> bool
    record = _record(layer)
    return record is not None and not record["whole"]


def _fills_of(source, above):
    # type: (Any, list[Any]) -> Iterator[Any]
    """The visible fills among the layers above `source`. Duplicating an image changes tattoos, so place counts too."""
    tattoo = (_record(source) or {"source": source.tattoo})["source"]
    adjacent = True
    for layer in above:
        record = _record(layer)
        ours = record is not None and record["source"] == tattoo
        adjacent = adjacent and record is not None and (ours or not record["whole"] or not source.visible)
        if (ours or adjacent) and layer.visible:
            yield layer


def _overlap(one, other):
    # type: (list[int], list[int]) -> bool
    return all(one[i] < other[i] + other[i + 2] and other[i] < one[i] + one[i + 2] for i in (0, 1))
