"""Opening a file by its content."""

import json
import os
from contextlib import suppress
from pathlib import Path

from ..errors import InpaintError
from .formats import format_of_content
from .image_file import ImageFile, Truncated
from .limits import SIZE_LIMIT
from .picture import Picture
from .record import Record, decode_record, record_beside


def open_image(path: str | os.PathLike[str], max_bytes: float = SIZE_LIMIT) -> ImageFile:
    """Decode a file, unless its header says that it would take more than `max_bytes`."""
    path = Path(path)
    format = format_of_content(_head(path))
    try:
        if format:
            return format.module.open_file(path, max_bytes)
        from .formats import others

        return others.open_file(path, max_bytes)
    except InpaintError:
        raise
    except MemoryError:
        raise InpaintError(f"There is not enough memory to read {path}: close other programs.") from None
    except Exception as error:  # Each decoder has its own errors, and damage finds new ones.
        cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
        if isinstance(error, Truncated | EOFError) or "truncated" in cause.lower():
            raise InpaintError(f"{path} is truncated: copy or download it again.") from error
        raise InpaintError(f"{path} is damaged or unusual ({cause}): save it again from another program.") from error


def read_image(path: str | os.PathLike[str], max_bytes: float = SIZE_LIMIT) -> Picture:
    """The file as a viewer shows it. Where its pages differ in size or kind, the first run of like ones."""
    return open_image(path, max_bytes).rasters[0].picture()


def read_record(path: Path) -> Record | None:
    """The record of the fill that made a file, from inside it or beside it. `path` may also be the record itself."""
    if os.path.isdir(path):
        return _zarr_record(path)
    head = _head(path)
    if head.lstrip().startswith(b"{"):
        return decode_record(path.read_bytes())
    format = format_of_content(head)
    try:
        inside = decode_record(format.module.read_record(path)) if format and "record" in format.holds else None
    except Exception:  # Opening the image names the damage.
        inside = None
    return inside or (decode_record(record_beside(path).read_bytes()) if os.path.isfile(record_beside(path)) else None)


def _zarr_record(folder: Path) -> Record | None:
    with suppress(Exception):  # It is no Zarr, or the extra that reads it is not installed.
        from .piecewise.zarr_files import read_zarr_record

        return decode_record(json.dumps(read_zarr_record(folder)))
    return None


def _head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InpaintError(f"{path} is a folder or a stream: give an image file.")
        with open(path, "rb") as file:
            head = file.read(32)
    except FileNotFoundError:
        raise InpaintError(f"{path} does not exist: check the name.") from None
    except OSError as error:
        raise InpaintError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from error
    if not head:
        raise InpaintError(f"{path} is empty: copy or download it again.")
    return head
