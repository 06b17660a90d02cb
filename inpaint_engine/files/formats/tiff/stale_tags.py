"""Taking out of a TIFF what would go on showing or describing the old pixels."""

import re
import struct
from collections.abc import Callable
from contextlib import suppress

from tifffile import TiffPage

from ...metadata.ifd import BYTE, UNDEFINED, Directories
from ...metadata.thumbnails import blank_jpegs, clean_photoshop, clean_xmp
from .tags import EXIF, PHOTOSHOP, PHOTOSHOP_LAYERS, XMP

PREVIEW, _PREVIEW_LENGTH = 513, 514
_MAKER_NOTE, _GDAL_METADATA, _RAW_DIGESTS = 37500, 42112, (50972, 51111)
OLD_PICTURES = {PHOTOSHOP_LAYERS: "Photoshop's layers", 50828: "the camera's own raw file"}
_C2PA, _FIRST_PRIVATE = 52545, 32768
_STATISTICS = re.compile(rb'<Item name="STATISTICS_\w+"[^<>]*>[^<>]*</Item>\s*')
_DAMAGE = (struct.error, ValueError, KeyError, IndexError, TypeError)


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
            notes += ["Left out GDAL's statistics, which were those of the old pixels."] * (code == _GDAL_METADATA)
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
