"""The options of a fill in GIMP, and reading them from what a dialog or a script sent."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from inpaint_engine import InpaintError
from inpaint_engine.methods import METHODS, make_method
from inpaint_engine.methods.base import Method
from inpaint_engine.methods.options import GROW, QUALITY, SEED, WRAP, Option, options_of

from .plug_in.texts import OUTPUTS, TRUTH

SAMPLE_LABELS = {
    "auto": "Automatic",
    "layer": "The whole layer",
    "sides": "The sides",
    "above-below": "Above and below",
    "channel": "An area painted in a channel",
}
METHOD_LABELS = {
    "auto": "Anything (automatic)",
    "patchmatch": "Objects and texture (PatchMatch)",
    "smooth": "Specks and gradients (smooth)",
    "criminisi": "Sharp copies, edges first (Criminisi)",
    "singh": "Sharp copies, long edges (Singh)",
    "wexler": "Soft, seamless texture (Wexler)",
    "kawai": "Texture in uneven light (Kawai)",
    "bertalmio": "Scratches and text (Bertalmio)",
    "background": "Background only (wipe it)",
    "learned": "Shapes from a network (learned)",
}
SAMPLE = Option("sample", "auto", "Where the fill is copied from.", choices=tuple(SAMPLE_LABELS))
METHOD = Option("method", "auto", "How to fill.", choices=tuple(METHODS))
OUTPUT = Option("output", "new-layer", "Where the fill goes.", choices=tuple(OUTPUTS))
FILL_OPTIONS = (METHOD, QUALITY, GROW, SAMPLE, SEED, WRAP)

# The plug-in reads these itself, since they decide which layers and channels it offers the worker.
SCENE_OPTIONS = {
    "channel": "The name of a channel that is white where the fill may be copied from.",
    "sample_merged": "true samples all that is visible, not the layer alone.",
    "guide_path": "The name of a path to follow; empty for the active one.",
    "guide_layer": "The name of a layer painted with a guide.",
    "output": f"{OUTPUT.help} Give {OUTPUT.allowed}.",
}


@dataclass(frozen=True)
class Settings:
    method: Method
    quality: str
    grow: int
    sample: str
    seed: int
    wrap: str


def read_settings(given: Mapping[str, Any]) -> Settings:
    common = {option.name: read_option(option, given) for option in FILL_OPTIONS}
    name = common.pop("method")
    own = {option.name: read_option(option, given) for option in options_of(METHODS[name])}
    names = [METHOD.name, *common, *SCENE_OPTIONS, *own]
    for unknown in sorted(given.keys() - set(names)):
        raise InpaintError(f"There is no option {unknown!r} with the method {name}: use {', '.join(names)}.")
    return Settings(method=make_method(name, own), **common)


def read_option(option: Option, given: Mapping[str, Any]) -> Any:
    value = given.get(option.name, option.default)
    if isinstance(value, str):
        with suppress(ValueError, KeyError):  # Then the check below names what is allowed.
            value = TRUTH[value.lower()] if option.type is bool else option.type(value)
    return option.checked(value)
