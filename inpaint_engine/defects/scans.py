"""Dust and scratches on scanned prints, film and documents: from the network's outputs to marks."""

import numpy as np

from ..boxes import Box, padded, within
from ..morphology import around
from .network.exposure import logits_of
from .rules import find_plain

P = dict(sure=2.5, company=-0.5, seed=0.7, edge=-1.0, span=2.0, grow=6, kind=-0.5)


def find_on_scan(pixels: np.ndarray, strictness: float, sizes: dict[str, int], wanted: Box) -> np.ndarray:
    """In a box of (H, W, C) pixels. `sizes` has the widest mark of each kind that is wanted."""
    seen = padded(wanted, max(max(sizes.values()) + 3, 90) + P["grow"] + 1, pixels.shape[:2])
    return marks_in(logits_of(pixels, seen), strictness, sizes)[within(wanted, seen)] | find_plain(pixels, strictness, sizes)[wanted]


def marks_in(logits: np.ndarray, strictness: float, sizes: dict[str, int]) -> np.ndarray:
    damage, is_dust, is_scratch = logits
    shift = P["span"] * np.log2(strictness)
    likely, seeds = damage > P["edge"] + shift / 2, damage > P["seed"] + shift
    seeds |= (damage > P["company"] + shift) & around(damage > P["sure"] + shift, np.maximum, 90)
    found = np.zeros(damage.shape, bool)
    for kind, size in sizes.items():
        own, other = (is_dust, is_scratch) if kind == "dust" else (is_scratch, is_dust)
        marks = seeds & ((own > P["kind"]) | (own > other))
        if marks.any():
            allowed = likely & ~_wider_than(damage > 0, size)
            marks &= allowed
            for _ in range(P["grow"]):
                marks = around(marks, np.maximum) & allowed
            found |= marks
    return around(found, np.maximum)


def _wider_than(marks: np.ndarray, size: int) -> np.ndarray:
    radius = size // 2 + 1
    cores = around(marks, np.minimum, radius)
    return around(cores, np.maximum, radius + 1) if cores.any() else cores
