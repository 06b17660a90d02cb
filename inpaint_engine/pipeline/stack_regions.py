"""Filling one piece of a volume or a video."""

import zlib

import numpy as np

from ..core.boxes import Block, corner, sizes, whole, widened, within
from ..core.errors import InpaintError
from ..core.workers import Workers
from ..methods.base import Filled, StackRegion
from ..methods.masks import CELL
from ..methods.stack_dispatch import fill_stack, stack_margins
from .job import Settings
from .pieces import StackPiece
from .progress import Progress, RegionObserver
from .regions import ALL_AVOIDED, ENOUGH_SOURCE, NO_SOURCE, Plane, Repair, bring_back, reported
from .working_scale import working_copy

_OVERLAP_PIXELS = 8  # A hole that was cut at a tile's edge is filled this far beyond it, so that no seam shows.


def fill_stack_piece(
    stack: Plane, piece: StackPiece, settings: Settings, workers: Workers, progress: Progress, share: float
) -> Repair:
    window = _window(stack, piece, settings)
    pixels = stack.pixels[window]
    known = stack.known(window)
    unknown = stack.holes.unknown[window]
    hole = own = _cell_mask(piece, window) & unknown
    if settings.stack == "volume":
        hole = _with_overlap(own, unknown, within(piece.box, window))
    planes, height, width = known.shape
    tall = (planes * height, width)
    working, channels, scale = working_copy(pixels.reshape(*tall, -1), known.reshape(tall), settings, workers)
    observer = RegionObserver(progress, share, (window[1].start, window[2].start))
    region = StackRegion(
        pixels=working.reshape(*known.shape, -1),
        hole=hole,
        known=known,
        source=known if stack.source is None else np.ascontiguousarray(known & (stack.source[window] != 0)),
        guide=None if stack.guide is None else np.ascontiguousarray(stack.guide[window], np.int32),
        channels=channels,
        spacing=settings.spacing,
        origin=corner(window),
        image_shape=stack.pixels.shape[:3],
        seed=zlib.crc32(repr((settings.seed, piece.box)).encode()),
        quality=settings.quality,
        workers=workers,
        observer=observer,
    )
    filled = fill_stack(settings.method, settings.stack, region)
    if hole is not own:
        kept = own[hole]
        filled = Filled(filled.values[kept], None if filled.sources is None else filled.sources[kept], filled.copied)
    repair = bring_back(stack, window, pixels, np.nonzero(own), filled, scale, settings)
    observer.progress(1.0)
    return reported(repair, settings, settings.stack)


def _cell_mask(piece: StackPiece, window: Block) -> np.ndarray:
    box = piece.box
    planes, height, width = sizes(box)
    cells = np.zeros((planes, -(-height // CELL), -(-width // CELL)), bool)
    cells[tuple((piece.cells[:, :3] - np.array(corner(box)) // (1, CELL, CELL)).T)] = True
    mask = np.zeros(sizes(window), bool)
    mask[within(box, window)] = cells.repeat(CELL, 1).repeat(CELL, 2)[:, :height, :width]
    return mask


def _with_overlap(own: np.ndarray, unknown: np.ndarray, box: Block) -> np.ndarray:
    from scipy.ndimage import binary_dilation

    near = widened(box, [_OVERLAP_PIXELS] * 3, own.shape)
    others = unknown[near] & ~own[near]
    if not others.any():
        return own
    hole = own.copy()
    hole[near] = binary_dilation(own[near], iterations=_OVERLAP_PIXELS, mask=others)
    return hole


def _window(stack: Plane, piece: StackPiece, settings: Settings) -> Block:
    """Return the surroundings that the method wants, widened until they hold something to copy, of every label."""
    shape = stack.pixels.shape[:3]
    margins = stack_margins(settings.method, settings.stack, piece.size, settings.spacing, shape)
    source = stack.source if settings.method.copies_patches else None
    labels: set[int] = set()
    if stack.guide is not None:
        labels = set(np.unique(stack.guide[piece.box][stack.holes.unknown[piece.box]]).tolist()) - {0}
    while True:
        window = widened(piece.box, margins, shape)
        usable = stack.known(window)
        if source is not None:
            usable &= source[window] != 0
        count = np.count_nonzero(usable)
        if labels and stack.guide is not None:
            labels -= set(np.unique(stack.guide[window][usable]).tolist())
        if count >= (1 if source is None else ENOUGH_SOURCE) and not labels:
            return window
        if window == whole(shape):
            if not count:
                raise InpaintError(ALL_AVOIDED if source is None else NO_SOURCE)
            if labels:
                raise InpaintError(
                    f"The guide's label {min(labels)} marks nothing that may be copied: paint it outside the hole too."
                )
            return window
        margins = [2 * margin for margin in margins]
