"""Wexler's global optimisation, in the form that Kawai gives it."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..options import option

# The options that `wexler` and `kawai` share.

_SECONDS_PER_PIXEL = 5e-5
_SECONDS_PER_PAIR = 1e-7  # Of a hole's pixel and a known one, in the exact search


@dataclass(frozen=True, kw_only=True)
class EnergyMethod(Method):
    """Makes every window over the hole resemble some known window, from a coarse scale to the finest."""

    patch_size: int = option(0, "Width of a patch; 0 is the paper's 9.", low=0, high=31, odd=True)
    last_patch_size: int = option(3, "The width that patches shrink to at full size.", low=3, high=31, odd=True)
    pyramid_levels: int = option(0, "Scales to work at; 0 chooses by the hole's depth.", low=0, high=12)
    most_rounds: int = option(12, "Most rounds of matching and voting at each scale and patch size.", low=1, high=200)
    depth_decay: float = option(1.3, "A patch counts this much less for each pixel into the hole.", low=1.0, high=4.0)
    exact: bool = option(False, "Compare with every patch of the image, as the paper does; very slow.")

    @property
    def is_random(self) -> bool:
        return not self.exact

    @property
    def first_patch_size(self) -> int:
        return self.patch_size or 9

    def estimated_seconds(self, hole: HoleSize, surroundings: int) -> float:
        return hole.area * (_SECONDS_PER_PIXEL + _SECONDS_PER_PAIR * surroundings * self.exact)

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return (
            max(image_shape) if self.exact else int(min(4 * hole.width, 100 + hole.width / 2)) + self.first_patch_size
        )


@dataclass(frozen=True, kw_only=True)
class Wexler(EnergyMethod):
    """Minimises the summed squared differences between each window over the hole and its most similar known one.

    References
    ----------
    Wexler, Shechtman and Irani (2007). Space-Time Completion of Video.
    """

    name: ClassVar[str] = "wexler"
    summary: ClassVar[str] = "Blends overlapping patches until they all agree; seamless, but softer."

    def fill(self, region: Region) -> Filled:
        from .energy import Terms
        from .scales import minimise_energy

        return minimise_energy(region, self, Terms())
