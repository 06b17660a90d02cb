"""Dust and scratches on scanned prints, film and documents: from the network's outputs to suspects."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..boxes import Box, bounding_box, moved, padded, sizes, within
from ..morphology import around
from . import printed, resolution
from .company import CERTAIN, is_witness, scores_of
from .filters import mean
from .network.exposure import Picture, logits_of, picture_of
from .network.layout import REACH
from .options import size_limit
from .planes import values_of
from .resolution import COARSE, SHARP, SOFT
from .rules import AGREEMENT_REACH, find_by_rule, rule_reach

_EDGE, _SURE_IN_TEXT = -0.35, 3.0  # Logits: of a mark's edge, and of a mark among letters
_WIDE, _HAZE = 8, -2.0  # A mark is wide where so many pixels across are above this logit.
_FOR_WIDE, _FOR_COARSE = 2.0, 1.8  # How much surer such marks must be, since taking them wrongly does much harm
_OF_KIND = 1.0
_SPAN = 2.0  # How far the logits move at either end of the sensitivity
_GROWTH = 14
_LONGEST_PERIODS = {1: 40, COARSE: 34}  # Of a row of dots, by stride


class Wish(NamedTuple):
    kinds: tuple[str, ...]
    strictness: float
    max_size: int | None

    def limits(self, stride: int) -> dict[str, int]:
        return {kind: -(-size_limit(kind, self.max_size) // stride) for kind in self.kinds}

    def margin(self, stride: int) -> int:
        """How far around a suspect the network's outputs matter."""
        by_rule = AGREEMENT_REACH if stride == 1 else 2
        return max(max(self.limits(stride).values()) + 6, printed.TEXT_REACH + by_rule) + _GROWTH + 6


def suspects_on_scan(pixels: np.ndarray, wish: Wish, wanted: Box) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """For a box of (H, W, C) pixels, the scores and the witnesses that `company.Suspects` holds."""
    seen = padded(wanted, resolution.REACH, pixels.shape[:2])
    softness = resolution.softness(values_of(pixels[(*seen, pixels.shape[-1] // 3)]))[within(wanted, seen)]
    found, seeks_wide = np.zeros((2, *sizes(wanted)), np.uint8), (wish.max_size or 0) > size_limit("dust")
    for stride, is_own in ((1, softness < SHARP), (COARSE, (softness > SOFT) | seeks_wide)):
        if is_own.any():
            own = bounding_box(is_own)
            part = found[:, own[0], own[1]]
            np.maximum(part, _at_stride(pixels, wish, moved(own, wanted), stride), out=part, where=is_own[own])
    return found[0], found[1]


def _at_stride(pixels: np.ndarray, wish: Wish, wanted: Box, stride: int) -> np.ndarray:
    """The picture is reduced in each of the ways that the grid may lie, so that it does not matter where it was cut.

    Each way gives its own witnesses, which makes up for marks lying further apart.
    """
    reach = max(REACH + wish.margin(stride), printed.dots_reach(_LONGEST_PERIODS[stride]))
    reach = max(reach, rule_reach(wish.max_size) + AGREEMENT_REACH) if stride == 1 else reach
    seen = padded(wanted, stride * (reach + 1), pixels.shape[:2])
    picture = picture_of(pixels[seen])
    rgb, whites = picture.rgb, picture.whites
    rgb = np.stack([mean(plane, stride // 2) for plane in rgb]) if stride > 1 else rgb
    found, inner = np.zeros((2, *whites.shape), np.uint8), within(wanted, seen)
    for top, left in itertools.product(range(stride), repeat=2):
        rows, columns = (
            slice(-((at - part.start) // stride), -((at - part.stop) // stride))
            for at, part in zip((top, left), inner, strict=True)
        )
        grid = np.s_[..., top::stride, left::stride]
        if all(sizes((rows, columns))):
            found[grid][:, rows, columns] = _suspects(Picture(rgb[grid], whites[grid]), wish, (rows, columns), stride)
    return found[:, inner[0], inner[1]]


def _suspects(picture: Picture, wish: Wish, wanted: Box, stride: int) -> np.ndarray:
    seen = padded(wanted, wish.margin(stride), picture.whites.shape)
    logits, brightness = logits_of(picture, seen), picture.grey / np.abs(picture.whites)
    damage, page = logits[0], printed.Page.of(brightness)
    damage -= np.float32(_SPAN * np.log2(wish.strictness))
    is_light = (brightness > mean(brightness, 10))[seen]
    plain = creases = np.zeros(damage.shape, bool)
    if stride == 1:
        plain, creases = find_by_rule(picture, seen, damage, wish.strictness, wish.kinds, wish.max_size)
    may_be_dirt = plain | around(damage > -0.7, np.maximum, 2)
    is_ink = printed.is_among_letters(brightness, page, seen, may_be_dirt)
    is_clear = ~around(is_ink, np.maximum, 3)
    is_wide = _wider_than(damage > _HAZE, max(_WIDE, (wish.max_size or 0) // stride))
    belief = damage - np.float32(_FOR_WIDE) * is_wide
    seeds = scores_of(belief - np.float32(_FOR_COARSE * (stride > 1)), is_light) * ~(is_ink & (damage <= _SURE_IN_TEXT))
    scores = _grown(np.where(creases & is_clear, np.uint8(CERTAIN), seeds), logits, wish.limits(stride))
    scores[plain & is_clear] = CERTAIN
    is_suspect = np.zeros(brightness.shape, bool)
    is_suspect[seen] = scores > 0
    scores *= ~printed.dots_in_rows(page.darkness, is_suspect, _LONGEST_PERIODS[stride])[seen]
    inner = within(wanted, seen)
    witnesses = is_witness(belief) & (logits[1] > logits[2])  # Specks only, or one wire would vouch for itself.
    return np.stack([scores[inner], (witnesses * (np.uint8(1) + is_light))[inner]])


def _grown(seeds: np.ndarray, logits: np.ndarray, limits: dict[str, int]) -> np.ndarray:
    """Each mark's best score, spread over it and a pixel more."""
    damage, is_dust, is_scratch = logits
    likely = damage > _EDGE
    scores = np.zeros(damage.shape, np.uint8)
    for kind, limit in limits.items():
        own, other = (is_dust, is_scratch) if kind == "dust" else (is_scratch, is_dust)
        allowed = likely & ~_wider_than(damage > -1, limit)
        grown = seeds * (allowed & ((own > _OF_KIND) | (own > other)))
        for _ in range(_GROWTH):
            grown = around(grown, np.maximum) * allowed
        scores = np.maximum(scores, grown)
    return around(scores, np.maximum)


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 4) if cores.any() else cores
