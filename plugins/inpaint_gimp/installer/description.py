"""What the plug-in cannot import and so is told at install time: how to start the engine, and its options."""

import os
import sys
from dataclasses import replace
from decimal import Decimal
from typing import Any

from inpaint_engine.defects.options import KIND, MAX_SIZE, SENSITIVITY, SHADE
from inpaint_engine.methods import METHODS
from inpaint_engine.methods.base import Method
from inpaint_engine.methods.options import GROW, Option, options_of

from ..options import FILL_OPTIONS, METHOD, METHOD_LABELS, OUTPUT, SAMPLE_LABELS, SCENE_OPTIONS

_LABELS = {  # An underscore marks the letter that Alt reaches.
    "method": "_Method",
    "quality": "_Quality",
    "grow": "_Grow (pixels)",
    "sample": "Sample _from",
    "seed": "See_d",
    "wrap": "_Join edges",
    "output": "Outpu_t",
    "mirror": "Also copy m_irrored",
    "rotation": "Turn copies up to (°)",
    "scaling": "Resi_ze copies up to (×)",
    "kind": "_Kind",
    "sensitivity": "Sensi_tivity",
    "max_size": "Lar_gest size",
    "shade": "S_hade",
}
_CHOICE_LABELS = {
    "method": METHOD_LABELS,
    "sample": SAMPLE_LABELS,
    "shade": {"both": "Light and dark", "light": "Light only", "dark": "Dark only"},
    "wrap": {"x": "Left and right (panorama)", "y": "Top and bottom", "xy": "All (seamless tile)"},
    "output": {
        "new-layer": "A new layer",
        "retouching": "One retouching layer",
        "in-place": "The layer itself",
        "healed-copy": "A healed copy",
    },
}
_PATH_VARIABLES: tuple[str, ...] = ("PYTHONPATH", "PYTHONHOME", "PYTHONUSERBASE", "LD_LIBRARY_PATH", "NUMBA_CACHE_DIR")
_PATH_VARIABLES += ("INPAINT_OBJECT_MODEL", "INPAINT_LAMA_MODEL", "HF_HOME", "HF_HUB_CACHE")
_LARGEST_INTEGER = 2**31 - 1  # Of GIMP's integers
_LONGEST_LIST = 64


def describe() -> dict[str, Any]:
    summaries = "".join(f"\n{METHOD_LABELS[name]}: {method.summary}" for name, method in METHODS.items())
    layer_kinds = tuple(kind for kind in KIND.choices if kind != "fixed")  # That one needs a stack of frames.
    options = {
        option.name: option
        for option in (
            *FILL_OPTIONS,
            replace(METHOD, help=METHOD.help + summaries),
            replace(GROW, help="Pixels to widen the selection by, so that no fringe of the object is left."),
            replace(KIND, choices=layer_kinds),
            OUTPUT,
            SENSITIVITY,
            MAX_SIZE,
            SHADE,
        )
    }
    return {
        "launch": _launch(),
        "options": {name: _option(option) for name, option in options.items()},
        "methods": [_method(method) for method in METHODS.values()],
        "manual": _manual(),
    }


def _launch() -> dict[str, Any]:
    """Return how to start the worker: this Python, and the variables that it may need and that the
    plug-in would clear.
    """
    environment = {
        name: os.pathsep.join(os.path.abspath(path) for path in os.environ[name].split(os.pathsep) if path)
        for name in _PATH_VARIABLES
        if os.environ.get(name)
    }
    # -P keeps GIMP's working folder, which may hold anything, off the module path.
    return {"command": [sys.executable, "-P", "-m", "inpaint_gimp.worker"], "environment": environment}


def _method(method: type[Method]) -> dict[str, Any]:
    options = options_of(method)
    variants = [{option.name: value} for option in options for value in _alternatives(option)]
    return {
        "name": method.name,
        "copies_patches": method.copies_patches,
        "follows_guide": method.follows_guide,
        "is_random": any(method(**variant).is_random for variant in [{}, *variants]),
        "options": [_option(option) for option in options],
    }


def _alternatives(option: Option) -> tuple[Any, ...]:
    return (not option.default,) if option.type is bool else option.choices


def _option(option: Option) -> dict[str, Any]:
    facts = {
        "name": option.name,
        "label": _LABELS.get(option.name, _title(option.name)),
        "help": option.help,
        "default": option.default,
    }
    low, high = option.low or 0, _LARGEST_INTEGER if option.high is None else option.high
    if option.choices:
        labels = [_CHOICE_LABELS.get(option.name, {}).get(choice, _title(choice)) for choice in option.choices]
        return {**facts, "choices": option.choices, "labels": labels}
    if option.is_path:
        return facts
    if option.odd and high < 2 * _LONGEST_LIST:  # A list, so that the dialog cannot give an even number
        sizes = (["0"] if low == 0 else []) + [str(size) for size in range(max(int(low), 3) | 1, int(high) + 1, 2)]
        labels = ["Automatic" if size == "0" else size for size in sizes]
        return {**facts, "default": str(option.default), "choices": sizes, "labels": labels}
    if option.type is float:
        step = 10.0 ** min(-2, *(int(Decimal(str(value)).as_tuple().exponent) for value in (low, option.default)))
        return {**facts, "low": float(low), "high": float(high), "step": step}
    return {**facts, "low": int(low), "high": int(high), "step": 1}


def _title(name: str) -> str:
    return name.replace("_", " ").replace("-", " ").capitalize()


def _manual() -> str:
    """Return the options, for GIMP's procedure browser."""

    def line(option: Option) -> str:
        return f"{option.name}={option.default}: {option.help} Give {option.allowed}."

    lines = ["Options are name=value, with spaces between them.", *map(line, FILL_OPTIONS)]
    lines += [f"{name}: {text}" for name, text in SCENE_OPTIONS.items()]
    for name, method in METHODS.items():
        if options_of(method):
            lines += ["", f"With method={name}:", *map(line, options_of(method))]
    return "\n".join(lines)
