"""Saving an image that was filled in an editor, with the metadata and the record that `inpaint fill` would give it."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.patch import HoleReport, Patch, PixelSet, by_route
from ..core.progress import Report
from ..files.image_file import ImageFile
from ..files.opening import stamps
from ..files.raster import Raster
from . import checks
from .options import FileOptions
from .outputs import FileResult, save
from .plan import Task
from .reading import is_panorama
from .record import make_record, method_and_settings


@dataclass(frozen=True)
class Step:
    """One fill in the editor."""

    options: FileOptions
    pixel_count: int
    is_repeatable: bool  # Whether its options and its mask are all that it depended on
    holes: tuple[HoleReport, ...] = ()


def save_edited(
    image: ImageFile,
    patches: Sequence[Patch],
    steps: Sequence[Step],
    output: Path,
    progress: Report,
    *,
    overwrite: bool,
    save_mask: bool,
    edited_pixels: int = 0,
    wiped: Mapping[Raster, PixelSet] | None = None,
) -> FileResult:
    """Save an editor's fills.

    `patches` has one for each of the image's rasters. Of their pixels, `edited_pixels` come from no step.
    `wiped` has the parts of the patches that are no dirt.
    """
    last = steps[-1].options if steps else FileOptions()
    options = dataclasses.replace(last, output=str(output), overwrite=overwrite, save_mask=save_mask)
    if is_panorama(image) and options.wrap is None:  # The editor did not join its ends.
        options = dataclasses.replace(options, wrap="none")
    task = Task(image.path, output)
    checks.check_outputs(task, options)
    checks.check_format(image, output, options.keep_video)
    is_one_fill = [(step.is_repeatable, step.pixel_count) for step in steps] == [
        (True, sum(map(len, patches)))
    ] and not edited_pixels
    listed = [{**method_and_settings(step.options), "filled_pixels": step.pixel_count} for step in steps]
    more: dict[str, Any] = {
        "steps": None if is_one_fill else listed,
        "spacing": options.spacing and list(options.spacing),
    }
    more["routes"] = by_route(hole for step in steps for hole in step.holes) or None
    if edited_pixels or not steps:  # Only the steps may then name a method.
        more |= dict.fromkeys(method_and_settings(options)) | {"steps": listed, "edited_pixels": edited_pixels or None}
    record = make_record(None if image.is_new else task, options, patches, {}, output, **more)
    version = None if image.is_new else stamps(image.path)
    return save(image, patches, record, task, options, progress, version, wiped=wiped)
