"""Making the record of a fill, telling from one whether a fill is done, and repeating a fill from one."""

import dataclasses
import hashlib
import json
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..core.boxes import Sliceable
from ..core.errors import InpaintError
from ..core.patch import Patch, by_route
from ..defects.options import MAX_SIZE, SENSITIVITY, SHADE, checked_kinds
from ..files.bands import by_rows
from ..files.formats import format_of_name, names_zarr
from ..files.opening import read_record, stamps
from ..files.record import NAME, VERSION, Record, array_hash, check_version, mask_hash
from ..methods import make_method
from ..methods.options import STACK, WRAP, options_of
from . import option_parsers
from .invented import encode_runs
from .options import LAYERS, RECORDED, FileOptions, Layer
from .plan import Task, saved_masks

_DIFFERENCES = {
    "image": "from another image",
    "mask": "with another mask",
    "marks": "with other marks for the mask",
    "source": "with another source",
    "guide": "with another guide",
    "avoid": "with other things avoided",
    "draft": "with another draft",
}


def make_record(
    task: Task | None,
    options: FileOptions,
    patches: Sequence[Patch],
    layers: Mapping[str, list[Sliceable]],
    output: Path,
    /,
    **more: Any,
) -> Record:
    """Return the record of a fill, whose fields docs/files.md describes. `task` is None if there is no input file."""
    hashes = [np.frombuffer(bytes.fromhex(array_hash([patch.values])), np.uint8) for patch in patches]
    keeps_runs = names_zarr(output) or getattr(format_of_name(output), "name", "") == "TIFF"  # Others lack the room.
    partly = sum(int(np.count_nonzero(patch.partly)) for patch in patches if patch.partly is not None)
    fields = {
        "record": NAME,
        "record_version": VERSION,
        "product_version": __version__,
        **method_and_settings(options),
        "mask_sha256": mask_hash(patches),
        "filled_pixels": sum(map(len, patches)),
        "values_sha256": array_hash(hashes),
        "missing_channels_only": partly or None,
        "source_sha256": mask_hash(layers["source"]) if "source" in layers else None,
        "avoid_sha256": mask_hash(layers["avoid"]) if "avoid" in layers else None,
        "draft_sha256": array_hash(map(np.asarray, layers["draft"])) if "draft" in layers else None,
        "filled_runs": encode_runs(patches) if keeps_runs else None,
        "routes": by_route(hole for patch in patches for hole in patch.holes) or None,
        "guide_sha256": array_hash(rows for each in layers["guide"] for rows in by_rows(each))
        if "guide" in layers
        else None,
        "asked": options.repeated.get("asked") if options.repeated else task and _asked(task, options),
        "earlier": task and _history(task.image),
        **more,
    }
    return {name: value for name, value in fields.items() if value is not None}


def method_and_settings(options: FileOptions) -> dict[str, Any]:
    settings = _settings(options) | {"stack": options.stack or STACK.default}
    given = {name: value for name, value in settings.items() if value is not None}
    return {"options": dataclasses.asdict(options.method), **given}


def difference(record: Record, task: Task, options: FileOptions) -> str | None:
    """Return how the recorded fill differs from what is asked for now, in words. Defaults may have been tuned since."""
    asked, old = _asked(task, options), record.get("asked")
    old = old if isinstance(old, dict) else {}
    settings, recorded = _settings(options), record.get("options")
    if options.stack is None:  # Then it was the file that chose.
        settings["stack"] = "video" if record.get("is_animation") else STACK.default
    named = {*asked["options"], *old.get("options", ())} & dataclasses.asdict(options.method).keys()
    is_same = all(record.get(name) == value for name, value in settings.items() if name in record or (old and value))
    if not is_same or (
        isinstance(recorded, dict) and any(recorded.get(name) != getattr(options.method, name) for name in named)
    ):
        return "with other settings"
    if options.repeated or not old:
        return None
    for name, words in _DIFFERENCES.items():
        layer = getattr(task, name, None)
        is_in_place = name == "image" and os.path.samefile(task.image, task.output)
        if old.get(name) != asked.get(name) and not is_in_place and not _is_same_by_size(old.get(name), layer, task):
            return words
    return None


def has_own_settings(task: Task, options: FileOptions) -> bool:
    """Return whether a fill is a choice for these images alone, which resuming their batch must not undo."""
    if task.is_alone == task.joins_batch:  # One scan of a review, or a whole batch
        return task.is_alone
    earlier = read_record(task.output) if os.path.exists(task.output) else None
    if earlier is None or os.path.samefile(task.image, task.output):
        return False
    return "own_settings" in earlier or difference(earlier, task, options) not in (None, _DIFFERENCES["image"])


def is_choice_to_keep(record: Record, task: Task, options: FileOptions) -> bool:
    """Return whether a batch keeps an output that was filled otherwise than it asks."""
    has_new_masks = options.overwrite and bool(options.layer_paths)  # They may have been corrected since.
    is_choice = bool({"own_settings", "corrected"} & record.keys())
    return is_choice and not (task.is_alone or has_new_masks or has_other_image(record, task))


def has_other_image(record: Record, task: Task) -> bool:
    """Return whether the record is of a fill of another file than the task's."""
    recorded = record.get("asked", {}).get("image")
    return recorded not in (None, fingerprint(task.image)) and not _is_same_by_size(recorded, task.image, task)


def existing_record(path: Path) -> Record:
    record = read_record(path)
    if record is None:
        raise InpaintError(f"{path} has no record of a fill: give a file that `inpaint fill` wrote.")
    return record


def repeating(options: FileOptions, path: Path) -> FileOptions:
    """Return the options with the recorded settings, and unless they mark a hole, with the saved mask or else the
    search.
    """
    record = existing_record(path)
    check_version(record, path)
    if "steps" in record or (options.repeat and "mended_pixels" in record):
        raise InpaintError(f"{path} was retouched step by step in an editor, so it cannot be repeated: fill it anew.")
    try:
        settings = {option.name: option.checked(record.get(option.name, option.default)) for option in RECORDED}
        settings["method"] = make_method(record["method"], dict(record["options"]))
        settings["axes"] = option_parsers.axes(record["axes"]) if record.get("axes") else None
        settings["spacing"] = option_parsers.spacing(record["spacing"]) if record.get("spacing") else None
        settings["wrap"] = WRAP.checked(record["wrap"]) if "wrap" in record else None
        settings["nodata"] = float(record["nodata"]) if "nodata" in record else None
        settings["series"] = record.get("series")
        settings["page"] = option_parsers.pages(record["page"]) if "page" in record else None
        objects = record.get("objects", {})
        settings["avoids_similar"] = bool(objects.get("avoid_similar"))
        search = _recorded_search(record["detect"]) if record.get("detect") else {}
        search |= {"object": option_parsers.places(objects["points"])} if objects.get("points") else {}
    except (InpaintError, KeyError, TypeError, ValueError, AttributeError) as error:
        cause = str(error) if isinstance(error, InpaintError) else "It is damaged: give the original."
        raise InpaintError(f"The record of {path} cannot be repeated. {cause}") from error
    for role in LAYERS[1:]:
        is_given = getattr(options, role) is not None
        if (f"{role}_sha256" in record) != is_given:
            cure = f"leave --{role} out" if is_given else f"give the same one with --{role}"
            name = "mask to avoid" if role == "avoid" else role
            raise InpaintError(f"The fill of {path} had {'no' if is_given else 'a'} {name}: {cure}.")
    if not options.marks_a_hole:
        output = path.with_name(path.name.removesuffix(".inpaint.json"))
        settings["mask"] = next((mask for mask in saved_masks(output) if mask.exists()), None)
        settings |= {} if settings["mask"] else search
    return dataclasses.replace(options, **settings, repeated=record)


def _recorded_search(detect: Mapping[str, Any]) -> dict[str, Any]:
    limits = {option.name: option.checked(detect[option.name]) for option in (SENSITIVITY, MAX_SIZE)}
    return {
        "detect": checked_kinds(detect["kinds"]),
        "shade": SHADE.checked(detect.get("shade", SHADE.default)),
        **limits,
    }


def check_repeated(record: Record, options: FileOptions) -> list[str]:
    """Refuse a fill that does not repeat the recorded one, or return warnings if a new version explains that."""
    if (earlier := options.repeated) is None:
        return []
    version = earlier.get("product_version")
    for role in LAYERS[::-1]:
        if record.get(f"{role}_sha256") != earlier.get(f"{role}_sha256"):
            is_new = version != __version__ or record.get("weights_sha256") != earlier.get("weights_sha256")
            if role == "mask" and options.detect and earlier.get("detect") and is_new:
                return [
                    f"The search for defects has changed since version {version}, and no mask was saved, so other "
                    f"pixels were filled. Only {version} finds the same ones."
                ]
            cure = "the one that --save-mask wrote" if role == "mask" else "the one that was used"
            raise InpaintError(f"The {role} is not the recorded one: give --{role} {cure}.")
    if record["values_sha256"] == earlier.get("values_sha256"):
        return []
    if version == __version__:
        raise InpaintError(
            "The fill came out differently from the recorded one. The image, the computer or the engine may have "
            "changed: give the original image, on the same computer and with the same installation."
        )
    return [
        f"The filled pixels differ from the recorded ones, which version {version} made. In version {__version__} "
        f"the mask and the settings are the same, but only {version} gives the same bytes."
    ]


def _settings(options: FileOptions) -> dict[str, Any]:
    detect = {"kinds": list(options.detect), "sensitivity": options.sensitivity, "max_size": options.max_size}
    detect |= {} if options.shade == SHADE.default else {"shade": options.shade}
    return {
        "method": options.method.name,
        **{option.name: getattr(options, option.name) for option in RECORDED},
        "channels": "data" if "infrared" in options.detect else options.channels,
        "axes": options.axes,
        "wrap": options.wrap,
        "nodata": options.nodata if options.nodata is None or math.isfinite(options.nodata) else str(options.nodata),
        "detect": detect if options.detect else None,
        "series": options.series,
        "page": options.page,
        "objects": _objects(options),
    }


def _objects(options: FileOptions) -> dict[str, Any] | None:
    if options.repeated and not options.object:
        return options.repeated.get("objects")  # Its clicks said which neighbours to spare.
    if not (options.object or options.avoids_similar):
        return None
    from ..objects.weights import MODEL

    return {"model": MODEL.name, "points": list(map(list, options.object)), "avoid_similar": options.avoids_similar}


def _asked(task: Task, options: FileOptions) -> dict[str, Any]:
    """Return what the user gave, for `--resume` to compare."""
    marks = (options.invert_mask, options.mask_color, options.mask_transparent, sorted(options.box), options.spacing)
    files = {role: getattr(task, role) for role in ("image", *LAYERS)}
    return {
        "options": [
            each.name for each in options_of(options.method) if getattr(options.method, each.name) != each.default
        ],
        "marks": hashlib.sha256(json.dumps(marks).encode()).hexdigest()[:16],
        **{role: fingerprint(layer) for role, layer in files.items() if layer is not None},
    }


def fingerprint(layer: Layer) -> str:
    """Return a short hash of a layer's bytes."""
    if isinstance(layer, np.ndarray):
        return array_hash([layer])[:16]
    digest = _hash_of_sizes(layer)
    for path in sorted(filter(Path.is_file, layer.rglob("*"))) if layer.is_dir() else [layer]:
        with open(path, "rb") as file:
            hashlib.file_digest(file, lambda: digest)
    return str(digest.hexdigest()[:16])


def _hash_of_sizes(path: Path) -> Any:
    return hashlib.sha256(repr([size for size, _ in stamps(path)]).encode())


def _is_same_by_size(recorded: str | None, layer: Layer | None, task: Task) -> bool:
    """Return whether a record from before version 0.4, which has only a large file's size, still fits that file."""
    if not isinstance(layer, Path) or recorded != _hash_of_sizes(layer).hexdigest()[:16]:
        return False
    return max(time for _, time in stamps(layer)) <= max(time for _, time in stamps(task.output))


def _history(image: Path) -> list[Record] | None:
    """Return the fills that an input has had already, oldest first."""
    record = read_record(image)
    if record is None:
        return None
    earlier = record.pop("earlier", [])
    return [*(earlier if isinstance(earlier, list) else []), record]
