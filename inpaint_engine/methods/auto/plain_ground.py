"""Holes on paper, a slide, a label or a speech bubble, into which patches would bring letters or the picture beyond."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.boxes import padded
from ..background.ground import Ground, fit_ground
from ..background.level_and_noise import fill_with_background
from ..base import Filled, Region
from ..rim import Rim, outline_of, profiles_of
from .gates import pattern_periods
from .ruled_lines import Rule, drawn, find_rules
from .thresholds import THRESHOLDS as T


class PlainGround(NamedTuple):
    ground: Ground
    outline: np.ndarray  # (N, 2) known pixels beside the hole
    excess: np.ndarray  # By how much each of them differs from the ground


def plain_ground(region: Region, rim: Rim) -> PlainGround | None:
    """Return the one smooth surface that most of the rim lies on, unless it is a remnant of the removed object."""
    if len(rim.profiles) < 16 or rim.thickness < T.thinnest_pixels or _is_margin(region.hole, rim):
        return None
    outline = outline_of(region)
    values = region.pixels[tuple(outline.T)]
    ground = fit_ground(outline, values)
    grain = np.median(np.abs(rim.profiles[:, 1] - rim.profiles[:, 0]), axis=0).max()
    if ground.tolerance.max() > np.clip(T.tolerance_per_grain * grain, *T.ground_levels):
        return None
    excess = ground.excess(values - ground.level(outline))
    if np.mean(excess == 0) < T.open_ground_share and (beyond := _beyond_rules(region, ground)):
        return beyond
    profiles = rim.profiles if rim.stride == 1 else profiles_of(region, 1, rim.box)[0]
    is_ground = np.mean(excess == 0) >= T.ground_share and len(profiles) and not _is_remnant(profiles, ground)
    return PlainGround(ground, outline, excess) if is_ground else None


def _beyond_rules(region: Region, ground: Ground) -> PlainGround | None:
    """Return the ground a little further out if it is open there, as when the mask's edge runs along a rule."""
    ring = outline_of(region, T.beyond_rule_pixels[1], inner=T.beyond_rule_pixels[0])
    excess = ground.excess(region.pixels[tuple(ring.T)] - ground.level(ring))
    return PlainGround(ground, ring, excess) if len(ring) and np.mean(excess == 0) >= T.ruled_ground_share else None


def _is_margin(hole: np.ndarray, rim: Rim) -> bool:
    on_border = sum(map(np.count_nonzero, (hole[0], hole[-1], hole[:, 0], hole[:, -1])))
    return bool(on_border > T.border_share * rim.length)


def _is_remnant(profiles: np.ndarray, ground: Ground) -> bool:
    """Return whether the ground ends within a few pixels on most sides, and not at a line of one colour."""
    distances = _distances(profiles, profiles[:, :1])
    farthest, tolerance = distances.max(axis=1), 1.4 * ground.tolerance.max()
    is_thin = distances[:, T.remnant_pixels - 1] > np.maximum(tolerance, 0.1 * farthest)
    if np.mean(is_thin) < 0.5:
        return False
    profiles, distances, farthest = profiles[is_thin], distances[is_thin], farthest[is_thin]
    begins, ends = ((distances > share * farthest[:, None]).argmax(axis=1) for share in (0.15, 0.75))
    outline = profiles[np.arange(len(profiles)), ends]
    is_one_colour = np.mean(_distances(outline, np.median(outline, axis=0)) < 0.25 * farthest) > 0.7
    is_a_line = np.median(ends - begins) <= 1 and np.mean(_distances(outline, profiles[:, -1]) > 0.2 * farthest) > 0.4
    return not (is_one_colour and is_a_line)


def _distances(pixels: np.ndarray, colour: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(pixels - colour).max(axis=-1))


def fill_on_plain_ground(region: Region, rim: Rim, plain: PlainGround, usual: Callable[[Region], Filled]) -> Filled:
    """Fill with the ground and any straight rules, unless the `usual` fill is needed and keeps to the ground."""
    ground, outline, excess = plain
    is_open_ground, inked = np.mean(excess == 0) >= T.open_ground_share, outline[excess > ground.tolerance.max()]
    rules = find_rules(region, ground, inked) if len(inked) else []
    is_ruled = sum(rule.rim_pixels for rule in rules) > (1 - T.unruled_share) * len(inked)
    if is_ruled or (not excess.any() and ground.is_free_of_grain and pattern_periods(region, rim) is None):
        return _wiped(region, ground, rules)
    filled, places = usual(replace(region, pixels=region.pixels.copy())), np.argwhere(region.hole)
    strays = ground.excess(filled.values - ground.level(places))
    if strays.mean() <= T.stray_levels or filled.route == "pattern":  # The rim may lie between a screen's dots.
        return filled
    if len(inked) and (inside := _inside_outline(region, rim, plain)):
        rules = [rule for rule in rules if inside(rule.ends, 1.0).all()]
        if strays[inside(places)].mean() > T.flood_factor * excess[inside(outline)].mean() + T.stray_levels:
            return Filled(np.where(inside(places)[:, None], _wiped(region, ground, rules).values, filled.values))
    elif is_open_ground and strays.mean() > T.flood_factor * excess.mean() + T.stray_levels:
        return _wiped(region, ground, rules)
    return filled


def _wiped(region: Region, ground: Ground, rules: list[Rule]) -> Filled:
    return Filled(fill_with_background(region, ground).values + drawn(region, ground, rules))


def _inside_outline(region: Region, rim: Rim, plain: PlainGround) -> Callable[..., np.ndarray] | None:
    """If an outline encloses the ground on most of the rim, return a test for the places in its convex hull."""
    from scipy.ndimage import label  # Slow to import, so it is left until a fill has strayed.
    from scipy.spatial import ConvexHull

    box = padded(rim.box, round(rim.thickness), region.hole.shape)
    contrast = np.abs(region.pixels[box] - plain.ground.surface(box)).max(axis=-1)
    areas = label(region.known[box] & (contrast < T.outline_levels))[0]
    places = tuple((plain.outline - (box[0].start, box[1].start)).T)
    own = areas[places]
    is_enclosed = (plain.excess == 0) & ~np.isin(own, np.r_[areas[[0, -1]].ravel(), areas[:, [0, -1]].ravel()])
    # Small areas are gaps in a texture. A narrow rim hangs together only by its corners.
    joined = label(np.isin(areas, own[is_enclosed]), np.ones((3, 3)))[0][places]
    is_enclosed &= np.bincount(joined)[joined] > 0.05 * len(own)
    if is_enclosed.mean() < T.ground_share:
        return None
    sides = ConvexHull(plain.outline[is_enclosed], qhull_options="QJ").equations
    return lambda places, slack=0.01: np.asarray((places @ sides[:, :2].T + sides[:, 2] <= slack).all(axis=1))
