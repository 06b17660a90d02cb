"""`pdb`: GIMP 2.10's procedures, with their arguments and results, as calls to GIMP 3."""

from collections.abc import Callable
from typing import Any

from gi.repository import Gegl, Gimp

from .errors import error, lacking
from .gimp import unwrap, wrap


def _new_channel(image: Any, width: int, height: int, name: str, opacity: float, color: tuple[int, int, int]) -> Any:
    return Gimp.Channel.new(image, name, width, height, opacity, Gegl.Color.new(f"#{bytes(color).hex()}"))


def _copy_layer(layer: Any, add_alpha: bool) -> Any:
    copy = layer.copy()
    if add_alpha:
        copy.add_alpha()
    return copy


def _strokes(path: Any) -> tuple[int, list[int]]:
    strokes = path.get_strokes()
    return len(strokes), strokes


def _interpolate(path: Any, stroke: int, precision: float) -> tuple[int, list[float], bool]:
    coordinates, closed = path.stroke_interpolate(stroke, precision)
    return len(coordinates), coordinates, closed


# Those that GIMP 3 answers with whether they worked
_COMMANDS: dict[str, Callable[..., bool]] = {
    "gimp_context_pop": Gimp.context_pop,
    "gimp_context_push": Gimp.context_push,
    "gimp_context_set_feather": Gimp.context_set_feather,
    "gimp_drawable_free_shadow": Gimp.Drawable.free_shadow,
    "gimp_drawable_merge_shadow": Gimp.Drawable.merge_shadow,
    "gimp_image_delete": Gimp.Image.delete,
    "gimp_image_insert_channel": Gimp.Image.insert_channel,
    "gimp_image_insert_layer": Gimp.Image.insert_layer,
    "gimp_image_remove_channel": Gimp.Image.remove_channel,
    "gimp_image_remove_layer": Gimp.Image.remove_layer,
    "gimp_image_reorder_item": Gimp.Image.reorder_item,
    "gimp_image_resize": Gimp.Image.resize,
    "gimp_image_select_item": Gimp.Image.select_item,
    "gimp_image_select_rectangle": Gimp.Image.select_rectangle,
    "gimp_image_set_active_layer": lambda image, layer: image.set_selected_layers([layer]),
    "gimp_image_undo_group_end": Gimp.Image.undo_group_end,
    "gimp_image_undo_group_start": Gimp.Image.undo_group_start,
    "gimp_item_delete": Gimp.Item.delete,
    "gimp_item_set_lock_content": Gimp.Item.set_lock_content,
    "gimp_item_set_lock_position": Gimp.Item.set_lock_position,
    "gimp_layer_add_alpha": Gimp.Layer.add_alpha,
    "gimp_layer_add_mask": Gimp.Layer.add_mask,
    "gimp_layer_resize": Gimp.Layer.resize,
    "gimp_layer_set_apply_mask": Gimp.Layer.set_apply_mask,
    "gimp_layer_set_edit_mask": Gimp.Layer.set_edit_mask,
    "gimp_plugin_enable_precision": lambda: True,  # GIMP 3 always gives full precision.
    "gimp_selection_none": Gimp.Selection.none,
}

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "gimp_channel_new": _new_channel,
    "gimp_getpid": Gimp.getpid,
    "gimp_image_duplicate": Gimp.Image.duplicate,
    "gimp_image_get_active_layer": lambda image: next(iter(image.get_selected_layers()), None),
    "gimp_image_get_active_vectors": lambda image: next(iter(image.get_selected_paths()), None),
    "gimp_image_get_channel_by_name": Gimp.Image.get_channel_by_name,
    "gimp_image_get_floating_sel": Gimp.Image.get_floating_sel,
    "gimp_image_get_item_position": Gimp.Image.get_item_position,
    "gimp_image_get_layer_by_name": Gimp.Image.get_layer_by_name,
    "gimp_image_get_precision": lambda image: int(image.get_precision()),
    "gimp_image_get_vectors_by_name": Gimp.Image.get_path_by_name,
    "gimp_item_get_lock_content": Gimp.Item.get_lock_content,
    "gimp_item_get_lock_position": Gimp.Item.get_lock_position,
    "gimp_item_get_parent": Gimp.Item.get_parent,
    "gimp_item_is_group": Gimp.Item.is_group,
    "gimp_item_is_layer": Gimp.Item.is_layer,
    "gimp_item_is_layer_mask": Gimp.Item.is_layer_mask,
    "gimp_item_is_text_layer": Gimp.Item.is_text_layer,
    "gimp_layer_copy": _copy_layer,
    "gimp_layer_create_mask": Gimp.Layer.create_mask,
    "gimp_layer_new_from_visible": Gimp.Layer.new_from_visible,
    "gimp_progress_end": Gimp.progress_end,
    "gimp_progress_set_text": Gimp.progress_set_text,
    "gimp_selection_bounds": lambda image: tuple(Gimp.Selection.bounds(image)[1:]),
    "gimp_selection_save": Gimp.Selection.save,
    "gimp_vectors_get_strokes": _strokes,
    "gimp_vectors_stroke_interpolate": _interpolate,
}


class _ProcedureDatabase:
    def __getattr__(self, name: str) -> Callable[..., Any]:
        def command(*arguments: Any) -> None:
            if not _COMMANDS[name](*map(unwrap, arguments)):
                raise error(f"{name} failed: {Gimp.get_pdb().get_last_error()}")

        def function(*arguments: Any) -> Any:
            return wrap(_FUNCTIONS[name](*map(unwrap, arguments)))

        if name not in _COMMANDS and name not in _FUNCTIONS:
            raise lacking("pdb", name)
        return command if name in _COMMANDS else function


pdb = _ProcedureDatabase()
