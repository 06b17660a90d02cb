"""Saving a filled file, in its own format or another, and saving new pictures."""

import math
import os
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np

from ..core.errors import InpaintError
from .atomic import atomic_write
from .codings import Picture, meaning
from .conversion import fitted
from .damage import unreadable
from .formats import FORMATS, FROM_MICROSCOPES, READ_ONLY, Format, format_of_name, names_zarr
from .image_file import ImageFile, Metadata, Saving
from .metadata.ifd import Directories
from .opening import open_lazily
from .read_back import NotAsMeant, check_pictures, check_raster, paired
from .record import decode_record, record_beside

# What odd metadata makes the writers raise
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, struct.error)


def format_to_write(output: Path) -> Format:
    format = format_of_name(output)
    if format is None:
        usual = ", ".join(format.suffixes[0] for format in FORMATS)
        for name, suffixes in (*READ_ONLY.items(), *((name, each[1]) for name, each in FROM_MICROSCOPES.items())):
            if output.suffix.lower() in suffixes:
                cure = ".ome.tif or .zarr" if name in FROM_MICROSCOPES else ".png, .jpg or .tif"
                raise InpaintError(f"{name} is read, but cannot be written: end the name {output} in {cure}.")
        raise InpaintError(f"The name {output} does not tell a format that can be written: end it in one of {usual}.")
    return format


def output_format(image: ImageFile, output: Path) -> Format | Literal["own", "OME-TIFF", "OME-Zarr"]:
    """Return how `image` is saved under that name: as a patched copy of its own file, or converted."""
    named, name = format_of_name(output), output.name.lower()
    if names_zarr(output) and (image.format != "OME-Zarr" or image.needs_ome):
        return "OME-Zarr"
    if named and named.name == "TIFF":
        wants_ome = (
            Path(name).stem.endswith(".ome")
            and not image.ome_xml
            and not image.path.name.lower().endswith(name[name.rindex(".ome") :])
        )
        if wants_ome or image.format == "OME-Zarr" or image.is_new or image.needs_ome:
            return "OME-TIFF"
    has_own_name = output.suffix.lower() == image.path.suffix.lower() or names_zarr(output)
    if not image.unwritable and (has_own_name or (named and named.name == image.format)):
        return "own"
    return format_to_write(output)


def save_filled(
    image: ImageFile, saving: Saving, *, overwrite: bool = False, before_publishing: Callable[[], None] = lambda: None
) -> list[Path]:
    """Save a filled image, and return the paths written.

    The output appears last and whole, so if it exists all is done.

    Returns what was written. Warnings go to `image.notes`.
    """
    beside = record_beside(saving.output)
    stops: list[BaseException] = []

    def report(done: float) -> None:
        try:
            saving.progress(done)
        except BaseException as stop:  # The caller's own exception is no sign of damage.
            stops.append(stop)
            raise

    with atomic_write(saving.output, overwrite) as temporary:
        try:
            has_room = _write(image, temporary, replace(saving, progress=report))
        except _DAMAGE as error:
            if isinstance(error, InpaintError) or error in stops:
                raise
            raise unreadable(image.path, error) from error
        before_publishing()
        is_ours = os.path.isfile(beside) and decode_record(beside.read_bytes()) is not None
        if not has_room:
            with atomic_write(beside, overwrite or is_ours) as temporary_record:
                temporary_record.write_bytes(saving.record + b"\n")
    if has_room and is_ours:
        with suppress(OSError):
            beside.unlink()
    return [saving.output] if has_room else [saving.output, beside]


def save_image(path: str | os.PathLike[str], pixels: np.ndarray, *, overwrite: bool = False) -> None:
    """Save (H, W) or (H, W, C) pixels as a new file with no metadata, in the format that the extension names."""
    picture = Picture(pixels, "YXC"[: pixels.ndim], **meaning(np.atleast_3d(pixels).shape[-1]))
    save_pictures(Path(path), [picture], Metadata(), overwrite=overwrite)


def save_pictures(path: Path, pictures: list[Picture], metadata: Metadata, *, overwrite: bool = False) -> None:
    format = format_to_write(path)
    with atomic_write(path, overwrite) as temporary, open(temporary, "w+b") as file:
        format.module.write_new(file, *fitted(pictures, metadata, format)[:2], b"")


def _write(image: ImageFile, path: Path, saving: Saving) -> bool:
    """Write the file, read it back, and return whether there was room for the record."""
    format = output_format(image, saving.output)
    if isinstance(format, Format):
        return _convert(image, format, path, saving)
    if format == "own":
        named = format_of_name(saving.output)
        if named and named.name != image.format:
            image.notes.append(f"It is a {image.format} file despite its name, and so is the output.")
        has_room = image.save(path, saving)
        with _reading_back(image, saving):
            image.read_back(path, saving)
        return has_room
    if not image.is_new:
        image.notes.append(
            "Of the metadata, only the axes, the pixel size, the time step and the channels' names and colours are "
            "converted. The rest, such as the instrument's settings, stays in the original."
        )
    models = {"CMYK" if raster.coding.cmyk else raster.coding.model for raster in image.rasters}
    for model in models - {"", "grey"}:
        image.notes.append(f"Its {model} values are saved as separate channels, which viewers do not show as colours.")
    has_room = _write_for_microscopy(image, format, path, saving)
    with _reading_back(image, saving):
        for meant, found in paired(image.rasters, open_lazily(path, math.inf).rasters):
            check_raster(meant, found, is_exact=True)
    return has_room


def _write_for_microscopy(image: ImageFile, format: str, path: Path, saving: Saving) -> bool:
    if format == "OME-Zarr":
        from .formats.zarr.new import write_zarr

        write_zarr(path, image.rasters, image.ome_xml, saving.record, saving.progress)
        return True
    from .formats.tiff.new import write_tiled
    from .formats.tiff.tags import put_record

    write_tiled(path, image.rasters, saving.progress, is_ome=True, icc=image.metadata().icc)
    with open(path, "r+b") as file:
        return put_record(Directories(file), saving.record)


def _convert(image: ImageFile, format: Format, path: Path, saving: Saving) -> bool:
    metadata = image.metadata()
    metadata.lossy = image.lossy
    pairs = image.pictures(saving)
    lost = []
    if "pages" not in format.holds and any(raster.is_side_picture for raster in image.rasters):
        pairs = [pair for pair, raster in zip(pairs, image.rasters, strict=True) if not raster.is_side_picture]
        lost.append("the slide's label and overview")
    pictures, metadata, more = fitted([picture for picture, _ in pairs], metadata, format)
    lost += more
    if format.name == image.format:
        image.notes.append(f"Cannot write {image.unwritable}, so it is saved losslessly as a new {format.name}.")
    if lost:
        image.notes.append(f"As {format.name} it loses {'; '.join(lost)}.")
    with open(path, "w+b") as file:
        has_room = bool(format.module.write_new(file, pictures, metadata, saving.record))
    with _reading_back(image, saving):
        copy = open_lazily(path, math.inf)
        check_pictures(pictures, [patch for _, patch in pairs], copy.rasters, copy.is_exact)
    return has_room


@contextmanager
def _reading_back(image: ImageFile, saving: Saving) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # Whatever a decoder raises, the file is not as it was meant.
        cause = error if isinstance(error, NotAsMeant) else "it cannot be read"
        raise InpaintError(
            f"{saving.output} was not saved, because the new file is wrong when read back ({cause}). {image.path} is "
            "unchanged, but may be damaged or unusual: give the output the ending of another format, such as .png."
        ) from error
