"""Saving layers as one file, with the axes and the metadata of the file that they came from."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from napari.utils.notifications import show_warning

from inpaint_engine import InpaintError
from inpaint_engine.core.patch import NO_PIXELS, Patch, PixelSet
from inpaint_engine.core.progress import Report, ignore_progress, stretch
from inpaint_engine.filejob.edited import Step, save_edited
from inpaint_engine.filejob.options import FileOptions
from inpaint_engine.filejob.outputs import FileResult
from inpaint_engine.filejob.wipes import marked_part, wiped_part
from inpaint_engine.files.image_file import ImageFile, NewImage
from inpaint_engine.files.opening import open_lazily
from inpaint_engine.files.raster import Raster

from ..images import version_of
from .rasters import Channels, Shown, as_our_reader_gives, fits, new_raster, patch_of

_DONE_AFTER_COMPARING = 0.3  # The share of the work

_saved_versions: set[tuple[Path, str | None]] = set()  # An input that we saved over still has its metadata.


def write_layers(path: str, layers: list[tuple[Any, dict[str, Any], str]]) -> list[str]:
    """Save layers as napari's writer. It has asked already whether to replace a file."""
    images = [Shown.of(data, state) for data, state, kind in layers if kind == "image"]
    try:
        result = save_shown(images, Path(path), ignore_progress, overwrite=True, save_mask=False)
    except InpaintError as error:  # napari takes any ValueError to mean that there is no writer, and hides its text.
        raise RuntimeError(str(error)) from None
    if others := [repr(state["name"]) for _, state, kind in layers if kind != "image"]:
        show_warning(f"Only images were saved, and not {', '.join(others)}: save those on their own if you need them.")
    for warning in result.warnings:
        show_warning(warning)
    return list(map(str, result.written))


def save_shown(layers: list[Shown], output: Path, progress: Report, *, overwrite: bool, save_mask: bool) -> FileResult:
    """Save layers, given from the bottom up. Of those that show the same thing, the one that is seen is saved."""
    layers = _uncovered(layers)
    path = _file_of(layers)
    if path and any(not isinstance(each.levels[0], np.ndarray) for each in layers):
        _check_still_readable(path, layers, output)
    image, parts = (path and _in_their_file(path, layers)) or _as_new_image(layers, output, path)
    pairs = list(zip(image.rasters, parts, strict=True))
    comparing = stretch(progress, 0, _DONE_AFTER_COMPARING)
    patches = [patch_of(raster, channels, comparing, compare=not image.is_new) for raster, channels in pairs]
    steps = [step for raster, channels in pairs for step in _steps(raster, channels, image.is_new)]
    saving = stretch(progress, _DONE_AFTER_COMPARING, 1)
    filled = [
        np.concatenate(
            [
                np.empty(0, np.int64),
                *(fill.patch.numbers for each in own.values() for fill in each.lineage.fills if fill.details),
            ]
        )
        for own in parts
    ]
    edited = sum(len(np.setdiff1d(patch.numbers, own)) for patch, own in zip(patches, filled, strict=True))
    wiped = dict(zip(image.rasters, map(_wiped, patches, parts), strict=True)) if image.is_document else None
    result = save_edited(
        image,
        patches,
        steps,
        output,
        saving,
        overwrite=overwrite,
        save_mask=save_mask,
        edited_pixels=edited,
        wiped=wiped,
    )
    if path and not image.is_new and os.path.samefile(path, output):
        _saved_versions.add((path, version_of(path)))
    return result


def _wiped(patch: Patch, channels: Channels) -> PixelSet:
    """Return the changed pixels, but for those in which only dirt was cleaned."""
    cleaned = wiped = NO_PIXELS
    for fill in dict.fromkeys(fill for shown in channels.values() for fill in shown.lineage.fills):
        if dirt := fill.details.get("dirt"):
            found = marked_part(fill.patch, [dirt[0]], dirt[1])
            cleaned, wiped = cleaned | found, wiped | wiped_part(fill.patch, found)
        else:
            wiped |= fill.patch
    return patch - (cleaned - wiped)


def _uncovered(layers: list[Shown]) -> list[Shown]:
    seen: dict[object, Shown] = {}
    for layer in layers:
        place = layer.source or layer.lineage.family
        if layer.state["visible"] or place not in seen or not seen[place].state["visible"]:
            seen[place] = layer
    return list(seen.values())


def _file_of(layers: list[Shown]) -> Path | None:
    paths = {Path(each.source.path) if each.source else each.lineage.opened_by_napari for each in layers}
    return paths.pop() if len(paths) == 1 else None


def _check_still_readable(path: Path, layers: list[Shown], output: Path) -> None:
    """Refuse to replace a file that lazy layers still read."""
    if any(each.source and each.source.version != version_of(path) for each in layers):
        raise InpaintError(f"{path} has changed or gone since it was opened: put it back, or open it again.")
    if os.path.exists(output) and os.path.exists(path) and os.path.samefile(path, output):
        raise InpaintError(f"{path} is being read piece by piece, so it cannot be replaced: choose another name.")


def _in_their_file(path: Path, layers: list[Shown]) -> tuple[ImageFile, list[Channels]] | None:
    """Return the file, and the layers of each of its images; unless they no longer fit it."""
    version = version_of(path)
    is_changed = any(each.source and each.source.version != version for each in layers)
    if is_changed and (path, version) not in _saved_versions:
        return None
    try:
        image = open_lazily(path)
    except InpaintError:
        return None
    parts: list[Channels] = [{} for _ in image.rasters]
    for layer in layers:
        number, channel = (layer.source.image, layer.source.channel) if layer.source else (0, None)
        shown = layer if layer.source else as_our_reader_gives(image.rasters[0], layer)
        if shown is None or channel in parts[number] or not fits(image.rasters[number], channel, shown):
            return None
        parts[number][channel] = shown
    return image, parts


def _as_new_image(layers: list[Shown], output: Path, path: Path | None) -> tuple[ImageFile, list[Channels]]:
    image = NewImage(output, [new_raster(layers)])
    if path:
        image.notes.append(f"The layers no longer match {path}, so of its metadata only the pixel size is kept.")
    if any(size.unit is None for size in image.rasters[0].sizes.values()):
        image.notes.append("The layers' scale has no unit, so it is saved without one, and a time step is left out.")
    return image, [{None: layers[0]} if layers[0].state["rgb"] else dict(enumerate(layers))]


def _steps(raster: Raster, channels: Channels, is_new: bool) -> list[Step]:
    steps = []
    for fill in dict.fromkeys(fill for shown in channels.values() for fill in shown.lineage.fills):
        if not fill.details:  # A copy has no settings, and counts as edited by hand.
            continue
        given = fill.details["settings"]
        options = FileOptions(
            **{name: given[name] for name in ("method", "quality", "stack", "grow", "seed", "channels", "wrap")},
            spacing=None if given["spacing"] is None else tuple(map(float, given["spacing"])),
        )
        count = sum(shown.pixels.shape[-1] for shown in channels.values() if fill in shown.lineage.fills)
        is_repeatable = fill.details["repeatable"] is fill.patch and count == raster.shape[-1] and not is_new
        steps.append(Step(options, len(fill.patch), is_repeatable, fill.patch.holes))
    return steps
