"""Opening a file by its content."""

import os
from functools import partial
from importlib import import_module
from pathlib import Path

from ..core.errors import InpaintError
from ..core.extras import need_extra
from .codings import Picture
from .damage import unreadable
from .formats import check_not_foreign, format_of_content, is_zarr, microscope_format
from .image_file import ImageFile
from .limits import SIZE_LIMIT
from .record import Record, decode_record, record_beside, zarr_record

# An image that is read piece by piece may be many times the limit, and beyond that if its file is large too.
_TIMES_THE_LIMIT, _TIMES_THE_FILE = 30, 1000


def open_image(path: str | os.PathLike[str], max_bytes: float = SIZE_LIMIT) -> ImageFile:
    """Open a file to be read whole, unless its header says that this would take more than `max_bytes`."""
    file = open_lazily(Path(path), max_bytes)
    file.check_size(file.nbytes)
    return file


def open_lazily(path: Path, max_bytes: float = SIZE_LIMIT, whole_set: bool = False) -> ImageFile:
    """Open a file.

    TIFF and OME-Zarr are not decoded yet. With `whole_set`, an OME-TIFF brings the other files that it names.
    """
    instrument = None
    if is_zarr(path):
        need_extra("dask", f"Reading the OME-Zarr {path}")
        module = import_module(".formats.zarr", __package__)
    else:
        format = format_of_content(head := _head(path))
        if format is None:
            check_not_foreign(head, path)
            instrument = microscope_format(head, path)
        module = (
            format.module
            if format
            else import_module(f".formats.{'microscopes' if instrument else 'others'}", __package__)
        )
    if instrument:
        read = partial(module.MicroscopeFile, format=instrument)
    else:
        read = module.open_set if whole_set and hasattr(module, "open_set") else module.open_file
    try:
        file: ImageFile = read(path, max_bytes)
    except InpaintError:
        raise
    except Exception as error:
        raise unreadable(path, error) from error
    if file.nbytes > _TIMES_THE_LIMIT * max_bytes and file.nbytes > _TIMES_THE_FILE * sum(
        size for size, _ in stamps(path)
    ):
        file.check_size(file.nbytes)
    return file


def stamps(path: Path) -> list[tuple[int, int]]:
    """Return the size and the time of change of a file, or of each file in a folder."""
    paths = [Path(top, name) for top, _, names in os.walk(path, followlinks=True) for name in names] or [path]
    return [(status.st_size, status.st_mtime_ns) for status in map(os.stat, sorted(paths))]


def read_image(path: str | os.PathLike[str], max_bytes: float = SIZE_LIMIT) -> Picture:
    """Return the file as a viewer shows it. Where its pages differ in size or kind, the first run of like ones."""
    return open_image(path, max_bytes).rasters[0].picture()


def read_record(path: Path) -> Record | None:
    """Return the record of the fill that made a file, from inside it or beside it.

    `path` may also be the record itself.
    """
    if os.path.isdir(path):
        return zarr_record(path)
    head = _head(path)
    if head.lstrip().startswith(b"{"):
        return decode_record(path.read_bytes())
    format = format_of_content(head)
    try:
        inside = decode_record(format.module.read_record(path)) if format and "record" in format.holds else None
    except Exception:  # Opening the image names the damage.
        inside = None
    return inside or (decode_record(record_beside(path).read_bytes()) if os.path.isfile(record_beside(path)) else None)


def _head(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InpaintError(f"{path} is a folder or a stream: give an image file.")
        with open(path, "rb") as file:
            head = file.read(256)
    except FileNotFoundError:
        raise InpaintError(f"{path} does not exist: check the name.") from None
    except OSError as error:
        raise InpaintError(f"Cannot read {path}: {error.strerror}. Check its name and permissions.") from error
    if not head:
        raise InpaintError(f"{path} is empty: copy or download it again.")
    return head
