"""Saving a filled file, in its own format or another, and saving new pictures."""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InpaintError
from .atomic import atomic_write
from .codings import meaning
from .conversion import fitted
from .formats import FORMATS, Format, format_of_name
from .image_file import ImageFile, Metadata
from .picture import Picture
from .record import Record, decode_record, encode_record, record_beside


def format_to_write(output: Path) -> Format:
    format = format_of_name(output)
    if format is None:
        usual = ", ".join(format.suffixes[0] for format in FORMATS)
        raise InpaintError(f"The name {output} does not tell a format that can be written: end it in one of {usual}.")
    return format


def save_filled(
    image: ImageFile,
    output: Path,
    record: Record,
    *,
    overwrite: bool = False,
    before_publishing: Callable[[], None] = lambda: None,
) -> None:
    """The output appears last and whole, so that its presence means that all is done. Warnings go to `image.notes`."""
    data, beside = encode_record(record), record_beside(output)
    with atomic_write(output, overwrite) as temporary:
        with open(temporary, "w+b") as file:
            has_room = _write(image, output, file, data)
        before_publishing()
        is_ours = os.path.isfile(beside) and decode_record(beside.read_bytes()) is not None
        if not has_room:
            with atomic_write(beside, overwrite or is_ours) as temporary_record:
                temporary_record.write_bytes(data + b"\n")
    if has_room and is_ours:
        with suppress(OSError):
            beside.unlink()


def save_image(path: str | os.PathLike[str], pixels: np.ndarray, *, overwrite: bool = False) -> None:
    """A new file of (H, W) or (H, W, C) pixels, with no metadata, in the format that the extension names."""
    picture = Picture(pixels, "YXC"[: pixels.ndim], **meaning(np.atleast_3d(pixels).shape[-1]))
    save_pictures(Path(path), [picture], Metadata(), overwrite=overwrite)


def save_pictures(path: Path, pictures: list[Picture], metadata: Metadata, *, overwrite: bool = False) -> None:
    format = format_to_write(path)
    with atomic_write(path, overwrite) as temporary, open(temporary, "w+b") as file:
        format.module.write_new(file, *fitted(pictures, metadata, format)[:2], b"")


def _write(image: ImageFile, output: Path, file: BinaryIO, record: bytes) -> bool:
    named, suffix = format_of_name(output), output.suffix.lower()
    is_misnamed = suffix == image.path.suffix.lower() and not image.unwritable
    if is_misnamed or (named and named.name == image.format and not image.unwritable):
        if named and named.name != image.format:
            image.notes.append(f"It is a {image.format} file despite its name, and so is the output.")
        return image.write(file, record)
    format = format_to_write(output)
    metadata = image.metadata()
    metadata.lossy = image.lossy
    pictures, metadata, lost = fitted([raster.picture() for raster in image.rasters], metadata, format)
    if format.name == image.format:
        image.notes.append(f"Cannot write {image.unwritable}, so it is saved losslessly as a new {format.name}.")
    if lost:
        image.notes.append(f"As {format.name} it loses {'; '.join(lost)}.")
    return format.module.write_new(file, pictures, metadata, record)
