"""Coarse-to-fine patch matching and voting."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..options import option

WIDEST_THIN_PIXELS = 12
_THIN_MARGIN, _LEAST_MARGIN, _MARGIN_WIDTHS = 16, 32, 1.3


@dataclass(frozen=True, kw_only=True)
class PatchMethod(Method):
    """What `auto` and `patchmatch` share."""

    follows_guide: ClassVar[bool] = True
    follows_draft: ClassVar[bool] = True

    mirror: bool = option(False, "Also copy from the mirrored surroundings, for symmetric things.")
    rotation: float = option(
        0.0, "Also copy from sources turned up to so many degrees, for curves.", low=0.0, high=180.0
    )
    scaling: float = option(
        1.0, "Also copy from sources this much larger and smaller, for receding things.", low=1.0, high=2.0
    )

    @property
    def is_random(self) -> bool:
        return True

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return int(_LEAST_MARGIN + _MARGIN_WIDTHS * hole.width) if hole.width > WIDEST_THIN_PIXELS else _THIN_MARGIN


@dataclass(frozen=True, kw_only=True)
class PatchMatch(PatchMethod):
    """Builds the fill from patches of the surroundings, so that texture and edges carry on through the hole.

    References
    ----------
    Barnes, Shechtman, Finkelstein and Goldman (2009). PatchMatch: A Randomized Correspondence Algorithm for Structural
    Image Editing.
    """

    name: ClassVar[str] = "patchmatch"
    summary: ClassVar[str] = "Coarse-to-fine patch matching, for objects and texture."

    patch_size: int = option(0, "Width of a patch; 0 chooses by the hole's width.", low=0, high=11, odd=True)

    def fill(self, region: Region) -> Filled:
        from .schedule import fill_with_patches

        return fill_with_patches(region, self)
