"""Which pixels around a hole its fill reads. An editor that fetches pixels itself asks here too."""

import math
from collections.abc import Sequence

import numpy as np

from ..core.boxes import Box, padded, union
from ..core.workers import Workers
from ..methods.base import HoleSize, Method
from ..methods.stack_dispatch import stack_margins
from .holes import find_cells
from .pieces import THIN_WIDTH, split_into_pieces

_SLACK_PIXELS = 16  # Holes are measured in cells, whose grid moves with the corner of what an editor fetches.


def margin_of(method: Method, size: HoleSize, image_shape: tuple[int, int]) -> int:
    return max(method.margin(size, image_shape), 1)


def widest_margin(
    method: Method, extent: Sequence[int], area: int, image_shape: tuple[int, int], stack: str = "planes"
) -> int:
    """Return no less than the method will read around any hole of that area within a box of that extent."""
    widths = THIN_WIDTH, max(min(2 * math.sqrt(area / math.pi), 2 * min(extent)), THIN_WIDTH + 1)
    holes = [HoleSize(area, width) for width in widths]
    if stack == "planes":
        return _SLACK_PIXELS + max(margin_of(method, hole, image_shape) for hole in holes)
    return _SLACK_PIXELS + max(max(stack_margins(method, stack, hole, (1, 1, 1), (1, *image_shape))) for hole in holes)


def separate_windows(
    method: Method, hole: np.ndarray, corner: Sequence[int], image_shape: tuple[int, int]
) -> list[Box]:
    """Return boxes of the image that do not overlap, and hold each part of a hole with its surroundings.

    `hole` is a mask of part of the image, which begins at `corner`.
    """
    windows = []
    for piece in split_into_pieces(find_cells(hole, Workers()), hole.shape):
        rows, columns = (slice(part.start + at, part.stop + at) for part, at in zip(piece.box, corner, strict=True))
        windows.append(padded((rows, columns), _SLACK_PIXELS + margin_of(method, piece.size, image_shape), image_shape))
    while len(joined := _join_overlapping(windows)) < len(windows):
        windows = joined
    return windows


def _join_overlapping(windows: list[Box]) -> list[Box]:
    joined: list[Box] = []
    open_below: list[Box] = []
    for window in sorted(windows, key=lambda each: each[0].start):
        others = []
        for other in open_below:
            if other[0].stop <= window[0].start:
                joined.append(other)
            elif other[1].start < window[1].stop and window[1].start < other[1].stop:
                window = union(window, other)
            else:
                others.append(other)
        open_below = [*others, window]
    return joined + open_below
