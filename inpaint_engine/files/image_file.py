"""What every format's reader gives."""

import itertools
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..core.errors import InpaintError
from ..core.patch import Patch, PixelSet
from ..core.progress import Report, ignore_progress
from .codings import Coding, Picture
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
    fill: Callable[[Raster, np.ndarray], Patch]  # Fills a hole in a further layer of the picture
    progress: Report = ignore_progress
    batch: Mapping[Path, Path] = field(default_factory=dict)  # The output of each absolute input that is filled with it
    keeps_video: bool = False
    pages: Collection[int] | None = None  # Those that are filled, if not all are
    wiped: Mapping[Raster, PixelSet] = field(default_factory=dict)  # Of a raster that was also searched for dirt

    def is_for_page(self, number: int) -> bool:
        return self.pages is None or number in self.pages

    def wiped_in(self, raster: Raster) -> PixelSet:
        """Return the filled pixels that someone marked, as against those that a search found."""
        return self.wiped.get(raster, raster.patch or Patch.empty(raster.spatial_shape))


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
    is_document = False  # Whether a place on one page says nothing of the others
    unread_pages: Mapping[int, str] = {}  # Why each of these pages has no raster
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

    @property
    def page_numbers(self) -> list[list[tuple[int, ...]]]:
        """For each plane of each raster, the pages that show it, counted from 1. A slide's label is on none."""
        count = itertools.count(1)
        return [
            [raster.pages or (() if raster.is_side_picture else (next(count),)) for _ in np.ndindex(raster.shape[:-3])]
            for raster in self.rasters
        ]

    @property
    def page_count(self) -> int:
        return len(self.unread_pages) + sum(len(pages) for planes in self.page_numbers for pages in planes)

    @property
    def pages_differ(self) -> bool:
        return self.page_count > 1

    @property
    def is_animation(self) -> bool:
        return self.rasters[0].axes == "T" and len(self.metadata().durations or ()) > 1

    @property
    def is_whole(self) -> bool:
        """Whether no part of it is lost, where the format can be opened all the same."""
        return True

    def left_out(self, keeps_video: bool) -> list[str]:
        """Return what a filled copy lacks because it shows the old picture, where that is more than a preview."""
        return []

    def check_size(self, decoded_bytes: int) -> None:
        if decoded_bytes > self.max_bytes:
            raise InpaintError(
                f"{self.path} would decode to {decoded_bytes / GIGABYTE:.3g} GB, and the limit is "
                f"{self.max_bytes / GIGABYTE:.3g} GB: if that size is right, raise the limit with --size-limit."
            )

    def check_series(self, number: int) -> None:
        if not 1 <= number <= len(self.rasters):
            names = ", ".join(f"{place} {each.name}".strip() for place, each in enumerate(self.rasters[:12], 1))
            raise InpaintError(f"{self.path} has no series {number}: it has {len(self.rasters)} ({names}).")

    def keep_series(self, number: int) -> None:
        """Keep only one of the file's images, counted from 1."""
        self.check_series(number)
        if len(self.rasters) > 1:
            self.rasters, self.ome_xml = [replace(self.rasters[number - 1], is_side_picture=False, pages=())], None
            self.needs_ome, self.unwritable = True, self.unwritable or "one series alone"

    def metadata(self) -> Metadata:
        return Metadata()

    def pictures(self, saving: Saving) -> list[tuple[Picture, Patch | None]]:
        """Return the filled pictures for another format, each with its patch."""
        return [(raster.picture(), raster.patch) for raster in self.rasters]

    def save(self, path: Path, saving: Saving) -> bool:
        """Write to a path with nothing at it, and say whether there was room for the record."""
        with open(path, "w+b") as file:
            return self.write(file, saving.record)

    def read_back(self, path: Path, saving: Saving) -> None:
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
