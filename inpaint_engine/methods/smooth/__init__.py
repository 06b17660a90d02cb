"""A smooth surface through the hole's rim."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..options import option


@dataclass(frozen=True, kw_only=True)
class Smooth(Method):
    """Biharmonic interpolation from the rim alone. It invents no texture and needs no whole patch."""

    name: ClassVar[str] = "smooth"
    summary: ClassVar[str] = "Smooth interpolation, for specks and clean gradients. On noise, use background."
    copies_patches: ClassVar[bool] = False

    tension: float = option(0.0, "0 carries slopes into the hole; 1 never overshoots the rim.", low=0.0, high=1.0)

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return 8

    def fill(self, region: Region) -> Filled:
        from .thin_plate import fill_smoothly

        return fill_smoothly(region, self.tension)
