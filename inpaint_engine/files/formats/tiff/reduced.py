"""Bringing a thumbnail or a level of a pyramid up to date with the page that it shows."""

import numpy as np

from ...picture import white_of
from .pages import Sheet

_FIT_SAMPLES = 1 << 16


def refresh(small: Sheet, full: Sheet) -> None:
    changed = full.changed
    if changed is None:
        return
    shown = small.raster.coding.show(small.samples)
    depth, height, width = shown.shape[:3]
    hole = np.zeros((depth, height, width), bool)
    column_starts = np.arange(width) * changed.shape[2] // width
    widths = np.maximum(np.diff(column_starts, append=changed.shape[2]), 1)[:, None]
    rows, means = [], []
    for plane, row in np.ndindex(depth, height):
        area = _span(plane, depth, changed.shape[0]), _span(row, height, changed.shape[1])
        if not changed[_wider(area)].any():
            continue
        touched = np.logical_or.reduceat(changed[_wider(area)].any(axis=(0, 1)), column_starts)
        hole[plane, row] = np.convolve(touched, np.ones(3))[1:-1] > 0  # Its filter may have reached further.
        pixels = full.raster.coding.show(full.samples[area]).mean(axis=(0, 1), dtype=np.float64)
        means.append(np.add.reduceat(pixels, column_starts) / widths)
        rows.append((plane, row))
    index = tuple(np.transpose(rows))
    values = np.nan_to_num(np.stack(means)) if shown.dtype.kind != "f" else np.stack(means)
    if (shown.dtype, shown.shape[-1]) != (full.raster.coding.show(full.samples[:, :1, :1]).dtype, values.shape[-1]):
        values = _matched(np.nan_to_num(values), shown[index], ~hole[index])
    values = values[hole[index]]
    if shown.dtype.kind != "f":
        lowest = np.iinfo(shown.dtype).min if shown.dtype.kind == "i" else 0
        values = np.clip(np.rint(values), lowest, white_of(shown.dtype))
    small.raster.coding.store(small.samples, hole, values.astype(shown.dtype))
    small.raster.changed = hole.reshape(small.raster.samples.shape[:-1])


def _span(index: int, count: int, size: int) -> slice:
    return slice(index * size // count, -(-(index + 1) * size // count))


def _wider(area: tuple[slice, slice]) -> tuple[slice, slice]:
    planes, rows = area
    return planes, slice(max(2 * rows.start - rows.stop, 0), 2 * rows.stop - rows.start)


def _matched(values: np.ndarray, shown: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """For a thumbnail of another depth or other channels: the linear map that best explains its other pixels."""
    terms = np.concatenate([values, np.ones_like(values[..., :1])], axis=-1)
    kept = kept if kept.any() else ~kept
    step = max(int(kept.sum()) // _FIT_SAMPLES, 1)
    return terms @ np.linalg.lstsq(terms[kept][::step], shown[kept][::step].astype(np.float64))[0]
