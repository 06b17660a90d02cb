"""The procedures that GIMP lists. Scripts rely on their names and arguments."""

import gimpfu
from gimpfu import PF_DRAWABLE, PF_IMAGE, PF_LAYER, PF_STRING

from . import actions, forms
from .texts import Refusal, parse_options

MYPY = False
if MYPY:
    from collections.abc import Callable  # noqa: F401
    from typing import Any  # noqa: F401

_ENHANCE = "<Image>/Filters/Enhance"
_NEW_LAYER = [(PF_LAYER, "layer", "The new layer")]


def main(description, engine):
    # type: (dict[str, Any], Any) -> None
    """`engine` is None when GIMP only asks which procedures there are."""
    _register_selection(description, engine)
    _register_others(description, engine)
    gimpfu.main()


def _register_selection(description, engine):
    # type: (dict[str, Any], Any) -> None
    fields = forms.fill_fields(description)
    _register(
        "selection-dialog",
        "Fill the selection from its surroundings, as a new layer",
        lambda image, drawable, *values: actions.inpaint_selection(
            engine, image, drawable, forms.fill_options(image, fields, values)
        ),
        label="_Inpaint Selection...",
        fields=fields,
        details="For the menu: its arguments may change. Scripts call python-fu-inpaint-selection-with-options.",
    )
    _register(
        "selection",
        "Fill the selection from its surroundings with the default settings, as a new layer",
        lambda image, drawable: actions.inpaint_selection(engine, image, drawable, {}),
        label="Inpaint Selection N_ow",
        results=_NEW_LAYER,
    )
    _register(
        "selection-with-options",
        "Fill the selection from its surroundings with the given options, as a new layer",
        lambda image, drawable, text: actions.inpaint_selection(engine, image, drawable, parse_options(text)),
        fields=[(PF_STRING, "options", "Such as: method=patchmatch grow=2 seed=1", "")],
        results=_NEW_LAYER,
        details=description["manual"],
    )


def _register_others(description, engine):
    # type: (dict[str, Any], Any) -> None
    _register(
        "transparency",
        "Fill the layer's transparent parts from the rest, as a new layer",
        lambda image, drawable: actions.fill_transparency(engine, image, drawable),
        label="Fill _Transparency",
        results=_NEW_LAYER,
    )
    _register(
        "uncrop",
        "Extend the canvas and fill the new margin, as a new layer",
        lambda image, drawable, left, right, top, bottom, seed: actions.uncrop(
            engine, image, drawable, [int(side) for side in (left, right, top, bottom)], int(seed)
        ),
        label="Un_crop...",
        fields=forms.uncrop_fields(description),
    )
    _register(
        "select-defects",
        "Select dust, scratches or hot pixels, ready for Inpaint Selection",
        lambda image, drawable, kind, sensitivity, max_size: actions.select_defects(
            engine, image, drawable, {"kind": kind, "sensitivity": float(sensitivity), "max_size": int(max_size)}
        ),
        label="Select De_fects...",
        fields=forms.defect_fields(description),
    )


def _register(name, blurb, action, label=None, fields=None, results=None, details=None):
    # type: (str, str, Callable[..., Any], str | None, list[Any] | None, list[Any] | None, str | None) -> None
    def run(*arguments):
        # type: (*Any) -> Any
        try:
            result = action(*arguments)
        except Refusal as refusal:
            _refuse(str(refusal))
        return result if results else None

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
        run,
        menu=_ENHANCE if label else None,
    )


def _refuse(text):
    # type: (str) -> None
    """Show `text` and fail. GIMP 2.10's dialog would add a traceback to any exception but CancelError."""
    try:
        gimpfu.fail(text)
    except gimpfu.error:
        raise gimpfu.CancelError(text)
