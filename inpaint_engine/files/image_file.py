"""What every format's reader gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from ..errors import InpaintError
from ..progress import Report
from .codings import Coding
from .limits import GIGABYTE
from .raster import Raster
from .read_back import check_raster, paired


@dataclass
class Metadata:
    """What can go along into another format."""

    icc: bytes | None = None
    colour_codes: bytes | None = None  # Primaries and transfer function, as ITU-T H.273 numbers them
    exif: bytes | None = None  # From the byte-order mark on
    xmp: bytes | None = None
    dpi: tuple[float, float] | None = None
    text: dict[str, str] = field(default_factory=dict)
    durations: list[float] | None = None  # Of each frame, in milliseconds
    plays: int = 0  # Zero for ever
    lossy: bool = False  # Whether the pixels have been through lossy compression already
    others: list[str] = field(default_factory=list)  # The names of things that only this format holds


@dataclass(frozen=True)
class Saving:
    """What a format needs to write a filled file."""

    output: Path  # The name that it will have
    record: bytes
    progress: Report = float
    batch: Mapping[Path, Path] = field(default_factory=dict)  # The output of each absolute input that is filled with it
    keeps_video: bool = False


class ImageFile:
    """An opened file that can be written again with only its rasters' patches changed."""

    format: str
    unwritable = ""  # What about it, if anything, cannot be written again
    lossy = False
    rounds_values = False  # Whether a lossless format still has fewer levels or colours than its pixels show
    is_tiled = False  # Or in any other way made to be read piece by piece
    is_raw = False  # A camera's mosaic behind a preview
    needs_ome = False  # Whether it is converted to OME-TIFF or OME-Zarr, and never copied
    is_new = False  # Pixels that no file holds yet
    ome_xml: str | None = None
    rasters: list[Raster]

    def __init__(self, path: Path, max_bytes: float) -> None:
        self.path = path
        self.max_bytes = max_bytes
        self.notes: list[str] = []  # Warnings for the user

    @property
    def nbytes(self) -> int:
        return sum(raster.nbytes for raster in self.rasters)

    @property
    def held_bytes(self) -> int:
        """How much of it is in memory at once, when it is not read piece by piece."""
        return self.nbytes

    @property
    def is_exact(self) -> bool:
        """Whether the file holds exactly the values that are written to it."""
        return not (self.lossy or self.rounds_values)

    def check_size(self, decoded_bytes: int) -> None:
        if decoded_bytes > self.max_bytes:
            raise InpaintError(
                f"{self.path} would decode to {decoded_bytes / GIGABYTE:.3g} GB, and the limit is "
                f"{self.max_bytes / GIGABYTE:.3g} GB: if that size is right, raise the limit with --size-limit."
            )

    def keep_series(self, number: int) -> None:
        """Keep only one of the file's images, counted from 1."""
        if not 1 <= number <= len(self.rasters):
            names = ", ".join(f"{place} {each.name}".strip() for place, each in enumerate(self.rasters[:12], 1))
            raise InpaintError(f"{self.path} has no series {number}: it has {len(self.rasters)} ({names}).")
        if len(self.rasters) > 1:
            self.rasters, self.ome_xml = [replace(self.rasters[number - 1], is_side_picture=False)], None
            self.needs_ome, self.unwritable = True, self.unwritable or "one series alone"

    def metadata(self) -> Metadata:
        return Metadata()

    def save(self, path: Path, saving: Saving) -> bool:
        """Write to a path with nothing at it, and say whether there was room for the record."""
        with open(path, "w+b") as file:
            return self.write(file, saving.record)

    def read_back(self, path: Path) -> None:
        """Raise `NotAsMeant` unless the copy that `save` wrote at `path` shows the rasters' patches."""
        copy = type(self)(path, math.inf)
        for meant, found in paired(self.rasters, copy.rasters):
            if meant.samples.shape == found.samples.shape:  # The options may have given its axes another meaning.
                found = replace(
                    meant,
                    samples=found.samples,
                    coding=meant.coding if type(meant.coding) is Coding else found.coding,
                    patch=None,
                )
            check_raster(meant, found, self.is_exact)

    def write(self, file: BinaryIO, record: bytes) -> bool:
        raise NotImplementedError


class NewImage(ImageFile):
    """Pixels from an editor, to be saved at `path`."""

    format = ""
    unwritable = "a new image"
    is_new = True

    def __init__(self, path: Path, rasters: list[Raster]) -> None:
        super().__init__(path, math.inf)
        self.rasters = rasters
