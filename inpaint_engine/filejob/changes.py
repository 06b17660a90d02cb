"""Saying how much a fill changed an image: the share of its pixels, and the shift of each channel's mean."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.boxes import Block, Sliceable, corner, sizes, whole
from ..core.patch import Patch

_NOTABLE_SHIFT = 0.005  # Of a mean, if a search for defects caused it
_MOST_READ_PIXELS, _SAMPLE_SIDE = 1 << 24, 512  # A larger image's means come from evenly spread squares.
_MOST_LISTED = 8


@dataclass(frozen=True)
class Change:
    filled: int
    pixels: int
    shifts: tuple[float, ...]  # Of each channel's mean, as a share of that mean
    is_estimate: bool = False  # Whether the means come from a part of the image

    @classmethod
    def joined(cls, changes: Sequence["Change"]) -> "Change":
        """Join the changes of a file's images. Each channel gets its largest shift."""
        shifts = itertools.zip_longest(*(each.shifts for each in changes), fillvalue=0.0)
        largest = tuple(max(each, key=abs) for each in shifts)
        filled, pixels = sum(each.filled for each in changes), sum(each.pixels for each in changes)
        return cls(filled, pixels, largest, any(each.is_estimate for each in changes))

    @property
    def share(self) -> float:
        return self.filled / max(self.pixels, 1)

    def __str__(self) -> str:
        shifts = ", ".join(map(_percent, self.shifts[:_MOST_LISTED])) + (
            ", …" if len(self.shifts) > _MOST_LISTED else ""
        )
        means = "the channels' means" if len(self.shifts) > 1 else "the mean"
        about = "about " if self.is_estimate else ""
        return f"That is {_percent(self.share)[1:]} of the pixels, and it moved {means} by {about}{shifts}."

    @property
    def warning(self) -> str | None:
        """What to say if this is the work of a search for defects."""
        largest = max(self.shifts, key=abs, default=0)
        if abs(largest) <= _NOTABLE_SHIFT:
            return None
        return (
            f"Filling the defects moved a channel's mean by {_percent(largest)}. If you measure this image, check that "
            "the marks are not signal, and lower the sensitivity if they are."
        )


def change_of(pixels: Sliceable, patch: Patch, at_hand: Block | None = None) -> Change:
    """Compare (..., H, W, C) pixels with their patch. If `at_hand` is given, only that part gives the means."""
    sampled = _sampled_blocks(at_hand or whole(patch.shape))
    shifts = tuple(_shifts(pixels, patch, sampled)) if len(patch) else ()
    return Change(len(patch), math.prod(patch.shape), shifts, sampled != [whole(patch.shape)])


def _shifts(pixels: Sliceable, patch: Patch, sampled: list[Block]) -> list[float]:
    added = np.zeros(patch.values.shape[1])
    for which, block, places in patch.by_chunk([*[1] * (len(patch.shape) - 2), 4 * _SAMPLE_SIDE, 4 * _SAMPLE_SIDE]):
        steps = patch.values[which].astype(np.float64) - np.asarray(pixels[block])[places]
        added += np.where(np.isfinite(steps), steps, 0).sum(axis=0)
    means = np.mean([_means(np.asarray(pixels[block])) for block in sampled], axis=0)
    return [
        float(total / math.prod(patch.shape) / abs(mean)) if mean else 0.0
        for total, mean in zip(added, means, strict=True)
    ]


def _means(pixels: np.ndarray) -> np.ndarray:
    rows = pixels.reshape(-1, *pixels.shape[-2:])
    if pixels.dtype.kind != "f":
        return np.asarray(rows.sum(axis=0, dtype=np.float64).mean(axis=0) / len(rows))
    is_finite = np.isfinite(rows)
    return np.asarray(
        np.where(is_finite, rows, 0).sum(axis=(0, 1), dtype=np.float64) / is_finite.sum(axis=(0, 1)).clip(1)
    )


def _sampled_blocks(part: Block) -> list[Block]:
    shape = sizes(part)
    if math.prod(shape) <= _MOST_READ_PIXELS:
        return [part]
    steps = [*[1] * (len(shape) - 2), *(min(size, _SAMPLE_SIDE) for size in shape[-2:])]
    grid = [size // step for size, step in zip(shape, steps, strict=True)]
    numbers = np.random.default_rng(0).choice(math.prod(grid), min(math.prod(grid), 16), replace=False)
    starts = np.column_stack(np.unravel_index(np.sort(numbers), grid)) * steps + corner(part)
    return [tuple(slice(at, at + step) for at, step in zip(start, steps, strict=True)) for start in starts.tolist()]


def _percent(share: float) -> str:
    """Return a signed percentage with two significant digits, and never in exponent form."""
    return f"{100 * share:+.{min(max(1 - math.floor(math.log10(abs(100 * share) or 1)), 0), 4)}f}%"
