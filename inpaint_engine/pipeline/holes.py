"""Which pixels of a plane or a stack are to be filled."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.boxes import Sliceable
from ..core.workers import Workers
from ..methods.masks import CELL, occupied_cells, widen
from .job import Settings

BAND_VALUES = 1 << 20  # Whole-image steps go in bands of about this size, to share them between threads.


@dataclass(frozen=True)
class Holes:
    unknown: Sliceable  # Bool
    marked: Sliceable | None  # Where all channels are written; elsewhere only the missing ones are
    cells: np.ndarray  # See `occupied_cells`


def missing_values(pixels: np.ndarray, masked: np.ndarray | None, fills_nan: bool) -> np.ndarray:
    """Return which values are holes by themselves: those masked in a masked array, and any NaN that is to be filled."""
    missing = ~np.isfinite(pixels) if fills_nan else np.zeros(pixels.shape, bool)
    return missing if masked is None else missing | masked


def find_holes(
    pixels: np.ndarray, mask: np.ndarray | None, masked: np.ndarray | None, settings: Settings, workers: Workers
) -> Holes:
    """Return the mask and the pixels with a missing value, widened by `grow`. `pixels` is ([Z, ]H, W, C)."""
    find = _plane_holes if pixels.ndim == 3 else _stack_holes
    return find(pixels, mask, masked, settings, workers)


def _plane_holes(
    pixels: np.ndarray, mask: np.ndarray | None, masked: np.ndarray | None, settings: Settings, workers: Workers
) -> Holes:
    height, width = pixels.shape[:2]
    marked = None if mask is None else mask if mask.dtype == bool else mask != 0
    unknown = np.zeros((height, width), bool) if marked is None else marked
    if settings.fills_nan or masked is not None:
        unknown = _with_missing(unknown, pixels, masked, settings.fills_nan, workers)
    cells = find_cells(unknown, workers)
    if settings.grow and len(cells):
        grown = np.zeros((height, width), bool)
        widen(_as_bytes(unknown), cells, settings.grow, grown)
        return Holes(grown, grown, find_cells(grown, workers))
    return Holes(unknown, marked, cells)


def find_cells(unknown: np.ndarray, workers: Workers) -> np.ndarray:
    def scan(start: int, stop: int) -> np.ndarray:
        cells = occupied_cells(_as_bytes(unknown[start * CELL : stop * CELL]))
        cells[:, 0] += start
        return cells

    height, width = unknown.shape
    return np.concatenate(workers.bands(scan, -(-height // CELL), BAND_VALUES // width))


def grow_reach(settings: Settings) -> list[int]:
    """Return how far `grow` reaches along each axis. In a volume it is a ball, measured by the spacing."""
    planes = int(settings.grow / settings.spacing[0] + 1e-6) if settings.stack == "volume" else 0
    return [planes, settings.grow, settings.grow][-settings.ndim :]


def _stack_holes(
    pixels: np.ndarray, mask: np.ndarray | None, masked: np.ndarray | None, settings: Settings, workers: Workers
) -> Holes:
    unknown = np.zeros(pixels.shape[:3], bool)
    reach = min(grow_reach(settings)[0], len(pixels))
    for plane, values in enumerate(pixels):
        layers = [None if layer is None else layer[plane] for layer in (mask, masked)]
        holes = _plane_holes(values, layers[0], layers[1], replace(settings, grow=0), workers)
        if not len(holes.cells):
            continue
        for other in range(max(plane - reach, 0), min(plane + reach + 1, len(pixels))):
            radius = int(math.sqrt(max(settings.grow**2 - ((other - plane) * settings.spacing[0]) ** 2, 0)))
            widen(_as_bytes(holes.unknown[:]), holes.cells, radius, unknown[other])
    marked = unknown if settings.grow else mask if mask is None or mask.dtype == bool else mask != 0
    return Holes(unknown, marked, find_stack_cells(unknown, workers))


def find_stack_cells(unknown: np.ndarray, workers: Workers) -> np.ndarray:
    """Do `find_cells`, with a first column that gives the plane."""
    found = [find_cells(plane, workers) for plane in unknown]
    planes = np.repeat(np.arange(len(found), dtype=np.int32), [len(cells) for cells in found])
    return np.column_stack([planes, np.concatenate(found)])


def _as_bytes(mask: np.ndarray) -> np.ndarray:
    """Return the mask as contiguous, read-only bytes, since each other layout would compile the kernels again."""
    view = np.ascontiguousarray(mask).view(np.uint8)
    view.flags.writeable = False
    return view


def _with_missing(
    mask: np.ndarray, pixels: np.ndarray, masked: np.ndarray | None, fills_nan: bool, workers: Workers
) -> np.ndarray:
    def scan(start: int, stop: int) -> tuple[slice, Any] | None:
        rows = slice(start, stop)
        if masked is None and np.isfinite(pixels[rows]).all():
            return None
        return rows, missing_values(pixels[rows], None if masked is None else masked[rows], fills_nan).any(axis=-1)

    found = [band for band in workers.bands(scan, len(pixels), BAND_VALUES // pixels[0].size) if band]
    if found:
        mask = mask.copy()
    for rows, missing in found:
        mask[rows] |= missing
    return mask
