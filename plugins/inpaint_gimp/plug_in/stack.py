"""Finding a source layer and the earlier fills above it."""

import json

from gimpfu import PARASITE_PERSISTENT, pdb

from .drawables import is_plain, overlap, rectangle_of, rendered_from
from .texts import Refusal

MYPY = False
if MYPY:
    from collections.abc import Iterator  # noqa: F401
    from typing import Any  # noqa: F401

# Saved in XCF files: {"version": 1, "source": its tattoo, "whole": bool}, and where they apply "collects" (the
# retouching layer), "baked" (sampled with the source's filters, mode or opacity) and "backs_up" (the tattoo of
# the healed layer above it).
_PARASITE = "inpaint-engine-fill"


class Stack(object):
    """A source layer and its fills.

    `base` is the source, or the healed copy that stands in for it. `patches` lie over it, the lowest first.
    """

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
        if index and not siblings[index].visible and _backs_up(siblings[index], siblings[index - 1]):
            index -= 1
        self.source = self.base = siblings[index]
        self._is_backed_up = any(_backs_up(below, self.source) for below in siblings[index + 1 :])
        self.fills = []  # type: list[Any]
        for fill in _fills_of(self.source, siblings[:index][::-1]):
            if _is_patch(fill):
                self.fills.append(fill)
            else:
                self.base, self.fills = fill, [each for each in self.fills if _record(each).get("baked")]
        # Baked fills are left out: the source's filters would be applied to them twice.
        self.patches = [fill for fill in self.fills if not _record(fill).get("baked")]
        self.bakes = False
        self._below = siblings[index + 1 :]

    def original(self):
        # type: () -> Any
        """Return the layer that the earlier fills were made from, or None if there are none or it is gone."""
        backups = [layer for layer in self._below if _backs_up(layer, self.source)]
        if backups:
            return backups[-1]
        if not _record(self.source).get("whole"):
            return self.source if self.fills or self.base.ID != self.source.ID else None
        # Duplicating an image changes tattoos, and then the original is the nearest hidden picture below.
        pictures = [layer for layer in self._below if not _record(layer) and not pdb.gimp_item_is_group(layer)]
        named = [layer for layer in pictures if layer.tattoo == _origin(self.source)]
        return next(iter(named + [layer for layer in pictures[:1] if not layer.visible and self._is_like(layer)]), None)

    def _is_like(self, layer):
        # type: (Any) -> bool
        return rectangle_of(layer) == rectangle_of(self.source)

    def sample_merged(self):
        # type: () -> None
        """Note that the next fill is made from what is visible."""
        self.bakes = not is_plain(self.base) or self.base.opacity < 100
        if self.bakes:
            self.patches = self.fills

    def is_healed(self):
        # type: () -> bool
        """Return whether the base is a healed copy, into which the next fill can be written."""
        return bool(self._is_backed_up or _record(self.base).get("whole")) and not self.bakes

    def has_other_layers(self):
        # type: () -> bool
        """Return whether more is visible than the base and its fills."""
        own = [layer.ID for layer in [self.base] + self.patches]
        return any(layer.ID not in own for layer in _visible_layers(self.image))

    def is_baked_over(self, rectangle):
        # type: (list[int]) -> bool
        return any(_record(fill).get("baked") and overlap(rectangle_of(fill), rectangle) for fill in self.fills)

    def target(self, output):
        # type: (str) -> int | None
        """Return which of the base and its patches takes a fill with that output, or None for a new layer."""
        if output == "retouching":
            for index, patch in reversed(list(enumerate(self.patches))):
                if _record(patch).get("collects") and _record(patch).get("baked", False) == self.bakes:
                    return index + 1
            return 0 if self.is_healed() else None
        return 0 if output == "in-place" and not rendered_from(self.base) else None

    def mark(self, layer, whole, **more):
        # type: (Any, bool, **Any) -> None
        """Call it before the layer is in the image, or GIMP warns at every undo."""
        record = {"version": 1, "source": _origin(self.source), "whole": whole}
        record.update({name: value for name, value in dict(more, baked=self.bakes and not whole).items() if value})
        layer.attach_new_parasite(_PARASITE, PARASITE_PERSISTENT, json.dumps(record))

    def in_duplicate(self, twin):
        # type: (Any) -> Stack
        """Return the same layers in a duplicate of the image."""

        def counterpart(layer):
            # type: (Any) -> Any
            return None if layer is None else pdb.gimp_image_get_layer_by_name(twin, layer.name)

        stack = Stack.__new__(Stack)
        stack.image, stack.bakes = twin, self.bakes
        stack.active, stack.parent, stack.source, stack.base = map(
            counterpart, (self.active, self.parent, self.source, self.base)
        )
        stack.fills, stack.patches = list(map(counterpart, self.fills)), list(map(counterpart, self.patches))
        return stack


def check_is_picture(stack):
    # type: (Stack) -> None
    """Refuse a text or a shape layer.

    Someone who has just added a caption or a shape has that layer active, and means the picture below it.
    """
    kind = rendered_from(stack.source)
    if kind in ("text", "vector") and stack.base.ID == stack.source.ID:
        raise Refusal(
            "A %s layer is active. Click the layer with the picture in the Layers dialog. To retouch the %s itself, "
            "make pixels of it first, with Layer > Discard Text Information or Layer > Rasterize."
            % (kind, "text" if kind == "text" else "shape")
        )


def _check_usable(image, drawable):
    # type: (Any, Any) -> None
    if drawable is None:
        raise Refusal("Inpainting works on one layer. Click the layer with the picture in the Layers dialog.")
    if pdb.gimp_item_is_layer_mask(drawable):
        raise Refusal("A layer mask is active. Click the layer's own thumbnail in the Layers dialog.")
    if not pdb.gimp_item_is_layer(drawable):
        raise Refusal("A channel is active. Click the layer with the picture in the Layers dialog.")
    if pdb.gimp_item_is_group(drawable):
        raise Refusal("A layer group is active. Click a layer inside it in the Layers dialog.")
    if pdb.gimp_image_get_floating_sel(image) is not None:
        raise Refusal("There is a floating selection. Anchor it or make it a new layer, from the Layer menu.")
    if drawable.is_indexed:
        raise Refusal("This image has indexed colours. Choose Image > Mode > RGB first; you can convert it back later.")
    if drawable.image.ID != image.ID:
        raise Refusal("The layer belongs to another image. Pass the image that holds it.")


def _visible_layers(holder):
    # type: (Any) -> Iterator[Any]
    for layer in holder.layers:
        if layer.visible:
            for each in _visible_layers(layer) if pdb.gimp_item_is_group(layer) else [layer]:
                yield each


def _record(layer):
    # type: (Any) -> dict[str, Any]
    """Return what a layer's parasite records of its fill. It is empty for a layer that is no fill."""
    parasite = layer.parasite_find(_PARASITE)
    return json.loads(parasite.data.rstrip(b"\0").decode("ascii")) if parasite else {}


def _origin(source):
    # type: (Any) -> int
    return _record(source).get("source", source.tattoo)


def _backs_up(backup, layer):
    # type: (Any, Any) -> bool
    return _record(backup).get("backs_up") == layer.tattoo


def _is_patch(layer):
    # type: (Any) -> bool
    return not _record(layer).get("whole", True)


def _fills_of(source, above):
    # type: (Any, list[Any]) -> Iterator[Any]
    """Return the visible fills among the layers above `source`.

    Duplicating an image changes tattoos, so place counts too.
    """
    tattoo, adjacent = _origin(source), True
    for layer in above:
        record = _record(layer)
        ours = record.get("source") == tattoo
        adjacent = adjacent and bool(record) and (ours or not record["whole"] or not source.visible)
        if (ours or adjacent) and layer.visible:
            yield layer
