"""Thin straight lines that enter a hole on one side and leave it on the other, such as a table's rules."""

import itertools
from typing import NamedTuple

import numpy as np

from ..background.ground import Ground
from ..base import Region

_MOST_CROSSINGS, _WIDEST_RULE_PIXELS = 48, 7  # The second in pixels along the rim
_FOLLOWED = np.arange(1, 15)  # Pixels beyond each end at which a rule must be seen
_LEAST_INK_SHARE = 0.6  # Of the ink at the rim
_FLANK_PIXELS = 3.5  # Pixels to each side of a rule, where the ground must show
_ACROSS = np.arange(-4, 4.1, 0.25)  # Where a rule's cross-section is read


class Rule(NamedTuple):
    ends: np.ndarray  # (2, 2) rows and columns
    rim_pixels: int  # How many of the rim's inked pixels it explains

    @property
    def direction(self) -> np.ndarray:
        return np.asarray((self.ends[1] - self.ends[0]) / np.hypot(*(self.ends[1] - self.ends[0])))


def find_rules(region: Region, ground: Ground, inked: np.ndarray) -> list[Rule]:
    """Return the straight lines that cross the hole, found by pairing the (N, 2) `inked` pixels of its rim."""
    weights = np.abs(_residuals(region, ground, inked)).max(axis=-1)
    groups = [group for group in _groups(inked) if np.ptp(inked[group], axis=0).max() < _WIDEST_RULE_PIXELS]
    if not 2 <= len(groups) <= _MOST_CROSSINGS:
        return []
    centres = np.array([np.average(inked[group], axis=0, weights=weights[group]) for group in groups])
    pairs = np.array(list(itertools.combinations(range(len(groups)), 2)))
    ends = centres[pairs]
    steps = (ends[:, 1] - ends[:, 0]) / np.maximum(np.hypot(*(ends[:, 1] - ends[:, 0]).T), 1e-9)[:, None]
    beyond = ends[:, :, None] + np.array([-1, 1])[:, None, None] * steps[:, None, None] * _FOLLOWED[:, None]
    ink = np.abs(_residuals(region, ground, beyond)).max(axis=-1)
    at_rim = np.abs(_residuals(region, ground, ends, only_known=False)).max(axis=-1)
    at_rim = np.maximum(at_rim, 0.7 * np.array([weights[group].max() for group in groups])[pairs])
    seen = np.nansum(np.minimum(ink / at_rim.max(axis=1)[:, None, None], 1), axis=2) / np.isfinite(ink).sum(
        axis=2
    ).clip(1)
    crosses = region.hole[tuple(np.rint(ends.mean(axis=1)).astype(int).T)]
    flanks = (beyond + side * _FLANK_PIXELS * (steps[:, ::-1] * (1, -1))[:, None, None] for side in (-1, 1))
    is_inked = [np.abs(_residuals(region, ground, each)).max(axis=-1) > ink / 2 for each in flanks]
    is_thin = np.mean(is_inked, axis=3).max(axis=(0, 2)) < 0.5
    scores, free, rules = seen.min(axis=1) * crosses * is_thin, set(range(len(groups))), []
    for number in np.argsort(-scores, kind="stable"):
        if scores[number] > _LEAST_INK_SHARE and free.issuperset(pairs[number]):
            free.difference_update(pairs[number])
            rules.append(Rule(ends[number], sum(len(groups[each]) for each in pairs[number])))
    return rules


def drawn(region: Region, ground: Ground, rules: list[Rule]) -> np.ndarray:
    """Return what the rules add to the ground at each pixel of the hole."""
    places = np.argwhere(region.hole)
    ink = np.zeros((len(places), region.pixels.shape[2]), np.float32)
    for rule in rules:
        along, normal = rule.direction, rule.direction[::-1] * (1, -1)
        offsets = (places - rule.ends[0]) @ normal
        near = np.flatnonzero(np.abs(offsets) <= _ACROSS[-1])
        beyond = np.concatenate([rule.ends[0] - _FOLLOWED[:, None] * along, rule.ends[1] + _FOLLOWED[:, None] * along])
        sections = np.sort(_residuals(region, ground, beyond[:, None] + _ACROSS[:, None] * normal), axis=0)
        section = np.take_along_axis(sections, (np.isfinite(sections).sum(axis=0) // 2)[None], axis=0)[0]
        own = np.column_stack([np.interp(offsets[near], _ACROSS, each) for each in np.nan_to_num(section).T])
        is_stronger = np.abs(own).max(axis=1) > np.abs(ink[near]).max(axis=1)
        ink[near[is_stronger]] = own[is_stronger]
    return ink


def _residuals(region: Region, ground: Ground, places: np.ndarray, only_known: bool = True) -> np.ndarray:
    """Return how the pixels nearest to (..., 2) places differ from the ground. It is NaN where they are not known."""
    nearest = np.rint(places).astype(int).reshape(-1, 2)
    inside = nearest.clip(0, np.array(region.hole.shape) - 1)
    is_known = (inside == nearest).all(axis=1) & region.known[tuple(inside.T)]
    residuals = region.pixels[tuple(inside.T)] - ground.level(inside)
    return np.where(is_known[:, None], residuals, np.nan if only_known else 0).reshape(*places.shape[:-1], -1)


def _groups(places: np.ndarray) -> list[list[int]]:
    """Return the indices of the places, in groups that touch."""
    left, groups = {tuple(place): number for number, place in enumerate(places.tolist())}, []
    while left:
        group = [left.popitem()]
        for (row, column), _ in group:
            beside = itertools.product(range(row - 1, row + 2), range(column - 1, column + 2))
            group += [(place, left.pop(place)) for place in beside if place in left]
        groups.append([number for _, number in group])
    return groups
