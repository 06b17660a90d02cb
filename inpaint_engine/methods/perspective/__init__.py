"""Copying whole stretches of a wall or a floor, shifted, mirrored or in perspective, wherever the hole's rim agrees.

`shifts` finds where each part of the rim comes again, `homographies` refines those into maps between planes, `choice`
picks one for each pixel, and patches fill the seams and whatever no map explains.
"""

from collections.abc import Callable

import numpy as np

from ...core.boxes import places_of
from ..base import Filled, Region
from ..partly import fill_the_rest, nothing_filled, without
from ..rim import read_rim
from .choice import Copy, choose_copies
from .homographies import best_shifts, mapped, refined
from .outline import EFFORTS, Effort, Outline, read_cubic

_THINNEST_PIXELS = 24
_NEARLY_DONE_SHARE = 0.05


def fill_in_perspective(region: Region, thickness: float, patches: Callable[[Region], Filled]) -> Filled:
    effort = EFFORTS[region.quality]
    done, rest = nothing_filled(region), region
    left = np.arange(len(done.values))
    assert done.sources is not None
    for _ in range(effort.rounds):
        more = _copied(rest, max(thickness, _THINNEST_PIXELS), effort)
        if more is None or more.sources is None:
            break
        done.values[left], done.sources[left] = more.values, more.sources
        rest, left = without(rest, more), left[more.sources[:, 0] < 0]
        if len(left) < _NEARLY_DONE_SHARE * len(done.values):
            break
        thickness = read_rim(rest).thickness
    return fill_the_rest(region, done, patches)


def _copied(region: Region, thickness: float, effort: Effort) -> Filled | None:
    """Return what homographies can fill, or None if nothing. The pixels that they leave have the source -1."""
    if min(region.hole.shape) < thickness:
        return None
    outline = Outline(region, thickness, effort)
    parts = outline.parts()
    shifts = region.workers.map(lambda part: best_shifts(outline, part), parts)
    starts = [(part, shift) for part, own in zip(parts, shifts, strict=True) for shift in own]
    homographies = refined(outline, starts) if starts else np.empty((0, 3, 3))
    copies = choose_copies(outline, homographies) if len(homographies) else []
    region.observer.progress(0.05)
    if not copies:
        return None
    places, filled = places_of(region.hole), nothing_filled(region)
    region.workers.map(lambda copy: _paste(region, outline, copy, places, filled), copies)
    return filled


def _paste(region: Region, outline: Outline, copy: Copy, places: tuple[np.ndarray, ...], filled: Filled) -> None:
    assert filled.sources is not None
    own = np.flatnonzero(outline.enlarged(copy.area, places))
    rows, columns = (axis[own].astype(np.float32) for axis in places)
    values = outline.interpolated(copy.tint, rows, columns)
    rows, columns = mapped(copy.homography, rows, columns)
    read_cubic(region.pixels, region.source, rows, columns, values)
    found = ~np.isnan(values[:, 0])
    filled.values[own[found]] = values[found]
    filled.sources[own[found]] = np.rint(np.column_stack([rows[found], columns[found]]))
