"""Keeping track of all invented pixels, also those of the fills that an input has had before."""

import base64
import math
import os
import zlib
from collections.abc import Sequence

import numpy as np

from ..core.boxes import whole
from ..core.errors import InpaintError
from ..core.patch import PixelSet
from ..files.image_file import ImageFile
from ..files.opening import open_lazily, read_record
from ..files.record import Record, mask_hash
from .plan import saved_masks

EARLIER_FILL = 192  # In a saved mask
_LONGEST_RUNS_TEXT = 200_000


def encode_runs(masks: Sequence[PixelSet]) -> str | None:
    """Return the lengths of the alternating runs of other and of filled pixels as text, unless that is too long."""
    starts = np.cumsum([0, *(math.prod(mask.shape) for mask in masks)])
    numbers = np.concatenate([mask.numbers + start for mask, start in zip(masks, starts, strict=False)])
    ends = np.column_stack([numbers[np.diff(numbers, prepend=-2) > 1], numbers[np.diff(numbers, append=-2) != 1] + 1])
    text = base64.b64encode(zlib.compress(np.diff(ends.ravel(), prepend=0).astype("<u8").tobytes())).decode()
    return text if len(text) <= _LONGEST_RUNS_TEXT else None


def earlier_fills(image: ImageFile) -> list[PixelSet] | None:
    """Return what earlier fills invented in each of an input's rasters, or None if that cannot be told."""
    shapes = [raster.spatial_shape for raster in image.rasters]
    record = None if image.is_new else read_record(image.path)
    if record is None:
        return [PixelSet(shape, np.empty(0, np.int64)) for shape in shapes]
    fills = [_from_runs(each, shapes) for each in (*record.get("earlier", ()), record)]
    if all(fills):
        return [
            PixelSet(shape, np.unique(np.concatenate([each[at].numbers for each in fills])))
            for at, shape in enumerate(shapes)
        ]
    return _from_saved_mask(image, record, shapes)


def _from_runs(record: object, shapes: list[tuple[int, ...]]) -> list[PixelSet]:
    starts = np.cumsum([0, *map(math.prod, shapes)])
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(record["filled_runs"]), 1 << 28)  # type: ignore[index]
        firsts, stops = np.cumsum(np.frombuffer(data, "<i8")).reshape(-1, 2).T
        if stops.max(initial=0) > starts[-1] or (np.diff(np.r_[0, np.c_[firsts, stops].ravel()]) < 0).any():
            return []
    except (KeyError, TypeError, ValueError, zlib.error):
        return []
    lengths = stops - firsts
    numbers = np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
    parts = np.split(numbers, np.searchsorted(numbers, starts[1:-1]))
    return [PixelSet(shape, part - start) for shape, part, start in zip(shapes, parts, starts, strict=False)]


def _from_saved_mask(image: ImageFile, record: Record, shapes: list[tuple[int, ...]]) -> list[PixelSet] | None:
    for path in filter(os.path.isfile, saved_masks(image.path)):
        try:
            levels = [raster[whole(raster.spatial_shape)][..., 0] for raster in open_lazily(path).rasters]
        except InpaintError:
            continue
        is_its_own = mask_hash((each > 0) & (each != EARLIER_FILL) for each in levels) == record.get("mask_sha256")
        if is_its_own and [each.size for each in levels] == list(map(math.prod, shapes)):
            return [PixelSet(shape, np.flatnonzero(each)) for shape, each in zip(shapes, levels, strict=True)]
    return None
