"""EXIF, edited as bytes: writing it afresh would break the offsets inside makers' notes."""

import io
import struct
from contextlib import suppress

from .ifd import Directories

PREFIX = b"Exif\0\0"
_ORIENTATION = 274
_THUMBNAIL_PLACES = ((513, 514), (273, 279))  # The tags of its offsets and lengths: as a JPEG, or as strips
_DAMAGE = (struct.error, ValueError, KeyError, IndexError)


def orientation(exif: bytes | None) -> int:
    with suppress(*_DAMAGE):
        directories = Directories(io.BytesIO((exif or b"").removeprefix(PREFIX)))
        return directories.integers(directories.entries(directories.first)[_ORIENTATION])[0]
    return 1


def upright(exif: bytes) -> bytes:
    """Return the EXIF for pixels that have been turned the right way up."""
    file = io.BytesIO(exif)
    with suppress(*_DAMAGE):
        directories = Directories(file)
        directories.set_integers(directories.entries(directories.first)[_ORIENTATION], [1])
    return file.getvalue()


def without_second_directory(exif: bytes) -> bytes:
    """Return the EXIF without its thumbnail, whose pixels become zeros so that the length stays the same."""
    file = io.BytesIO(exif)
    with suppress(*_DAMAGE):
        directories = Directories(file)
        if second := directories.following(directories.first):
            directories.link(directories.first, 0)
            entries = directories.entries(second)
            for tags in _THUMBNAIL_PLACES:
                if set(tags) <= entries.keys():
                    for start, size in zip(*(directories.integers(entries[tag]) for tag in tags), strict=False):
                        directories.write(start, bytes(len(directories.read(start, size))))
    return file.getvalue()
