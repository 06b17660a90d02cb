"""The caller's draft: checking its shape, and bringing the part around a hole to the working scale."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.boxes import Box, Sliceable, places_of
from ..core.errors import InpaintError
from ..core.multiscale import shrink_factor
from ..methods.base import Draft, Region
from ..methods.drafts import Bounds, fitted_draft, grid_for, known_cells, on_grid, spread_over
from .axes import Axes
from .labels import Codes
from .working_scale import Scale

_SIZE_TOLERANCE = 0.01  # Of the proportions, beyond what rounding a side explains
_LIMIT = 1e30  # Keeps a draft in other units within float32 until its levels are fitted.
_FILTER_REACH = 3  # Of Lanczos's filter


def checked_draft(draft: Any, axes: Axes) -> Any:
    """Return a draft as (..., h, w, C), repeated along the image's planes."""
    given, (*planes, height, width) = draft.shape, axes.spatial_shape
    if draft.ndim == 2:
        draft = draft[..., None]
    elif draft.ndim == len(axes.shape):
        draft = axes.channels_last(draft)
    fits = 3 <= draft.ndim <= len(planes) + 3 and 0 not in given
    if not fits or any(own not in (1, size) for own, size in zip(draft.shape[-4::-1], planes[::-1], strict=False)):
        raise InpaintError(
            f"The draft has shape {given} but the image has shape {axes.shape}: give a picture of any size, with one "
            "plane or with the image's planes."
        )
    rows, columns, count = draft.shape[-3:]
    if abs(rows * width - columns * height) >= height + width + _SIZE_TOLERANCE * rows * width:
        raise InpaintError(
            f"The draft is {columns}×{rows} but the image is {width}×{height}: give a draft of the whole picture with "
            f"the same proportions, such as {columns}×{max(round(columns * height / width), 1)}."
        )
    if count != axes.channel_count and max(count, axes.channel_count) > 4:
        raise InpaintError(f"The draft has {count} channels but the image has {axes.channel_count}: give it as many.")
    return np.broadcast_to(draft, (*planes, rows, columns, count))


@dataclass(frozen=True)
class PlaneDraft:
    """One plane's (h, w, C) draft. The plane has been rolled by `turn` if its edges join, and the draft has not."""

    pixels: Sliceable
    turn: tuple[int, ...] = (0, 0)

    def around(self, region: Region) -> tuple[np.ndarray, Bounds, Box, int]:
        """Return the draft's own pixels near the hole, where the grid lies among them, and its box and cell."""
        pairs = list(zip(region.image_shape, self.pixels.shape, strict=False))
        scales = [shrink_factor(*pair) for pair in pairs]
        scales = scales if scales[0] == scales[1] else [large / small for large, small in pairs]
        box, cell = grid_for(region, max(scales))
        ends, places = [], []
        for part, origin, turn, scale, (large, small) in zip(box, region.origin, self.turn, scales, pairs, strict=True):
            start, stop = ((at + origin - turn) / scale for at in (part.start, part.stop))
            reach = math.ceil(_FILTER_REACH * max(cell / scale, 1))
            own = np.arange(math.floor(start) - reach, math.ceil(stop) + reach)
            ends.append((start - own[0], stop - own[0]))
            places.append((((own + 0.5) % (large / scale)).astype(int) if turn else own).clip(0, small - 1))
        read = self.pixels[tuple(slice(int(each.min()), int(each.max()) + 1) for each in places)]
        for axis, each in enumerate(places):
            read = read.take(each - each.min(), axis)
        (top, bottom), (left, right) = ends
        return read, (left, top, right, bottom), box, cell


def with_draft(region: Region, draft: PlaneDraft, scale: Scale | Codes) -> tuple[Region, Scale | Codes]:
    """Return the region with its draft, and a scale whose range takes in the colours that the draft adds."""
    pixels, bounds, box, cell = draft.around(region)
    if isinstance(scale, Codes):
        if pixels.shape[2] != scale.labels.shape[1]:
            raise InpaintError("The image holds labels, and the draft has other channels: give it the same ones.")
        values = _on_grid_with_gaps(scale.code(pixels), bounds, box, cell)
        return replace(region, draft=fitted_draft(region, values, box, cell)), scale
    colours, opacity = _colours_and_opacity(pixels, len(scale.gain), scale.has_alpha)
    count, (means, whole) = colours.shape[2], known_cells(region, box, cell)
    unit = _unit(pixels.dtype, scale, colours, means[whole] if whole.any() else region.pixels[region.known])
    with np.errstate(over="ignore", invalid="ignore"):
        values = ((colours * unit - scale.offset[:count]) * scale.gain[:count]).clip(-_LIMIT, _LIMIT)
    if not scale.has_alpha:
        values = values if opacity is None else np.where(opacity < 0.5, np.nan, values)
    elif opacity is not None:
        opacity = opacity * _white(scale.dtype) * scale.gain[-1]
        values = np.dstack([values * opacity / 255, opacity])
    values = _on_grid_with_gaps(values, bounds, box, cell)
    if scale.has_alpha and opacity is None:
        opacity = spread_over(means[..., -1:], whole) if whole.any() else np.full_like(values[..., :1], 255)
        values = np.dstack([values * opacity / 255, opacity])
    laid = fitted_draft(region, values, box, cell)
    return replace(region, draft=laid), scale.taking_in(_in_hole(laid, region.hole))


def shows_other_values(draft: PlaneDraft, region: Region, values: np.ndarray) -> bool:
    """Return whether the draft has a patch of a colour that is not among the picture's few (L, C) values."""
    pixels = draft.around(region)[0]
    if pixels.shape[2] != values.shape[1]:
        return True
    inner = pixels[:-1, :-1]
    is_flat = ((inner == pixels[1:, :-1]) & (inner == pixels[:-1, 1:]) & (inner == pixels[1:, 1:])).all(axis=-1)
    is_own = np.all([np.isin(pixels[..., at], values[:, at]) for at in range(values.shape[1])], axis=0)
    return bool((is_flat & ~is_own[:-1, :-1]).any() or is_own.mean() < 0.5)


def _colours_and_opacity(pixels: np.ndarray, count: int, has_alpha: bool) -> tuple[np.ndarray, np.ndarray | None]:
    """Return a draft's colours in as many channels as the image has colours, and any opacity from 0 to 1."""
    values, opacity = np.where(np.isfinite(pixels), pixels, np.nan) if pixels.dtype.kind == "f" else pixels, None
    if values.shape[2] in (2, 4) and (has_alpha or values.shape[2] != count):
        values, opacity = values[..., :-1], values[..., -1:] / _white(pixels.dtype)
    if values.shape[2] != count - has_alpha:
        values = values.mean(axis=2, keepdims=True).repeat(count - has_alpha, axis=2)
    return values, opacity


def _white(dtype: np.dtype) -> float:
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def _unit(dtype: np.dtype, scale: Scale, colours: np.ndarray, known: np.ndarray) -> float:
    """Return what one of the draft's steps is in the image: 1, or the ratio of their whites, whichever fits better."""
    ratio = _white(scale.dtype) / _white(dtype)
    if ratio == 1 or not (some := np.abs(colours[np.isfinite(colours)].astype(np.float64))).any():
        return ratio
    count = colours.shape[2]
    usual = np.abs(known[:, :count] / scale.gain[:count] + scale.offset[:count]).mean()
    return min((ratio, 1.0), key=lambda unit: abs(math.log(some.mean() * unit / usual)) if usual else 0)


def _on_grid_with_gaps(values: np.ndarray, bounds: Bounds, box: Box, cell: int) -> np.ndarray:
    """Resample values of which some are NaN, without widening those gaps."""
    if (present := np.isfinite(values).all(axis=-1, keepdims=True)).all():
        return on_grid(values, bounds, box, cell)
    shares = on_grid(present, bounds, box, cell)
    return on_grid(np.where(present, values, 0), bounds, box, cell) / np.where(shares > 0.5, shares, np.float32(np.nan))


def _in_hole(draft: Draft, hole: np.ndarray) -> np.ndarray:
    """Return the (N, C) values of the cells whose middle lies in the hole."""
    return np.asarray(
        draft.values[places_of(hole[draft.box][draft.cell // 2 :: draft.cell, draft.cell // 2 :: draft.cell])]
    )
