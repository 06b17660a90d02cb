"""What every format's reader gives."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from ..errors import InpaintError
from .limits import GIGABYTE
from .raster import Raster


class Truncated(Exception):
    """The file ends before its content does."""


@dataclass
class Metadata:
    """What can go along into another format."""

    icc: bytes | None = None
    exif: bytes | None = None  # From the byte-order mark on
    xmp: bytes | None = None
    dpi: tuple[float, float] | None = None
    text: dict[str, str] = field(default_factory=dict)
    durations: list[float] | None = None  # Of each frame, in milliseconds
    plays: int = 0  # Zero for ever
    lossy: bool = False  # Whether the pixels have been through lossy compression already
    others: list[str] = field(default_factory=list)  # The names of things that only this format holds


class ImageFile:
    """A decoded file that can be written again with only its rasters' changes."""

    format: str
    unwritable = ""  # What about it, if anything, cannot be written again
    lossy = False
    rasters: list[Raster]

    def __init__(self, path: Path, max_bytes: float) -> None:
        self.path = path
        self.max_bytes = max_bytes
        self.notes: list[str] = []  # Warnings for the user

    def check_size(self, decoded_bytes: int) -> None:
        if decoded_bytes > self.max_bytes:
            raise InpaintError(
                f"{self.path} would decode to {decoded_bytes / GIGABYTE:.3g} GB, and the limit is "
                f"{self.max_bytes / GIGABYTE:.3g} GB: if that size is right, raise the limit with --size-limit."
            )

    def metadata(self) -> Metadata:
        return Metadata()

    def write(self, file: BinaryIO, record: bytes) -> bool:
        """Write to an empty file, and say whether there was room for the record."""
        raise NotImplementedError
