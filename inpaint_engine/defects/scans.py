"""Dust and scratches on scanned prints, film and documents: from the network's outputs to marks."""

import numpy as np

from ..boxes import Box, padded
from ..morphology import around
from .network.exposure import logits_of
from .options import size_limit
from .planes import brightness_of
from .printed import along_frame, darkness_of, dots_in_rows, is_among_letters
from .rules import find_by_rule

# Logits: of a mark by itself, of one in company, of a mark's edge, and of the first and last among letters
_SURE, _DOUBTFUL, _EDGE, _SURE_IN_TEXT, _EDGE_IN_TEXT = 2.5, -0.7, -1.4, 3.5, 0.5
_OF_KIND = 1.0
_SPAN = 2.0  # How far they move at either end of the sensitivity
_COMPANY_REACH, _CREASE_REACH, _GROWTH = 80, 12, 10
_BORDER = 8  # The network sees too little there to be believed when in doubt.


def find_on_scan(
    pixels: np.ndarray, strictness: float, kinds: tuple[str, ...], max_size: int | None, wanted: Box
) -> np.ndarray:
    """In a box of (H, W, C) pixels."""
    sizes, plane = {kind: size_limit(kind, max_size) for kind in kinds}, brightness_of(pixels)
    seen = padded(wanted, max(*sizes.values(), _COMPANY_REACH) + 2 * _GROWTH, pixels.shape[:2])
    darkness, logits = darkness_of(plane.values), logits_of(pixels, seen)
    logits[0] -= np.float32(_SPAN * np.log2(strictness))
    suspect = np.zeros(darkness.shape, bool)
    suspect[seen] = around(logits[0] > -1, np.maximum, _CREASE_REACH) & _in_company(logits[0] > _SURE - 0.5)
    found = find_by_rule(plane, strictness, kinds, max_size, suspect)
    found[seen] = _marks(logits, found[seen], darkness[seen], sizes)
    return (found & ~dots_in_rows(darkness, found) & ~along_frame(found))[wanted]


def _marks(logits: np.ndarray, by_rule: np.ndarray, darkness: np.ndarray, sizes: dict[str, int]) -> np.ndarray:
    damage, is_dust, is_scratch = logits
    is_ink = is_among_letters(darkness, by_rule | around(damage > _DOUBTFUL, np.maximum, 2))
    is_sure = damage > np.where(is_ink, np.float32(_SURE_IN_TEXT), np.float32(_SURE))
    # Dirt comes in company, so a doubtful mark counts near a sure one. Among letters it would be a full stop.
    seeds = is_sure | ((damage > _DOUBTFUL) & ~is_ink & _in_company(is_sure & ~is_ink))
    likely = damage > np.where(is_ink, np.float32(_EDGE_IN_TEXT), np.float32(_EDGE))
    found = np.zeros(damage.shape, bool)
    for kind, size in sizes.items():
        own, other = (is_dust, is_scratch) if kind == "dust" else (is_scratch, is_dust)
        marks = seeds & ((own > _OF_KIND) | (own > other))
        if marks.any():
            allowed = likely & ~_wider_than(damage > -1, size)
            marks &= allowed
            for _ in range(_GROWTH):
                marks = around(marks, np.maximum) & allowed
            found |= marks
    return around(found, np.maximum) | (by_rule & ~around(is_ink, np.maximum, 3))


def _in_company(is_sure: np.ndarray) -> np.ndarray:
    near = around(is_sure, np.maximum, _COMPANY_REACH)
    near[:_BORDER] = near[-_BORDER:] = near[:, :_BORDER] = near[:, -_BORDER:] = False
    return near


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
