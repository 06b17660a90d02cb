"""Filling one piece: choose its surroundings, hand them to the method, and bring the values back."""

import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..boxes import Box, bounding_box, padded, union
from ..errors import InpaintError
from ..kernels.masks import keep_cells
from ..methods.base import Region
from ..workers import Workers
from .holes import Holes, missing_values
from .job import Settings
from .pieces import THIN_WIDTH, Piece
from .progress import Progress, RegionObserver
from .values import working_copy

_ENOUGH_SOURCE = 2048  # Pixels to copy from, for specks and scratches


@dataclass(frozen=True)
class Plane:
    """One 2-D image of a stack. Its arrays are only ever sliced by a box."""

    index: tuple[int, ...]
    pixels: np.ndarray  # (H, W, C)
    masked: np.ndarray | None
    holes: Holes
    source: np.ndarray | None
    guide: np.ndarray | None

    @cached_property
    def source_box(self) -> Box:
        assert self.source is not None
        return bounding_box(self.source)

    @cached_property
    def guide_box(self) -> Box:
        assert self.guide is not None
        return bounding_box(self.guide)


@dataclass(frozen=True)
class Repair:
    """The filled pixels of one piece, in the plane's coordinates and dtype."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray  # (N, C)
    sources: np.ndarray  # (N, 2), or -1 where interpolated


def fill_piece(
    plane: Plane, piece: Piece, settings: Settings, workers: Workers, progress: Progress, share: float
) -> Repair:
    window = _window(plane, piece, settings)
    origin = (window[0].start, window[1].start)
    pixels = plane.pixels[window]
    known = np.ascontiguousarray(~plane.holes.unknown[window])
    hole = np.zeros_like(known)
    keep_cells(~known, piece.cells, *origin, hole)
    source = known if plane.source is None else np.ascontiguousarray(known & (plane.source[window] != 0))
    working, scale = working_copy(pixels, known, settings.channels, workers)
    observer = RegionObserver(progress, share, origin)
    region = Region(
        pixels=working,
        hole=hole,
        known=known,
        source=source,
        guide=None if plane.guide is None else np.ascontiguousarray(plane.guide[window], np.int32),
        channels=settings.channels,
        origin=origin,
        image_shape=(plane.pixels.shape[0], plane.pixels.shape[1]),
        seed=zlib.crc32(repr((settings.seed, piece.box)).encode()),
        quality=settings.quality,
        workers=workers,
        observer=observer,
    )
    filled = settings.method.fill(region)
    rows, columns = np.divmod(np.flatnonzero(hole), hole.shape[1])
    values = scale.restore(filled.values)
    sources = np.full((len(rows), 2), -1) if filled.sources is None else filled.sources
    if filled.copied:
        copied = sources[:, 0] >= 0
        values[copied] = pixels[sources[copied, 0], sources[copied, 1]]
    if scale.has_alpha:
        values[values[:, -1] == 0, :-1] = 0
    marked = plane.holes.marked
    if marked is not plane.holes.unknown:
        old = pixels[rows, columns]
        written = missing_values(old, None if plane.masked is None else plane.masked[window][rows, columns])
        if marked is not None:
            written |= marked[window][rows, columns, None]
        np.copyto(values, old, where=~written)
    observer.progress(1.0)
    return Repair(rows + origin[0], columns + origin[1], values, np.where(sources < 0, -1, sources + origin))


def _window(plane: Plane, piece: Piece, settings: Settings) -> Box:
    """The surroundings that the method wants, widened to take in what the user pointed at."""
    shape = (plane.pixels.shape[0], plane.pixels.shape[1])
    everything = (slice(0, shape[0]), slice(0, shape[1]))
    margin = max(settings.method.margin(piece.size, shape), 1)
    window = padded(piece.box, margin, shape)
    if plane.guide is not None and plane.guide[piece.box].any():
        window = union(window, padded(plane.guide_box, 8, shape))
    source = plane.source if settings.method.copies_patches else None
    if source is not None and piece.size.width > THIN_WIDTH:
        window = union(window, plane.source_box)
    enough = 1 if source is None else _ENOUGH_SOURCE
    while True:
        usable = ~plane.holes.unknown[window]
        if source is not None:
            usable &= source[window] != 0
        count = np.count_nonzero(usable)
        if count >= enough or (count and window == everything):
            return window
        if window == everything:
            raise InpaintError("The source has no pixel outside the hole: mark where the fill may be copied from.")
        margin *= 2
        window = union(window, padded(piece.box, margin, shape))
