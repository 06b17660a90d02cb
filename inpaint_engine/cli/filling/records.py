"""Making the record of a fill, and repeating a fill from one."""

import dataclasses
import math
from pathlib import Path
from typing import Any

from ... import __version__
from ...errors import InpaintError
from ...files.opening import read_record
from ...files.record import Record, check_version, make_record
from ...methods import make_method
from ...methods.options import CHANNELS, GROW, QUALITY, SEED, STACK
from . import values
from .request import Request, saved_masks

MISSING_CHANNELS_ONLY = 128  # In a saved mask, where other filled pixels are 255
_CHECKED = (QUALITY, STACK, CHANNELS, SEED, GROW)


def record_of(request: Request, **facts: Any) -> Record:
    detect = {"kinds": list(request.detect), "sensitivity": request.sensitivity, "max_size": request.max_size}
    settings: dict[str, Any] = {
        "quality": request.quality,
        "stack": request.stack,
        "channels": "data" if "infrared" in request.detect else request.channels,
        "grow": request.grow,
        "axes": request.axes,
        "nodata": request.nodata if request.nodata is not None and math.isfinite(request.nodata) else None,
        "detect": detect if request.detect else None,
    }
    return make_record(request.method, seed=request.seed, **settings | facts)


def history(image: Path) -> list[Record] | None:
    """The fills that an input has had already, oldest first."""
    record = read_record(image)
    if record is None:
        return None
    earlier = record.pop("earlier", [])
    return [*(earlier if isinstance(earlier, list) else []), record]


def has_settings(record: Record, request: Request) -> bool:
    wanted = record_of(request, mask_sha256="", filled_pixels=0)
    return all(
        record.get(name, wanted[name]) == wanted[name]
        for name in ("method", "options", "quality", "stack", "seed", "grow")
    )


def existing_record(path: Path) -> Record:
    record = read_record(path)
    if record is None:
        raise InpaintError(f"{path} has no record of a fill: give a file that `inpaint fill` wrote.")
    return record


def repeating(request: Request, path: Path) -> Request:
    """The request with the recorded settings, and with the saved mask unless the flags mark a hole."""
    record = existing_record(path)
    check_version(record, path)
    try:
        settings = {option.name: option.checked(record.get(option.name, option.default)) for option in _CHECKED}
        settings["method"] = make_method(record["method"], dict(record["options"]))
        settings["axes"] = values.axes(record["axes"]) if record.get("axes") else None
        settings["spacing"] = values.spacing(",".join(map(str, record["spacing"]))) if record.get("spacing") else None
        settings["nodata"] = float(record["nodata"]) if "nodata" in record else None
    except (InpaintError, KeyError, TypeError, ValueError, AttributeError) as error:
        cause = str(error) if isinstance(error, InpaintError) else "It is damaged: give the original."
        raise InpaintError(f"The record of {path} cannot be repeated. {cause}") from error
    for role in ("source", "guide"):
        if (f"{role}_sha256" in record) != bool(getattr(request, role)):
            cure = f"give the same one with --{role}" if f"{role}_sha256" in record else f"leave --{role} out"
            raise InpaintError(f"The fill of {path} had {'no' if getattr(request, role) else 'a'} {role}: {cure}.")
    if not request.marks_a_hole:
        output = path.with_name(path.name.removesuffix(".inpaint.json"))
        settings["mask"] = next((mask for mask in saved_masks(output) if mask.exists()), None)
    return dataclasses.replace(request, **settings, repeating=record)


def check_repeated(record: Record, earlier: Record | None) -> None:
    if earlier is None:
        return
    for role in ("mask", "source", "guide"):
        if record.get(f"{role}_sha256") != earlier.get(f"{role}_sha256"):
            cure = "the one that --save-mask wrote" if role == "mask" else "the one that was used"
            raise InpaintError(f"The {role} is not the recorded one: give --{role} {cure}.")
    if record["values_sha256"] != earlier.get("values_sha256"):
        version = earlier.get("product_version")
        cure = "give the original image, on the same computer" if version == __version__ else f"use version {version}"
        raise InpaintError(f"The fill came out differently from the recorded one: {cure}.")
