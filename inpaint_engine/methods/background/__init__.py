"""The level, the slope and the noise of a hole's surroundings, with none of their objects."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region

MARGIN = 24  # Pixels around the hole that are read


@dataclass(frozen=True, kw_only=True)
class Background(Method):
    """Wipes the hole with the background around it, on a page, a slide or a micrograph. It copies no objects."""

    name: ClassVar[str] = "background"
    summary: ClassVar[str] = "The surroundings' level and noise, and no objects."
    copies_patches: ClassVar[bool] = False

    @property
    def is_random(self) -> bool:
        return True

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return MARGIN

    def fill(self, region: Region) -> Filled:
        from .level_and_noise import fill_with_background

        return fill_with_background(region)
