"""Specks and lines by rule, for what the network is poor at: lone ones on a plain ground, and faint creases."""

import numpy as np

from ..morphology import around
from .marks import LineRule, Relief, find_lines, find_specks
from .planes import Plane

_USUAL_SIZES, _WIDEST = {"dust": 12, "scratches": 6}, 40
_SPECK_CONTRAST = 11.0
_BENT = LineRule(contrast=6.5, length=32, flank=16, bow=3)  # A long straight line is a rule, a mast or a wire.
_LONE = LineRule(contrast=8.3, length=64, flank=36)  # Wires come in groups, and near other things.
_FINE = 4
_CREASE = LineRule(contrast=3.0, length=24, flank=16)


def rule_reach(max_size: int | None) -> int:
    return 150 + 8 * max(_size("dust", max_size) - _USUAL_SIZES["scratches"], 0)


def _size(kind: str, max_size: int | None) -> int:
    return min(max_size or _USUAL_SIZES[kind], _WIDEST)


def find_by_rule(
    plane: Plane, strictness: float, kinds: tuple[str, ...], max_size: int | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The specks and the lines that stand out plainly, and the faint lines that may be creases."""
    sizes = {kind: _size(kind, max_size) for kind in kinds}
    light = Relief.of(plane, _size("dust", max_size))
    (found, lines), contrast = np.zeros((2, *plane.values.shape), bool), _SPECK_CONTRAST * strictness
    hair = max(sizes.get("dust", 0) // 3, min(sizes.get("dust", 0), 2))
    for relief in (light, light.inverted()):
        lines |= find_lines(relief, _BENT, strictness, sizes.get("scratches", hair))
        if "scratches" in sizes:
            lines |= find_lines(relief, _LONE, strictness, sizes["scratches"] if max_size else _FINE)
        if size := sizes.get("dust"):
            specks = find_specks(
                relief,
                relief.peaks(0.55 * contrast),
                widest=size,
                widest_fibre=0.75 * hair,
                radius=16 + 2 * size,
                clearance=max(12 + 2 * size, 36),
                contrast=contrast,
            )
            found |= around(specks, np.maximum)
    if "scratches" not in sizes:
        return found, lines, np.zeros_like(found)
    return found, lines, find_lines(light, _CREASE, strictness, sizes["scratches"])
