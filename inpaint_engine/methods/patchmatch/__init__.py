"""Coarse-to-fine patch matching and voting."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..options import option


@dataclass(frozen=True, kw_only=True)
class PatchMatch(Method):
    """Builds the fill from patches of the surroundings, so that texture and edges carry on through the hole."""

    name: ClassVar[str] = "patchmatch"
    summary: ClassVar[str] = "Coarse-to-fine patch matching, for objects and texture."
    follows_guide: ClassVar[bool] = True

    patch_size: int = option(0, "Width of a patch; 0 chooses by the hole's width.", low=0, high=15, odd=True)
    mirror: bool = option(False, "Also copy from the mirrored surroundings, for symmetric things.")

    @property
    def is_random(self) -> bool:
        return True

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        from . import tuning

        return int(32 + hole.width * tuning.THICK.margin) if hole.width > 12 else int(24 * tuning.THIN.margin)

    def fill(self, region: Region) -> Filled:
        from .fill import fill_with_patches

        return fill_with_patches(region)
