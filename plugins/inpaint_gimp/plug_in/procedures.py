"""The procedures that GIMP lists. Scripts rely on their names and arguments."""

import gimpfu
from gimpfu import PF_DRAWABLE, PF_IMAGE, PF_LAYER, PF_STRING, pdb

from . import actions, asking, forms
from .drawables import take_quick_mask
from .engine import Engine
from .stack import Stack, check_is_picture
from .texts import Refusal, parse_options

MYPY = False
if MYPY:
    from collections.abc import Callable  # noqa: F401
    from typing import Any  # noqa: F401

_ENHANCE = "<Image>/Filters/Enhance"
_NEW_LAYER = [(PF_LAYER, "layer", "The layer that holds the fill")]


def main(description):
    # type: (dict[str, Any]) -> None
    _register_selection(description)
    _register_others(description)
    asking.watch_run_mode()
    gimpfu.main()


def _register_selection(description):
    # type: (dict[str, Any]) -> None
    fields = forms.fill_fields(description)

    def as_in_dialog(engine, image, drawable, *values):
        # type: (Engine, Any, Any, *Any) -> None
        options = forms.fill_options(image, fields, values)
        if not options["sample_merged"]:
            check_is_picture(Stack(image, drawable))
        actions.inpaint_selection(engine, image, drawable, options)

    _register(
        description,
        "selection-dialog",
        "Fill the selection from its surroundings",
        as_in_dialog,
        label="_Inpaint Selection...",
        fields=fields,
        details="For the menu: its arguments may change. Scripts call python-fu-inpaint-selection-with-options.",
        dialog="window.fill_selection",
    )
    if forms.has_own_dialogs():
        _register(
            description,
            "remove",
            "Brush over things, click them or find dirt, in a large window",
            as_in_dialog,
            label="_Remove...",
            fields=forms.fill_fields(description, "healed-copy"),
            details="For the menu: its arguments may change. Without the window it fills the selection.",
            dialog="window.remove",
        )
    _register(
        description,
        "selection",
        "Fill the selection from its surroundings with the default settings, as a new layer",
        lambda engine, image, drawable: actions.inpaint_selection(engine, image, drawable, {}),
        label="Inpaint Selection N_ow",
        results=_NEW_LAYER,
    )
    _register(
        description,
        "retouch",
        "Fill the selection from its surroundings with the default settings, on the one retouching layer",
        lambda engine, image, drawable: actions.inpaint_selection(engine, image, drawable, {"output": "retouching"}),
        label="Inpaint Selection on Retouching _Layer",
        results=_NEW_LAYER,
    )
    _register(
        description,
        "selection-with-options",
        "Fill the selection from its surroundings with the given options",
        lambda engine, image, drawable, text: actions.inpaint_selection(engine, image, drawable, parse_options(text)),
        fields=[(PF_STRING, "options", "Such as: method=patchmatch grow=2 seed=1", "")],
        results=_NEW_LAYER,
        details=description["manual"],
    )


def _register_others(description):
    # type: (dict[str, Any]) -> None
    _register(
        description,
        "merge-fills",
        "Make one layer of the picture and its fills, ready for colour changes and painting",
        actions.merge_fills,
        label="Mer_ge Fills",
        results=_NEW_LAYER,
    )
    _register(
        description,
        "transparency",
        "Fill the layer's transparent parts from the rest, as a new layer",
        actions.fill_transparency,
        label="Fill _Transparency",
        results=_NEW_LAYER,
    )
    _register(
        description,
        "uncrop",
        "Extend the canvas and fill the new margin, as a new layer",
        lambda engine, image, drawable, left, right, top, bottom, seed: actions.uncrop(
            engine, image, drawable, [int(side) for side in (left, right, top, bottom)], int(seed)
        ),
        label="Un_crop...",
        fields=forms.uncrop_fields(description),
        dialog="prompts.uncrop",
    )
    _register(
        description,
        "select-defects",
        "Select dust, scratches or hot pixels, ready for Inpaint Selection",
        lambda engine, image, drawable, *values: actions.select_defects(
            engine, image, drawable, forms.defect_options(*values)
        ),
        label="Select De_fects...",
        fields=forms.defect_fields(description),
        dialog="prompts.defects",
    )
    _register(
        description,
        "select-defects-with-options",
        "Select several kinds of defect, or add them to the selection",
        lambda engine, image, drawable, text: actions.select_defects(engine, image, drawable, parse_options(text)),
        fields=[(PF_STRING, "options", "Such as: kind=dust,scratches sensitivity=0.6 shade=light add=true", "")],
    )


def _register(description, name, blurb, action, label=None, fields=None, results=None, details=None, dialog=None):
    # type: (dict[str, Any], str, str, Callable[..., Any], str | None, Any, Any, str | None, str | None) -> None
    """Register a procedure. `dialog` names the function in `dialogs` that asks the user in GIMP 3."""

    def engine():
        # type: () -> Engine
        return Engine(description["launch"], pdb.gimp_getpid())

    def run(image, drawable, *arguments):
        # type: (Any, Any, *Any) -> Any
        result = action(engine(), image, take_quick_mask(image, drawable), *arguments)
        return result if results else None

    def interact(open_dialog, image, drawable):
        # type: (Any, Any, Any) -> Any
        drawable = take_quick_mask(image, drawable)
        stack = Stack(image, drawable)
        if dialog != "prompts.uncrop":  # That one takes all that is visible.
            check_is_picture(stack)
        if dialog is None:
            return run(image, drawable)
        module, ask = dialog.split(".")
        return getattr(__import__("dialogs." + module, globals(), fromlist=[ask], level=1), ask)(
            open_dialog, engine(), stack, fields
        )

    function = _refusing(run)  # type: Any
    if label:
        function.interact = _refusing(interact)
    gimpfu.register(
        "python-fu-inpaint-" + name,
        blurb,
        details or blurb,
        "The inpaint-engine contributors",
        "MIT licence",
        "2026",
        label,
        "*",  # So that an indexed image is told what to do, and does not just grey the menu item out.
        [(PF_IMAGE, "image", "The image", None), (PF_DRAWABLE, "drawable", "The source layer", None)] + (fields or []),
        results or [],
        function,
        menu=_ENHANCE if label else None,
    )


def _refusing(function):
    # type: (Callable[..., Any]) -> Callable[..., Any]
    """Show a refusal's text and fail. GIMP 2.10's dialog would add a traceback to any exception but CancelError."""

    def guarded(*arguments):
        # type: (*Any) -> Any
        try:
            return function(*arguments)
        except Refusal as refusal:
            try:
                gimpfu.fail(str(refusal))
            except gimpfu.error:
                raise gimpfu.CancelError(str(refusal))

    return guarded
