"""A TIFF's metadata: what is read from it, what is changed, and what goes because it shows the old pixels."""

import io
import re
import struct
from collections.abc import Callable
from contextlib import suppress

from tifffile import TiffFile, TiffPage

from ...image_file import Metadata
from ...metadata.ifd import ASCII, BYTE, UNDEFINED, Directories
from ...metadata.thumbnails import blank_jpegs, clean_photoshop, clean_xmp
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


# Taking out of a TIFF what would go on showing or describing the old pixels.

PREVIEW, _PREVIEW_LENGTH = 513, 514
_MAKER_NOTE, _GDAL_METADATA, _RAW_DIGESTS = 37500, 42112, (50972, 51111)
OLD_PICTURES = {PHOTOSHOP_LAYERS: "Photoshop's layers", 50828: "the camera's own raw file"}
_C2PA, _FIRST_PRIVATE = 52545, 32768
_STATISTICS = re.compile(rb'<Item name="STATISTICS_\w+"[^<>]*>[^<>]*</Item>\s*')


def refresh(directories: Directories, pages: list[TiffPage]) -> list[str]:
    """Remove or update the tags that describe the old pixels, and return any warnings.

    `pages` are those that are kept.
    """
    notes = []
    for page in pages:
        if any(tag.code == XMP or tag.code >= _FIRST_PRIVATE for tag in page.tags):
            notes += _refresh_page(directories, page.offset)
    with suppress(*_DAMAGE):
        _remove_previews(directories, {page.offset: page for page in pages})
    return notes


def _refresh_page(directories: Directories, directory: int) -> list[str]:
    entries = directories.entries(directory)
    notes = []
    for code, name in (OLD_PICTURES | {_C2PA: "the C2PA manifest"}).items():
        if entry := entries.get(code):
            directories.write(entry.value_position, bytes(len(directories.value(entry))))
            directories.remove(directory, code)
            entries = directories.entries(directory)
            notes.append(f"Left out {name}, which would show the old picture.")
    makers = (code for code, entry in entries.items() if code >= _FIRST_PRIVATE and entry.type in (BYTE, UNDEFINED))
    cleaners: dict[int, Callable[[bytes], bytes]] = dict.fromkeys(makers, blank_jpegs)
    cleaners |= {XMP: clean_xmp, PHOTOSHOP: clean_photoshop}
    cleaners[_GDAL_METADATA] = lambda xml: _STATISTICS.sub(b"", xml)
    found = {code: (entries[code], clean) for code, clean in cleaners.items() if code in entries}
    with suppress(*_DAMAGE):
        found[_MAKER_NOTE] = directories.entries(directories.integers(entries[EXIF])[0])[_MAKER_NOTE], blank_jpegs
    for code, (entry, clean) in found.items():
        old = directories.value(entry)
        if (new := clean(old)) != old:
            directories.write(entry.value_position, bytes(len(old)))
            directories.set_value(entry, entry.type, new)
            if code == _GDAL_METADATA:
                notes.append("Left out GDAL's statistics, which were those of the old pixels.")
    for code in entries.keys() & _RAW_DIGESTS:  # A reader would take the file for damaged.
        directories.remove(directory, code)
    return notes


def _remove_previews(directories: Directories, kept: dict[int, TiffPage]) -> None:
    """Remove JPEG previews, which a camera or a scanner keeps in a directory of their own or beside a page's tags."""
    earlier, directory, seen = 0, directories.first, set()
    while directory and directory not in seen:
        seen.add(directory)
        page, following = kept.get(directory), directories.following(directory)
        if page is None or PREVIEW in page.tags or page.subifds:
            for inner in (page.subifds or ()) if page is not None else ():
                _blank_preview(directories, inner)
            if _blank_preview(directories, directory) and page is None and earlier:
                directories.link(earlier, following)
                directory = earlier
        earlier, directory = directory, following


def _blank_preview(directories: Directories, directory: int) -> bool:
    entries = directories.entries(directory)
    if not {PREVIEW, _PREVIEW_LENGTH} <= entries.keys():
        return False
    start, size = (directories.integers(entries[code])[0] for code in (PREVIEW, _PREVIEW_LENGTH))
    if start:
        directories.write(start, bytes(len(directories.read(start, size))))
    for code in (PREVIEW, _PREVIEW_LENGTH):
        directories.remove(directory, code)
    return True
