"""A TIFF's metadata: what is read from it, and the little that is changed."""

import io
import struct
from collections.abc import Callable
from contextlib import suppress

from tifffile import TiffFile

from ...image_file import Metadata
from ...metadata.ifd import ASCII, Directories
from ...record import decode_record

XMP, ICC, EXIF, GPS, PHOTOSHOP, PHOTOSHOP_LAYERS = 700, 34675, 34665, 34853, 34377, 37724
IMAGE_HISTORY = 37395  # TIFF/EP's tag for what has been done to an image
SHARED_WITH_EXIF = (271, 272, 305, 306, 315, 33432)  # Make, model, software, date, artist, copyright
_DESCRIPTION, _SOFTWARE, _X_RESOLUTION, _Y_RESOLUTION, _IPTC = 270, 305, 282, 283, 33723
_DIALECTS = {"imagej": "ImageJ", "ome": "OME", "geotiff": "GeoTIFF", "stk": "MetaMorph", "lsm": "Zeiss LSM"}
_INCHES = {2: 1.0, 3: 1 / 2.54}
_DAMAGE = (struct.error, ValueError, KeyError, IndexError, TypeError, ZeroDivisionError)


def read_tag(directories: Directories, code: int) -> bytes | None:
    """Return the bytes of one of the first page's tags."""
    entry = directories.entries(directories.first).get(code)
    return directories.value(entry) if entry else None


def put_record(directories: Directories, record: bytes) -> bool:
    """Write the record into the history tag. Return False if another program uses that tag."""
    entry = directories.entries(directories.first).get(IMAGE_HISTORY)
    if entry is None:
        directories.add_to_first(IMAGE_HISTORY, ASCII, record + b"\0")
    elif decode_record(directories.value(entry).rstrip(b"\0")):
        directories.set_value(entry, ASCII, record + b"\0")
    else:
        return False
    return True


def edit_description(directories: Directories, edit: Callable[[str], str]) -> None:
    entry = directories.entries(directories.first)[_DESCRIPTION]
    old = directories.value(entry).decode("utf-8", "surrogateescape")
    if (new := edit(old)) != old:
        directories.set_value(entry, ASCII, new.encode("utf-8", "surrogateescape"))


def read_metadata(file: io.BufferedReader) -> Metadata:
    directories = Directories(file)
    metadata = Metadata(icc=read_tag(directories, ICC), xmp=read_tag(directories, XMP), exif=_as_exif(file))
    file.seek(0)
    with TiffFile(file, _multifile=False) as tiff:
        page = tiff.pages.first
        if _X_RESOLUTION in page.tags and _Y_RESOLUTION in page.tags and page.resolutionunit in _INCHES:
            across, down = (per_unit / _INCHES[page.resolutionunit] for per_unit in page.get_resolution())
            metadata.dpi = (across, down) if min(across, down) > 0 else None
        metadata.others += [f"the {name} metadata" for flag, name in _DIALECTS.items() if flag in tiff.flags]
        if page.description and not metadata.others and not tiff.is_shaped:
            metadata.text["Description"] = page.description
        if any(code in page.tags for code in (_IPTC, PHOTOSHOP, PHOTOSHOP_LAYERS)):
            metadata.others.append("IPTC and Photoshop data")
    return metadata


def _as_exif(file: io.BufferedReader) -> bytes | None:
    from PIL import Image

    with suppress(*_DAMAGE, OSError, SyntaxError, AttributeError):
        own, tags = Image.Exif(), Image.Exif()
        directories = Directories(file)
        own.bigtiff, own.endian = directories.big, directories.order
        own.load_from_fp(file, directories.first)
        tags.update({code: own[code] for code in SHARED_WITH_EXIF if isinstance(own.get(code), str)})
        tags.update({code: own.get_ifd(code) for code in (EXIF, GPS) if code in own})
        if set(tags) - {_SOFTWARE}:  # Nearly every TIFF names its software.
            return tags.tobytes()[6:]
    return None
