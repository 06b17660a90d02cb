"""Handing OME-Zarr and large tiled TIFF to the piecewise fill."""

from pathlib import Path

from ...errors import InpaintError
from ...files.formats import format_of_name
from ...files.picture import white_of
from ...files.piecewise import Marks, fill_piecewise, is_piecewise
from ...files.piecewise.opening import is_zarr, names_zarr, open_images
from .records import check_repeated, record_of
from .request import Progress, Request, Result, Task, saved_masks


def goes_in_pieces(task: Task, request: Request) -> bool:
    """What only a fill in memory can do keeps a TIFF there, and is an error where there is no choice."""
    needs_memory = {
        "--diagnostics": request.diagnostics,
        "--mask-color with --mask": request.mask_color and request.mask,
    }
    flag = next((flag for flag, given in needs_memory.items() if given), None)
    if not (request.scheduler or is_zarr(task.image) or names_zarr(task.output)):
        return flag is None and is_piecewise(task.image, task.output) and _is_sound(task.image)
    if flag:
        raise InpaintError(f"A fill piece by piece cannot take {flag}: leave that out.")
    if not is_zarr(task.image) and not is_piecewise(task.image, task.output.with_suffix(".zarr")):
        raise InpaintError(
            f"{task.image} is neither TIFF nor OME-Zarr, as --scheduler and a .zarr output need: convert it."
        )
    if (format := format_of_name(task.output)) and format.name != "TIFF":
        raise InpaintError(f"A fill piece by piece cannot be saved as {format.name}: end the name in .tif or .zarr.")
    return _is_sound(task.image)


def _is_sound(image: Path) -> bool:
    """A header that claims more than the file holds is left to the ordinary reader, which refuses it at once."""
    from ...files.formats.tiff import seems_complete

    return is_zarr(image) or seems_complete(image)


def fill_in_pieces(task: Task, request: Request, threads: int, progress: Progress) -> Result:
    detect = {"sensitivity": request.sensitivity, "max_size": request.max_size}
    marks = Marks(
        mask=task.mask,
        invert_mask=request.invert_mask,
        boxes=request.box,
        no_data=request.nodata,
        color=request.mask_color and _in_own_scale(request.mask_color, task.image),
        transparent=request.mask_transparent,
        detect=[{"kind": kind, **detect} for kind in dict.fromkeys(request.detect)] or None,
    )
    settings = record_of(request, mask_sha256="", filled_pixels=0)
    options = {name: getattr(request, name) for name in ("method", "quality", "stack", "spacing", "grow", "seed")}
    outcome = fill_piecewise(
        task.image,
        task.output,
        marks,
        options=options | {"channels": settings["channels"], "threads": threads},
        axes=request.axes,
        source=task.source,
        guide=task.guide,
        save_mask=saved_masks(task.output)[1] if request.save_mask else None,
        scheduler=request.scheduler,
        more_record={name: settings.get(name) for name in ("nodata", "detect")},
        repeating=request.repeating,
        check_record=lambda record: check_repeated(record, request.repeating),
        progress=progress,
    )
    return Result(outcome.filled_pixels, list(outcome.warnings))


def _in_own_scale(colour: tuple[float, ...], image: Path) -> tuple[float, ...]:
    dtype = open_images(image)[0].levels[0].dtype
    return tuple(part if dtype.kind == "f" else round(part * white_of(dtype)) for part in colour)
