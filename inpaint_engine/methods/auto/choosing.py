"""Which way of filling suits a hole, by what surrounds it."""

from functools import partial

from ..base import Filled, Region
from ..patchmatch import PatchMatch
from ..smooth import Smooth
from .gradient import fill_over_gradient, gradient_block
from .mosaic import fill_each_colour, is_mosaic
from .paper import fill_on_paper, paper_around
from .patterns import fill_over_pattern
from .perspective import fill_in_perspective
from .rim import Rim, fill_past_fringe, fringe_width, is_clean_gradient, read_rim
from .segments import fill_from_nearest, is_segmentation
from .summits import is_rough_summit, is_summit, slope_heights

_THICKEST_THIN = 40  # From here on, the patches' own pyramid sees a pattern.


def fill_as_suits(region: Region, patches: PatchMatch) -> Filled:
    rim = read_rim(region)
    if region.guide is not None or region.source is not region.known:
        fringe = fringe_width(rim)
        return fill_past_fringe(region, fringe, patches.fill) if fringe else patches.fill(region)
    if region.channels == "labels":
        return fill_from_nearest(region) if is_segmentation(region, rim) else _with_patches(region, rim, patches)
    if is_mosaic(region, rim):
        return fill_each_colour(region, partial(fill_as_suits, patches=patches))
    heights = slope_heights(region, rim)
    if is_clean_gradient(region, rim) or is_summit(heights):
        return Smooth().fill(region)
    if paper := paper_around(region, rim):
        return fill_on_paper(region, rim, paper, partial(_over_its_ground, rim=rim, patches=patches), patches)
    if is_rough_summit(heights):
        return fill_over_gradient(region, 2 * rim.stride, patches)
    if fringe := fringe_width(rim):
        return fill_past_fringe(region, fringe, partial(_with_patches, rim=rim, patches=patches))
    return _over_its_ground(region, rim, patches)


def _over_its_ground(region: Region, rim: Rim, patches: PatchMatch) -> Filled:
    block = gradient_block(region, rim)
    return fill_over_gradient(region, block, patches) if block else _with_patches(region, rim, patches)


def _with_patches(region: Region, rim: Rim, patches: PatchMatch) -> Filled:
    if rim.thickness < _THICKEST_THIN:
        return fill_over_pattern(region, rim, patches)
    return patches.fill(region) if region.channels == "labels" else fill_in_perspective(region, rim.thickness, patches)
