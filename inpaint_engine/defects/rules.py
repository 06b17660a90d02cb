"""Specks and lines by rule, for what the network is poor at: lone ones on a plain ground, and faint creases."""

import numpy as np

from ..boxes import Box
from ..morphology import around
from .filters import mean
from .marks import LineRule, Relief, find_lines, find_specks
from .network.exposure import Picture
from .planes import Plane

_USUAL_SIZES, _WIDEST = {"dust": 12, "scratches": 6}, 40
_SPECK_CONTRAST = 11.0
_BENT = LineRule(contrast=6.5, length=32, flank=16, bow=3)  # A long straight line is a rule, a mast or a wire.
_LONE = LineRule(contrast=8.3, length=64, flank=36)  # Wires come in groups, and near other things.
_FINE = 4
_CREASE = LineRule(contrast=3.0, length=24, flank=16)
_BY_SPECK, _BY_LINE, _BY_CREASE, _BY_OLD_CREASE = -3.0, -1.2, 4.0, -1.5  # The logits that each needs nearby
_NEAR, AGREEMENT_REACH = 12, 40  # How near: for a crease, and for a line or a crease in an old print
_TINT, _TINT_REACH = 0.035, 100


def rule_reach(max_size: int | None) -> int:
    return 150 + 8 * max(_size("dust", max_size) - _USUAL_SIZES["scratches"], 0)


def _size(kind: str, max_size: int | None) -> int:
    return min(max_size or _USUAL_SIZES[kind], _WIDEST)


def find_by_rule(
    picture: Picture, box: Box, logits: np.ndarray, strictness: float, kinds: tuple[str, ...], max_size: int | None
) -> tuple[np.ndarray, np.ndarray]:
    """In a box, for which the network gave `logits`: all marks that it does not deny, and the creases among them."""
    plane = Plane(picture.grey, np.abs(picture.whites) / np.float32(255))
    specks, lines, creases = (each[box] for each in _candidates(plane, strictness, kinds, max_size))
    # A crease is much like any light line, so it is readily believed only where the picture looks like an old print.
    in_old_print = creases & _is_grey_or_sepia(picture)[box] if creases.any() else creases
    creases = _near(creases, logits > _BY_CREASE, _NEAR) | _near(in_old_print, logits > _BY_OLD_CREASE, AGREEMENT_REACH)
    specks = specks & around(logits > _BY_SPECK, np.maximum, 3)
    return specks | _near(lines, logits > _BY_LINE, AGREEMENT_REACH) | creases, creases


def _near(lines: np.ndarray, is_likely: np.ndarray, reach: int) -> np.ndarray:
    return np.asarray(lines & around(lines & is_likely, np.maximum, reach))


def _is_grey_or_sepia(picture: Picture) -> np.ndarray:
    red, green, blue = picture.rgb
    tint = mean(np.maximum(np.maximum(green, blue) - red, (red + blue) / 2 - green), 2)  # Green, blue or magenta
    return around(tint < _TINT * np.abs(picture.whites), np.minimum, _TINT_REACH)


def _candidates(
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
