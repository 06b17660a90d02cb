"""Filling one piece: choose its surroundings, hand them to the method, and bring the values back."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..core.boxes import Block, Box, Sliceable, corner, overlap, padded, places_of, union
from ..core.errors import InpaintError
from ..core.patch import HoleReport
from ..core.sparing import softened
from ..core.workers import Workers
from ..methods.base import Filled, Region
from ..methods.masks import keep_cells
from .drafts import PlaneDraft, shows_other_values, with_draft
from .holes import Holes, missing_values
from .job import Settings
from .labels import Codes
from .pieces import THIN_WIDTH, Piece
from .progress import Progress, RegionObserver
from .surroundings import margin_of
from .tight_masks import overhang
from .working_scale import Scale, nearest_in, working_copy

_SMALLEST_CHECKED = 50  # Pixels of a hole whose mask is checked
ENOUGH_SOURCE = 2048  # Pixels to copy from, for specks and scratches
_SOURCE_PER_HOLE_PIXEL = 64  # A wide hole reads no more of a large source, so that its cost follows the hole.
ALL_AVOIDED = (
    "All that lies outside the hole is avoided or has no data, so nothing is left to fill it from: avoid less."
)
NO_SOURCE = "The source has no pixel outside the hole: mark where the fill may be copied from."


@dataclass(frozen=True)
class Plane:
    """A part of an image that is filled by itself: a plane, or else a volume or a video."""

    index: tuple[int, ...]
    pixels: Sliceable  # ([Z, ]H, W, C)
    masked: Sliceable | None
    holes: Holes
    source: Sliceable | None
    guide: Sliceable | None
    extent: Callable[[str], Box]  # The box around a plane's "source" or "guide"
    avoid: Sliceable | None
    is_float: bool
    draft: PlaneDraft | None = None

    def known(self, window: Block) -> np.ndarray:
        """Return the pixels that a fill may read."""
        known = ~self.holes.unknown[window]
        if self.avoid is not None:
            known &= ~self.avoid[window]
        if self.is_float and not (is_finite := np.isfinite(self.pixels[window])).all():
            known &= is_finite.all(axis=-1)
        return np.ascontiguousarray(known)


@dataclass(frozen=True)
class Repair:
    """The filled pixels of one piece, in the plane's coordinates and dtype."""

    places: tuple[np.ndarray, ...]  # One array for each axis
    values: np.ndarray  # (N, C)
    sources: np.ndarray  # (N, axes), or -1 where interpolated
    holes: tuple[HoleReport, ...] = ()

    def in_image(self, index: tuple[int, ...]) -> "Repair":
        """Return the repair with the index of its plane before each coordinate."""
        if not index:
            return self
        holes = tuple(
            replace(each, start=(*index, *each.start), size=(*[1] * len(index), *each.size)) for each in self.holes
        )
        leading = np.broadcast_to(np.array(index, np.int64), (len(self.values), len(index)))
        sources = np.where(self.sources[:, :1] < 0, -1, np.hstack([leading, self.sources]))
        return Repair((*leading.T, *self.places), self.values, sources, holes)


def joined(repairs: list[Repair], shape: tuple[int, ...], dtype: np.dtype) -> Repair:
    """Join any number of repairs into one, for an image of that shape with channels last."""
    nothing = np.empty((0, len(shape) - 1), np.int64)
    found = [Repair(tuple(nothing.T), np.empty((0, shape[-1]), dtype), nothing), *repairs]
    return Repair(
        tuple(map(np.concatenate, zip(*(repair.places for repair in found), strict=True))),
        np.concatenate([repair.values for repair in found]),
        np.concatenate([repair.sources for repair in found]),
        tuple(hole for repair in found for hole in repair.holes),
    )


def ordered_sources(repairs: list[Repair], shape: tuple[int, ...]) -> np.ndarray:
    """Return `Fill.sources`, from repairs in the image's coordinates."""
    if not repairs:
        return np.empty((0, len(shape)), np.int64)
    places = np.concatenate([np.ravel_multi_index(repair.places, shape) for repair in repairs])
    return np.concatenate([repair.sources for repair in repairs])[np.argsort(places)]


def fill_piece(
    plane: Plane, piece: Piece, settings: Settings, workers: Workers, progress: Progress, share: float
) -> Repair:
    window = sampled_window(plane, piece, settings)
    origin = (window[0].start, window[1].start)
    pixels = plane.pixels[window]
    known = plane.known(window)
    hole = np.zeros_like(known)
    keep_cells(np.array(plane.holes.unknown[window], order="C"), piece.cells, *origin, hole)
    source = known if plane.source is None else np.ascontiguousarray(known & (plane.source[window] != 0))
    working, channels, scale = working_copy(pixels, known, settings, workers)
    observer = RegionObserver(progress, share, origin)
    region = Region(
        pixels=working,
        hole=hole,
        known=known,
        source=source,
        guide=None if plane.guide is None else np.ascontiguousarray(plane.guide[window], np.int32),
        channels=channels,
        origin=origin,
        image_shape=(plane.pixels.shape[0], plane.pixels.shape[1]),
        seed=zlib.crc32(repr((settings.seed, piece.box)).encode()),
        quality=settings.quality,
        workers=workers,
        observer=observer,
    )
    if plane.draft is not None:
        few = scale.labels if isinstance(scale, Codes) else getattr(scale.palette, "colours", None)
        if settings.may_guess and few is not None and shows_other_values(plane.draft, region, few):
            working, channels, scale = working_copy(pixels, known, replace(settings, may_guess=False), workers)
        region, scale = with_draft(replace(region, pixels=working, channels=channels), plane.draft, scale)
    filled = settings.method.fill(region)
    del region, working  # For a frame around a large picture, they are most of the memory.
    repair = bring_back(plane, window, pixels, places_of(hole), filled, scale, settings)
    is_checked = settings.checks_mask and channels != "labels" and piece.size.area >= _SMALLEST_CHECKED
    observer.progress(1.0)
    return reported(repair, settings, filled.route, overhang(pixels, hole, known) if is_checked else 0)


def bring_back(
    plane: Plane,
    window: Block,
    pixels: np.ndarray,
    places: tuple[np.ndarray, ...],
    filled: Filled,
    scale: Scale | Codes,
    settings: Settings,
) -> Repair:
    """Return what a method gave for `places` of the window's `pixels`, as it is to be written."""
    values = scale.restore(filled.values)
    sources = np.full((len(values), len(places)), -1) if filled.sources is None else filled.sources
    if isinstance(scale, Scale) and scale.palette:
        values = nearest_in(scale.palette, values, sources[:, 0] >= 0)
    if filled.copied:
        copied = sources[:, 0] >= 0
        values[copied] = pixels[tuple(sources[copied].T)]
    may_blend = isinstance(scale, Scale) and not scale.palette and len(places) == 2
    if settings.softens_avoided and may_blend and plane.avoid is not None:
        values = softened(values, places, pixels, plane.avoid[window] & ~plane.holes.unknown[window])
    if scale.has_alpha:
        values[values[:, -1] == 0, :-1] = 0
    marked = plane.holes.marked
    if marked is not plane.holes.unknown:
        old = pixels[places]
        written = missing_values(
            old, None if plane.masked is None else plane.masked[window][places], settings.fills_nan
        )
        if marked is not None:
            written |= marked[window][places][:, None]
        np.copyto(values, old, where=~written)
    origin = corner(window)
    places = tuple(axis + start for axis, start in zip(places, origin, strict=True))
    # Axis by axis, since NumPy is slow along a last axis of two.
    moved = [np.where(axis < 0, -1, axis + np.int64(start)) for axis, start in zip(sources.T, origin, strict=True)]
    return Repair(places, values, np.array(moved).T)


def reported(repair: Repair, settings: Settings, route: str, grow: int = 0) -> Repair:
    """Return the repair of one piece with the report of it."""
    start, stop = ([int(extreme(axis)) for axis in repair.places] for extreme in (np.min, np.max))
    size = tuple(last + 1 - first for first, last in zip(start, stop, strict=True))
    route = route or settings.method.name
    return replace(
        repair,
        holes=(HoleReport(tuple(start), size, len(repair.values), route, settings.method.describe(route), grow),),
    )


def sampled_window(plane: Plane, piece: Piece, settings: Settings) -> Box:
    """Return the surroundings that the method wants, widened until they hold enough of what may be copied."""
    shape = (plane.pixels.shape[0], plane.pixels.shape[1])
    everything = (slice(0, shape[0]), slice(0, shape[1]))
    margin = margin_of(settings.method, piece.size, shape)
    window = padded(piece.box, margin, shape)
    if plane.guide is not None and plane.guide[piece.box].any():
        window = union(window, padded(plane.extent("guide"), 8, shape))
    source = plane.source if settings.method.copies_patches else None
    enough, widest = 1, everything
    if source is not None and piece.size.width > THIN_WIDTH:
        enough, widest = _SOURCE_PER_HOLE_PIXEL * piece.size.area, union(window, plane.extent("source"))
    elif source is not None or (settings.method.copies_patches and _has_avoided(plane, window)):
        enough = max(ENOUGH_SOURCE, piece.size.area * (source is None))
    while True:
        usable = plane.known(window)
        if source is not None:
            usable &= source[window] != 0
        count = np.count_nonzero(usable)
        if count >= enough or (count and window == widest):
            return window
        if window == widest:
            raise InpaintError(ALL_AVOIDED if source is None else NO_SOURCE)
        margin *= 2
        rows, columns = overlap(union(window, padded(piece.box, margin, shape)), widest)
        window = rows, columns


def _has_avoided(plane: Plane, window: Box) -> bool:
    may_have = plane.avoid is not None or plane.is_float
    return may_have and not (plane.known(window) | plane.holes.unknown[window]).all()
