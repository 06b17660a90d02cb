"""Dust and scratches on scanned prints, film and documents: from the network's outputs to suspects."""

import itertools

import numpy as np
from numpy.typing import NDArray

from ..boxes import Box, bounding_box, moved, padded, sizes, within
from ..morphology import around
from . import printed, resolution
from .company import is_witness, scores_of
from .filters import mean
from .network.exposure import Picture, logits_of, picture_of
from .network.layout import REACH
from .options import size_limit
from .planes import values_of
from .resolution import COARSE

_EDGE, _SURE_IN_TEXT, _EDGE_IN_TEXT = -1.4, 3.5, 0.5  # Logits: of a mark's edge, and of a mark and its edge in text
_OF_KIND = 1.0
_SPAN = 2.0  # How far the logits move at either end of the sensitivity
_GROWTH = 8
_LONGEST_PERIODS = {1: 40, COARSE: 34}  # Of a row of dots, by stride


def suspects_on_scan(
    pixels: np.ndarray, strictness: float, kinds: tuple[str, ...], max_size: int | None, wanted: Box
) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """For a box of (H, W, C) pixels, the scores and the witnesses that `company.Suspects` holds."""
    limits, shift = {kind: size_limit(kind, max_size) for kind in kinds}, -_SPAN * float(np.log2(strictness))
    seen = padded(wanted, resolution.REACH, pixels.shape[:2])
    is_soft = resolution.is_soft(values_of(pixels[(*seen, pixels.shape[-1] // 3)]))[within(wanted, seen)]
    found = np.zeros((2, *sizes(wanted)), np.uint8)
    for stride, is_own in ((1, ~is_soft), (COARSE, is_soft)):
        if is_own.any():
            own = bounding_box(is_own)
            at_stride = _at_stride(pixels, moved(own, wanted), stride, limits, shift)
            np.copyto(found[:, own[0], own[1]], at_stride, where=is_own[own])
    return found[0], found[1]


def _at_stride(pixels: np.ndarray, wanted: Box, stride: int, limits: dict[str, int], shift: float) -> np.ndarray:
    """The picture is reduced in each of the ways that the grid may lie, so that it does not matter where it was cut.

    Each way gives its own witnesses, which makes up for marks lying further apart.
    """
    limits = {kind: -(-limit // stride) for kind, limit in limits.items()}
    period = _LONGEST_PERIODS[stride]
    reach = max(REACH + _margin(limits), printed.dots_reach(period))
    seen = padded(wanted, stride * (reach + 1), pixels.shape[:2])
    rgb, whites = picture_of(pixels[seen])
    rgb = np.stack([mean(plane, stride // 2) for plane in rgb]) if stride > 1 else rgb
    found, inner = np.zeros((2, *whites.shape), np.uint8), within(wanted, seen)
    for top, left in itertools.product(range(stride), repeat=2):
        rows, columns = (
            slice(-((at - part.start) // stride), -((at - part.stop) // stride))
            for at, part in zip((top, left), inner, strict=True)
        )
        grid = np.s_[..., top::stride, left::stride]
        if all(sizes((rows, columns))):
            reduced = Picture(rgb[grid], whites[grid])
            found[grid][:, rows, columns] = _suspects(reduced, (rows, columns), limits, shift, period)
    return found[:, inner[0], inner[1]]


def _margin(limits: dict[str, int]) -> int:
    """How far around a suspect the network's outputs matter."""
    return max(max(limits.values()) + 6, printed.TEXT_REACH + 2) + _GROWTH + 6


def _suspects(picture: Picture, wanted: Box, limits: dict[str, int], shift: float, period: int) -> np.ndarray:
    seen = padded(wanted, _margin(limits), picture.whites.shape)
    damage, is_dust, is_scratch = logits_of(picture, seen)
    damage += np.float32(shift)
    brightness = picture.rgb.mean(axis=0)
    darkness = printed.darkness_of(brightness)
    is_light = (brightness > mean(brightness, 10))[seen]
    is_ink = printed.is_among_letters(darkness[seen], around(damage > -0.7, np.maximum, 2))
    likely = damage > np.where(is_ink, np.float32(_EDGE_IN_TEXT), np.float32(_EDGE))
    seeds = scores_of(damage, is_light) * (likely & ~(is_ink & (damage <= _SURE_IN_TEXT)))
    scores = np.zeros(damage.shape, np.uint8)
    for kind, limit in limits.items():
        own, other = (is_dust, is_scratch) if kind == "dust" else (is_scratch, is_dust)
        allowed = likely & ~_wider_than(damage > -1, limit)
        grown = seeds * (allowed & ((own > _OF_KIND) | (own > other)))
        for _ in range(_GROWTH):
            grown = around(grown, np.maximum) * allowed
        scores = np.maximum(scores, grown)
    is_suspect = np.zeros(darkness.shape, bool)
    is_suspect[seen] = scores > 0
    scores = around(scores, np.maximum) * ~printed.dots_in_rows(darkness, is_suspect, period)[seen]
    inner = within(wanted, seen)
    return np.stack([scores[inner], (is_witness(damage) * (np.uint8(1) + is_light))[inner]])


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
