"""A TIFF's metadata: what is read from it, and the little that is changed."""

import io
import math
import struct
from contextlib import suppress
from typing import Any

from tifffile import TiffFile, TiffPage

from ...ifd import ASCII, Directories
from ...image_file import Metadata
from ...record import decode_record
from ...thumbnails import blank_jpegs, clean_photoshop, clean_xmp

XMP, ICC, EXIF, GPS, PHOTOSHOP_LAYERS = 700, 34675, 34665, 34853, 37724
IMAGE_HISTORY = 37395  # TIFF/EP's tag for what has been done to an image
SHARED_WITH_EXIF = (271, 272, 305, 306, 315, 33432)  # Make, model, software, date, artist, copyright
_SOFTWARE, _X_RESOLUTION, _Y_RESOLUTION, _IPTC, _PHOTOSHOP, _MAKER_NOTE = 305, 282, 283, 33723, 34377, 37500
_DIALECTS = {"imagej": "ImageJ", "ome": "OME", "geotiff": "GeoTIFF", "stk": "MetaMorph", "lsm": "Zeiss LSM"}
_INCHES = {2: 1.0, 3: 1 / 2.54}
_MICROMETRES = {"m": 1e6, "cm": 1e4, "mm": 1e3, "µm": 1.0, "μm": 1.0, "um": 1.0, "micron": 1.0, "nm": 1e-3, "Å": 1e-4}
_DAMAGE = (struct.error, ValueError, KeyError, IndexError, TypeError, ZeroDivisionError)


def read_tag(directories: Directories, code: int) -> bytes | None:
    """The bytes of one of the first page's tags."""
    entry = directories.entries(directories.first).get(code)
    return directories.value(entry) if entry else None


def put_record(directories: Directories, record: bytes) -> bool:
    """False if another program's history has the tag."""
    entry = directories.entries(directories.first).get(IMAGE_HISTORY)
    if entry is None:
        directories.add_to_first(IMAGE_HISTORY, ASCII, record + b"\0")
    elif decode_record(directories.value(entry).rstrip(b"\0")):
        directories.set_value(entry, ASCII, record + b"\0")
    else:
        return False
    return True


def remove_thumbnails(directories: Directories, page: TiffPage) -> None:
    if not any(code in page.tags for code in (XMP, _PHOTOSHOP, EXIF)):
        return
    entries = directories.entries(page.offset)
    found = [
        (entries[code], clean) for code, clean in ((XMP, clean_xmp), (_PHOTOSHOP, clean_photoshop)) if code in entries
    ]
    with suppress(*_DAMAGE):
        found.append((directories.entries(directories.integers(entries[EXIF])[0])[_MAKER_NOTE], blank_jpegs))
    for entry, clean in found:
        old = directories.value(entry)
        if (new := clean(old)) != old:
            directories.write(entry.value_position, bytes(len(old)))
            directories.set_value(entry, entry.type, new)


def spacing(file: TiffFile, page: TiffPage, series: int | None) -> dict[str, float]:
    """A voxel's size along Z, Y and X, in one unit, if ImageJ or OME metadata gives it."""
    for read in (_ome_spacing, _imagej_spacing):
        with suppress(*_DAMAGE, SyntaxError):
            sizes = read(file, page, series or 0)
            if sizes and all(0 < size < math.inf for size in sizes):
                return dict(zip("ZYX", sizes, strict=True))
    return {}


def _ome_spacing(file: TiffFile, page: TiffPage, series: int) -> list[float]:
    if not file.is_ome:
        return []
    from xml.etree import ElementTree

    pixels = ElementTree.fromstring(file.ome_metadata or "").findall(".//{*}Pixels")[series].attrib
    names = [f"PhysicalSize{axis}" for axis in "ZYX"]
    return [float(pixels[name]) * _MICROMETRES[pixels.get(name + "Unit", "µm")] for name in names]


def _imagej_spacing(file: TiffFile, page: TiffPage, series: int) -> list[float]:
    fields: dict[str, Any] = file.imagej_metadata or {}
    unit = _MICROMETRES.get(fields.get("unit", ""), 1.0)
    deep, down = (_MICROMETRES.get(fields.get(name, ""), unit) / unit for name in ("zunit", "yunit"))
    across_per_unit, down_per_unit = page.get_resolution()
    return [abs(float(fields["spacing"])) * deep, down / down_per_unit, 1 / across_per_unit]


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
        if any(code in page.tags for code in (_IPTC, _PHOTOSHOP, PHOTOSHOP_LAYERS)):
            metadata.others.append("IPTC and Photoshop data")
    return metadata


def _as_exif(file: io.BufferedReader) -> bytes | None:
    from PIL import Image

    with suppress(*_DAMAGE, OSError, SyntaxError):
        own, tags = Image.Exif(), Image.Exif()
        directories = Directories(file)
        own.bigtiff, own.endian = directories.big, directories.order
        own.load_from_fp(file, directories.first)
        tags.update({code: own[code] for code in SHARED_WITH_EXIF if code in own})
        tags.update({code: own.get_ifd(code) for code in (EXIF, GPS) if code in own})
        if set(tags) - {_SOFTWARE}:  # Nearly every TIFF names its software.
            return tags.tobytes()[6:]
    return None
