"""A file's output: saving it with its mask and its record, and telling whether it is there already."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.errors import InpaintError
from ..core.patch import Patch, PixelSet
from ..core.progress import Report, stretch
from ..files.atomic import make_folders, real_path
from ..files.copies import blanked, is_overview
from ..files.formats import names_zarr
from ..files.image_file import ImageFile, Saving
from ..files.opening import open_lazily, read_record, stamps
from ..files.raster import Raster
from ..files.record import Record, encode_record
from ..files.saving import save_filled
from ..pipeline.progress import Diagnostics
from .changes import Change
from .diagnostics import save_diagnostics
from .executors import InMemory, suits_pieces
from .invented import earlier_fills
from .mask_files import save_mask
from .options import FileOptions
from .pages import named_pages
from .patches import patch_of
from .plan import Task, saved_masks
from .record import difference, is_choice_to_keep
from .wipes import ONLY_DIRT

_DONE_AFTER_SAVING = 0.98  # The share of the work


@dataclass(frozen=True)
class FileResult:
    """What became of one image.

    Attributes
    ----------
    image : Path
    output : Path or None
        None for a file in a folder that was passed over.
    filled_pixels : int
    written : tuple of Path
        The output, and any mask and record beside it. Empty if nothing was written.
    warnings : tuple of str
    already_done : bool
        Whether `resume` found the output finished.
    error : str or None
        Why it failed, with the cure.
    searched_for : tuple of str
        The kinds of defect that the kind ``dirt`` stood for in this file. Empty if it was not asked for.
    change : object or None
        Its `share` is the share of the pixels that were filled, and its `shifts` say by what share each channel's mean
        moved. As text it is a sentence. None if nothing was filled.
    kept_own_settings : bool
        Whether it is already done with settings that were chosen for it alone, and that differ from the batch's.
    """

    image: Path
    output: Path | None
    filled_pixels: int = 0
    written: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    already_done: bool = False
    error: str | None = None
    searched_for: tuple[str, ...] = ()
    change: Change | None = None
    kept_own_settings: bool = False


def save(
    image: ImageFile,
    patches: Sequence[Patch],
    record: Record,
    task: Task,
    options: FileOptions,
    progress: Report,
    version: list[tuple[int, int]] | None,
    batch: Mapping[Path, Path] | None = None,
    diagnostics: Diagnostics | None = None,
    wiped: Mapping[Raster, PixelSet] | None = None,
) -> FileResult:
    """Write the image with its patches.

    `version` is the input's `stamps` from when it was read. `wiped` has the parts of the patches that are no dirt.
    """
    companions: list[Path] = []
    inputs = {real_path(path) for path in options.layer_paths.values()}
    had_record = os.path.exists(task.output) and read_record(task.output) is not None
    # A mask that was saved with the output that is now replaced would no longer be true.
    stale = [
        path for path in saved_masks(task.output) if had_record and path.is_file() and real_path(path) not in inputs
    ]

    def save_companions() -> None:
        if version is not None and stamps(task.image) != version:
            raise InpaintError(f"{task.image} changed while it was being filled: run the command again.")
        progress(_DONE_AFTER_SAVING)  # The last chance to stop
        if options.save_mask or stale:
            is_flat = [len(patch.shape) for patch in patches] == [2] and not _is_for_large_images(image, task, options)
            companions.append(saved_masks(task.output)[0 if is_flat else 1])
            if (earlier := earlier_fills(image)) is None:
                image.notes.append(
                    "It was filled before, and no mask was kept of that, so the mask has only this fill."
                )
            save_mask(companions[0], image, patches, lambda _: progress(_DONE_AFTER_SAVING), earlier)
            for other in set(stale) - set(companions):
                other.unlink()
        if options.diagnostics and diagnostics:
            image.notes += save_diagnostics(diagnostics, patches, options.diagnostics, task.output, options.method.name)

    def fill_layer(layer: Raster, hole: np.ndarray) -> Patch:
        plain = FileOptions(mask=hole, quality=options.quality, seed=options.seed)
        return patch_of(layer, [hole], {}, plain, InMemory(1), 1, lambda _: progress(0.0))

    for raster, patch in zip(image.rasters, patches, strict=True):
        if is_overview(raster) and not len(patch) and any(map(len, patches)):
            patch = blanked(raster)
            image.notes.append(f"The slide's overview ({raster.name}) is blanked, since it shows the old picture.")
        elif raster.is_side_picture and not len(patch):
            image.notes.append(f"Kept as it was: {raster.name}.")
        raster.store(patch, lambda: progress(0.0))
    make_folders(task.output.parent, options.diagnostics)
    report, pages = stretch(progress, 0, _DONE_AFTER_SAVING), named_pages(options.page)
    record = {name: value for name, value in record.items() if name != ONLY_DIRT}
    if image.is_document and wiped and record["filled_pixels"] and not any(wiped.values()):
        record[ONLY_DIRT] = True
    saving = Saving(
        task.output, encode_record(record), fill_layer, report, batch or {}, options.keep_video, pages, wiped or {}
    )
    written = save_filled(image, saving, overwrite=options.overwrite, before_publishing=save_companions)
    warnings = tuple(dict.fromkeys(image.notes))
    return FileResult(task.image, task.output, record["filled_pixels"], (*written, *companions), warnings)


def _is_for_large_images(image: ImageFile, task: Task, options: FileOptions) -> bool:
    is_zarr = image.format == "OME-Zarr" or names_zarr(task.output)
    return is_zarr or bool(options.scheduler) or suits_pieces(image, task.output)


def finished(task: Task, options: FileOptions) -> FileResult | None:
    """Return the result if the output exists, and was filled as is asked for now or as was chosen for it alone."""
    record = read_record(task.output) if not task.fault and os.path.exists(task.output) else None
    if record is None:
        return None
    differs = difference(record, task, options) if os.path.exists(task.image) else None
    if differs and not is_choice_to_keep(record, task, options):
        if options.overwrite:
            return None
        raise InpaintError(f"{task.output} was filled {differs}: choose another -o, or pass --overwrite.")
    lacks_mask = options.save_mask and not any(map(os.path.exists, saved_masks(task.output)))
    warnings = ("It is already done, but has no saved mask: fill it again with --overwrite in place of --resume.",)
    return FileResult(
        task.image,
        task.output,
        record.get("filled_pixels", 0),
        warnings=warnings if lacks_mask else (),
        already_done=True,
        kept_own_settings=bool(differs),
    )


def is_whole(output: Path) -> bool:
    """Return whether an output can still be read. It was written whole, but may have been copied only in part."""
    try:
        return open_lazily(output, math.inf).is_whole
    except InpaintError:
        return False
