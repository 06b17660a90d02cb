"""Putting a worker's answer into the image: as a small layer, as a healed copy, or into a layer that is there."""

import itertools

from gimpfu import GRAYA_IMAGE, LAYER_MODE_NORMAL, RGBA_IMAGE, gimp, pdb

from . import drawables
from .drawables import nothing_selected, rectangle_of, resize_to, write_pieces
from .texts import Refusal

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

    from .stack import Stack  # noqa: F401


def check_writable(stack, answer):
    # type: (Stack, dict[str, Any]) -> None
    for index in answer["edits"]:
        layer = ([stack.base] + stack.patches)[index]
        must_grow = index == answer["target"] and answer["rectangle"] != rectangle_of(layer)
        holder = layer
        while holder is not None:
            if pdb.gimp_item_get_lock_content(holder) or (must_grow and pdb.gimp_item_get_lock_position(holder)):
                raise Refusal('"%s" is locked. Unlock it in the Layers dialog, or fill on a new layer.' % holder.name)
            holder = pdb.gimp_item_get_parent(holder)


def place(stack, answer, output="new-layer"):
    # type: (Stack, dict[str, Any], str) -> Any
    """Return the layer that holds the fill, and leave one active that can be painted on."""
    active = stack.active if stack.active.visible or not stack.base.visible else stack.base
    if "target" in answer:
        layer = _edit(stack, answer)
        active = layer if output == "healed-copy" else active
    elif answer["whole"]:
        layer = active = (_heal_and_back_up if _would_lose_filters(stack.base) else _add_copy)(stack, answer)
    else:
        layer = _add_patch(stack, answer, output == "retouching")
    pdb.gimp_image_set_active_layer(stack.image, active)
    return layer


def _edit(stack, answer):
    # type: (Stack, dict[str, Any]) -> Any
    layers = [stack.base] + stack.patches
    with nothing_selected(stack.image):
        resize_to(layers[answer["target"]], answer["rectangle"])
        for index, pieces in answer["edits"].items():
            drawables.edit_pieces(stack.image, layers[index], pieces)
    return layers[answer["target"]]


def _add_patch(stack, answer, collects):
    # type: (Stack, dict[str, Any], bool) -> Any
    x, y, width, height = answer["rectangle"]
    name = "Retouching" if collects else _next_name(stack.image, "Fill")
    kind = RGBA_IMAGE if stack.source.is_rgb else GRAYA_IMAGE
    layer = gimp.Layer(stack.image, name, width, height, kind, 100, LAYER_MODE_NORMAL)
    write_pieces(layer, answer["pieces"])
    layer.set_offsets(x, y)
    stack.mark(layer, False, collects=collects)
    _insert_above(stack, [stack.base] + stack.patches, layer)
    layer.update(0, 0, width, height)  # Or it gets no thumbnail.
    return layer


def _add_copy(stack, answer):
    # type: (Stack, dict[str, Any]) -> Any
    with nothing_selected(stack.image):  # Or GIMP 3 clips the copy's live filters to the selection.
        layer = drawables.pixel_copy(stack.image, stack.base)
        layer.name, layer.visible = _next_name(stack.image, "Healed"), True
        stack.mark(layer, True)
        _insert_above(stack, _absorbed(stack), layer)
        try:
            if drawables.rendered_from(stack.base):
                drawables.copy_mask_and_filters(stack.base, layer)
            resize_to(layer, answer["rectangle"])
            write_pieces(layer, answer["pieces"])
        except Exception:
            pdb.gimp_image_remove_layer(stack.image, layer)
            raise
    layer.update(0, 0, layer.width, layer.height)
    for replaced in [stack.source, stack.base] + stack.patches:
        replaced.visible = False
    return layer


def _would_lose_filters(base):
    # type: (Any) -> bool
    """Return whether a copy of the layer would lose its live filters on Redo.

    That does not matter to scripts, which do not redo.
    """
    if not getattr(base, "filters", None) or not gimp.is_run_by_user() or drawables.rendered_from(base):
        return False
    return not drawables.is_locked(base)


def _heal_and_back_up(stack, answer):
    # type: (Stack, dict[str, Any]) -> Any
    """Do as `_add_copy` does, but heal the old layer and hide the copy."""
    image, layer = stack.image, stack.base
    with nothing_selected(image):
        backup, name = pdb.gimp_layer_copy(layer, False), layer.name
        layer.name, layer.visible = _next_name(image, "Healed"), True
        backup.name, backup.visible = name, False
        stack.mark(backup, True, backs_up=layer.tattoo)
        pdb.gimp_image_insert_layer(image, backup, stack.parent, pdb.gimp_image_get_item_position(image, layer) + 1)
        pdb.gimp_image_reorder_item(image, layer, stack.parent, _position_above(stack, _absorbed(stack)))
        pdb.gimp_layer_add_alpha(layer)
        resize_to(layer, answer["rectangle"])
        drawables.edit_pieces(image, layer, answer["pieces"])
    for patch in stack.patches:
        patch.visible = False
    return layer


def _absorbed(stack):
    # type: (Stack) -> list[Any]
    """Return the layers that a healed copy goes above. Baked fills stay visible, so it must stay below them."""
    return [stack.base] + (stack.patches if stack.patches == stack.fills else [])


def _position_above(stack, others):
    # type: (Stack, list[Any]) -> int
    return min(pdb.gimp_image_get_item_position(stack.image, other) for other in others)


def _insert_above(stack, others, layer):
    # type: (Stack, list[Any], Any) -> None
    pdb.gimp_image_insert_layer(stack.image, layer, stack.parent, _position_above(stack, others))


def _next_name(image, word):
    # type: (Any, str) -> str
    names = ("%s %d" % (word, number) for number in itertools.count(1))
    return next(name for name in names if pdb.gimp_image_get_layer_by_name(image, name) is None)
