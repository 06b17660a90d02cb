"""The default: a method and its settings chosen for each region."""

from dataclasses import asdict, dataclass
from typing import ClassVar

from ..base import Filled, Region
from ..patchmatch import PatchMatch, PatchMethod
from ..smooth import Smooth


@dataclass(frozen=True, kw_only=True)
class Auto(PatchMethod):
    """Interpolates gradients, matches patches for grain and all else, and looks past a tight mask's fringe."""

    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "Chooses for each hole; works on anything."

    def fill(self, region: Region) -> Filled:
        from .gradient import fill_over_gradient, gradient_block
        from .rim import fill_past_fringe, fringe_width, is_clean_gradient, read_rim

        patches = PatchMatch(**asdict(self))
        rim = read_rim(region)
        steered = region.guide is not None or region.source is not region.known
        if not steered and is_clean_gradient(region, rim):
            return Smooth().fill(region)
        if fringe := fringe_width(rim):
            return fill_past_fringe(region, fringe, patches)
        if not steered and (block := gradient_block(region, rim)):
            return fill_over_gradient(region, block, patches)
        return patches.fill(region)
