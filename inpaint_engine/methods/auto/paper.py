"""Holes in a patch of one colour that the picture encloses, such as the lettering of a speech bubble or a label.

The patch is too small to give a large hole its sources, so the picture beyond it would flood in.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...boxes import bounding_box, padded
from ...morphology import around
from ..base import Filled, Method, Region
from ..smooth import Smooth
from .gradient import fill_over_gradient
from .rim import THINNEST_WITH_FRINGE, Rim, profiles_of

_PLAIN, _ROUNDING = 26.0, 3.0  # Grey levels by which paper may differ from its usual colour: at most, and at least
_WIDER_THAN_A_FRINGE = 4
_MOST_PAPER = 0.75  # Of the surroundings. With more, patches find enough of it by themselves.
_FLOOD = 3.5  # A fill may stray from paper so many times as far as its rim does,
_STRAY = 0.02  # and by these grey levels on average.
_BLOCK = 3


@dataclass(frozen=True)
class Paper:
    colour: np.ndarray
    tolerance: float


def paper_around(region: Region, rim: Rim) -> Paper | None:
    """One colour that runs round nearly all the hole and is no fringe, if there is such."""
    if len(rim.profiles) < 16 or rim.thickness < THINNEST_WITH_FRINGE:
        return None
    first = rim.some(128)[:, 0]
    colour = np.sort(first, axis=0)[len(first) // 2]
    spread = np.sort(_distances(first, colour))[len(first) * 9 // 10]
    if spread > _PLAIN or _is_mostly_open(region.hole, rim):
        return None  # Nearly every photograph ends here, cheaply.
    tolerance = 1.5 * spread + _ROUNDING
    profiles = rim.profiles if rim.stride == 1 else profiles_of(region, 1)[0]
    is_paper = len(profiles) and not _may_be_a_fringe(region, profiles, colour, tolerance)
    return Paper(colour, tolerance) if is_paper else None


def _distances(pixels: np.ndarray, colour: np.ndarray) -> np.ndarray:
    return np.asarray(np.abs(pixels - colour).max(axis=-1))


def _is_mostly_open(hole: np.ndarray, rim: Rim) -> bool:
    """Whether much of the hole's outline is the image's border, as a margin's is."""
    on_border = sum(map(np.count_nonzero, (hole[0], hole[-1], hole[:, 0], hole[:, -1])))
    return bool(on_border > 0.6 * rim.length)


def _may_be_a_fringe(region: Region, profiles: np.ndarray, colour: np.ndarray, tolerance: float) -> bool:
    """A tight mask leaves a thin band of a plain object too. Thin paper is near white or black, or has an outline."""
    distances = _distances(profiles, colour)
    colours = colour[:-1] if region.channels in ("rgba", "grey-alpha") else colour
    width = 2 if colours.min() > 200 or colours.max() < 40 else _WIDER_THAN_A_FRINGE
    farthest = distances.max(axis=1)
    is_thin = distances[:, width - 1] > np.maximum(tolerance, 0.1 * farthest)
    if np.mean(is_thin) < 0.2:
        slope = _distances(*np.median(profiles[:, [0, width - 1]], axis=0))
        return bool(slope > 0.06 * np.median(farthest) + _ROUNDING)
    profiles, distances, farthest = profiles[is_thin], distances[is_thin], farthest[is_thin]
    begins, ends = ((distances > share * farthest[:, None]).argmax(axis=1) for share in (0.15, 0.75))
    outline = profiles[np.arange(len(profiles)), ends]
    is_one_colour = np.mean(_distances(outline, np.median(outline, axis=0)) < 0.2 * farthest) > 0.8
    is_a_line = np.median(ends - begins) <= 1 and np.mean(_distances(outline, profiles[:, -1]) > 0.2 * farthest) > 0.4
    return not (is_one_colour and is_a_line)


def fill_on_paper(region: Region, rim: Rim, paper: Paper, usual: Callable[[Region], Filled], patches: Method) -> Filled:
    """The `usual` fill, which carries rules and wires on, unless it strays from paper much more than the rim does."""
    filled = usual(replace(region, pixels=region.pixels.copy()))
    hole = np.pad(region.hole, 1)
    beside = region.pixels[(hole[:-2, 1:-1] | hole[2:, 1:-1] | hole[1:-1, :-2] | hole[1:-1, 2:]) & region.known]
    inside, outside = (
        np.maximum(_distances(each, paper.colour) - paper.tolerance, 0).mean() for each in (filled.values, beside)
    )
    if inside <= _FLOOD * outside + _STRAY or (area := _enclosed_area(region, rim, paper)) is None:
        return filled
    return _from_paper(region, area, patches)


def _enclosed_area(region: Region, rim: Rim, paper: Paper) -> np.ndarray | None:
    """The known pixels that are paper and reach the hole, unless they are most of its surroundings."""
    from scipy.ndimage import label  # Slow to import, so it is left until a fill has strayed.

    box = padded(bounding_box(region.hole), round(rim.thickness / 2), region.hole.shape)
    known, hole = region.known[box], region.hole[box]
    areas, _ = label(~known | (_distances(region.pixels[box], paper.colour) < paper.tolerance))
    area = np.zeros_like(region.known)
    area[box] = known & np.isin(areas, np.unique(areas[hole]))
    return area if np.count_nonzero(area) < _MOST_PAPER * np.count_nonzero(known) else None


def _from_paper(region: Region, paper: np.ndarray, patches: Method) -> Filled:
    """Its colour, and its grain if it is wide enough to show it."""
    inner = paper & around(paper | ~region.known, np.minimum, 2)  # Its edge is blurred with the outline.
    if not around(inner, np.minimum, _BLOCK).any():
        return Smooth(tension=1).fill(_only(region, paper))
    return fill_over_gradient(_only(region, inner), _BLOCK, patches, Smooth(tension=1))


def _only(region: Region, known: np.ndarray) -> Region:
    return replace(region, pixels=region.pixels * known[..., None], known=known, source=known)
