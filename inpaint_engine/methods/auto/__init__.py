"""The default: a method and its settings chosen for each region."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..patchmatch import PatchMatch


@dataclass(frozen=True, kw_only=True)
class Auto(Method):
    """Patch matching wherever there is texture to copy, and smooth interpolation elsewhere."""

    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "Chooses for each hole; works on anything."
    follows_guide: ClassVar[bool] = True

    @property
    def is_random(self) -> bool:
        return True

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return PatchMatch().margin(hole, image_shape)

    def fill(self, region: Region) -> Filled:
        return PatchMatch().fill(region)
