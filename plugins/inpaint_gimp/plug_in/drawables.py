"""Reading, writing and copying layers, in ways that GIMP can undo."""

from contextlib import contextmanager

from gimpfu import (
    ADD_MASK_WHITE,
    CHANNEL_OP_REPLACE,
    LAYER_MODE_NORMAL,
    LAYER_MODE_NORMAL_LEGACY,
    gimp,
    pdb,
)

MYPY = False
if MYPY:
    from collections.abc import Iterator  # noqa: F401
    from typing import Any  # noqa: F401

    Pieces = list[tuple[list[int], bytes]]

_BAND_ROWS = 256
_QUICK_MASK_NAMES = ("Quick Mask", "Qmask")  # In GIMP 3 and in 2.10


def rectangle_of(drawable):
    # type: (Any) -> list[int]
    return list(drawable.offsets) + [drawable.width, drawable.height]


def overlap(one, other):
    # type: (list[int], list[int]) -> bool
    return all(one[i] < other[i] + other[i + 2] and other[i] < one[i] + one[i + 2] for i in (0, 1))


def selection_bounds(image):
    # type: (Any) -> list[int] | None
    selected, left, top, right, bottom = pdb.gimp_selection_bounds(image)
    return [left, top, right - left, bottom - top] if selected else None


def is_plain(layer):
    # type: (Any) -> bool
    """Return whether it has the Normal mode and no live filter."""
    return layer.mode in (LAYER_MODE_NORMAL, LAYER_MODE_NORMAL_LEGACY) and not getattr(layer, "filters", None)


def is_locked(layer):
    # type: (Any) -> bool
    return bool(pdb.gimp_item_get_lock_content(layer) or pdb.gimp_item_get_lock_position(layer))


def take_quick_mask(image, drawable):
    # type: (Any, Any) -> Any
    """Turn the Quick Mask into the selection if it is on, as its button does. Returns the drawable to work on."""
    channels = [pdb.gimp_image_get_channel_by_name(image, name) for name in _QUICK_MASK_NAMES]
    mask = next((channel for channel in channels if channel is not None), None)
    if mask is None:
        return drawable
    is_layer = drawable is not None and pdb.gimp_item_is_layer(drawable)
    with undo_step(image), sharp_selecting():
        pdb.gimp_image_select_item(image, CHANNEL_OP_REPLACE, mask)
        pdb.gimp_image_remove_channel(image, mask)
    return drawable if is_layer else pdb.gimp_image_get_active_layer(image)


def rendered_from(layer):
    # type: (Any) -> str | None
    """Say "text", "link" or "vector" of a layer whose pixels GIMP may draw anew, and would then lose a fill."""
    return getattr(layer, "rendered_from", None) or ("text" if pdb.gimp_item_is_text_layer(layer) else None)


@contextmanager
def undo_step(image):
    # type: (Any) -> Iterator[None]
    pdb.gimp_image_undo_group_start(image)
    try:
        yield
    finally:
        pdb.gimp_image_undo_group_end(image)
        gimp.displays_flush()


@contextmanager
def sharp_selecting():
    # type: () -> Iterator[None]
    pdb.gimp_context_push()
    try:
        pdb.gimp_context_set_feather(False)
        yield
    finally:
        pdb.gimp_context_pop()


@contextmanager
def nothing_selected(image):
    # type: (Any) -> Iterator[None]
    """Put the selection back afterwards. The caller must choose the active layer again."""
    saved = pdb.gimp_selection_save(image) if selection_bounds(image) else None
    with sharp_selecting():
        try:
            pdb.gimp_selection_none(image)
            yield
        finally:
            if saved is None:
                pdb.gimp_selection_none(image)
            else:
                pdb.gimp_image_select_item(image, CHANNEL_OP_REPLACE, saved)
                pdb.gimp_image_remove_channel(image, saved)


def read_pixels(drawable, rectangle):
    # type: (Any, list[int]) -> bytes
    x, y, width, height = rectangle
    return drawable.get_pixel_rgn(x, y, width, height, False, False)[x : x + width, y : y + height]


def write_pieces(drawable, pieces, shadow=False):
    # type: (Any, Pieces, bool) -> None
    """Write past the undo history, as suits a layer that this step has made."""
    region = drawable.get_pixel_rgn(0, 0, drawable.width, drawable.height, True, shadow)
    for (x, y, width, height), pixels in pieces:
        region[x : x + width, y : y + height] = pixels
    drawable.flush()


def edit_pieces(image, layer, pieces):
    # type: (Any, Any, Pieces) -> None
    """Write into an older layer, so that undo keeps the pieces and no more. Call it inside `nothing_selected`."""
    layer = pdb.gimp_image_get_layer_by_name(image, layer.name)  # GIMP 2.10's object keeps a size that it once had.
    left, top = layer.offsets
    for piece in pieces:
        x, y, width, height = piece[0]
        pdb.gimp_image_select_rectangle(image, CHANNEL_OP_REPLACE, left + x, top + y, width, height)
        write_pieces(layer, [piece], shadow=True)
        pdb.gimp_drawable_merge_shadow(layer, True)
        write_pieces(layer, [piece])  # Merging rounds colours, and obeys the alpha lock.
        layer.update(x, y, width, height)
    pdb.gimp_drawable_free_shadow(layer)


def resize_to(layer, rectangle):
    # type: (Any, list[int]) -> None
    x, y, width, height = rectangle
    if rectangle != rectangle_of(layer):
        pdb.gimp_layer_resize(layer, width, height, layer.offsets[0] - x, layer.offsets[1] - y)


def pixel_copy(image, layer):
    # type: (Any, Any) -> Any
    """Return an ordinary, unlocked layer with alpha that looks like `layer`. Call it inside `nothing_selected`."""
    if not rendered_from(layer):
        copy = pdb.gimp_layer_copy(layer, True)
        pdb.gimp_item_set_lock_content(copy, False)
        pdb.gimp_item_set_lock_position(copy, False)
        return copy
    copy = gimp.Layer(image, layer.name, layer.width, layer.height, layer.type, layer.opacity, layer.mode)
    _copy_pixels(layer, copy)
    copy.set_offsets(*layer.offsets)
    pdb.gimp_layer_add_alpha(copy)
    return copy


def copy_mask_and_filters(layer, copy):
    # type: (Any, Any) -> None
    """Finish the `pixel_copy` of a text, link or vector layer, once it is in the image."""
    if layer.mask is not None:
        mask = pdb.gimp_layer_create_mask(copy, ADD_MASK_WHITE)
        _copy_pixels(layer.mask, mask)
        pdb.gimp_layer_add_mask(copy, mask)
        pdb.gimp_layer_set_apply_mask(copy, layer.apply_mask)
        pdb.gimp_layer_set_edit_mask(copy, False)
    if getattr(layer, "filters", None):
        copy.append_filters_of(layer)


def _copy_pixels(source, target):
    # type: (Any, Any) -> None
    for top in range(0, source.height, _BAND_ROWS):
        band = [0, top, source.width, min(_BAND_ROWS, source.height - top)]
        write_pieces(target, [(band, read_pixels(source, band))])
