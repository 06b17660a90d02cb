"""Kawai's extension of Wexler's energy."""

from dataclasses import dataclass
from typing import ClassVar

from .base import Filled, Region
from .options import option
from .wexler import EnergyMethod


@dataclass(frozen=True, kw_only=True)
class Kawai(EnergyMethod):
    """Wexler's energy, where a known window may change its brightness and a near one is preferred.

    References
    ----------
    Kawai, Sato and Yokoya (2008). Image Inpainting Considering Brightness Change and Spatial Locality of Textures.
    """

    name: ClassVar[str] = "kawai"
    summary: ClassVar[str] = "Blends overlapping patches, preferring near ones and allowing for uneven light."

    brightness: bool = option(True, "Let a patch be made brighter or darker to fit.")
    brightness_range: float = option(0.1, "The share by which brightness may change (D).", low=0.0, high=0.9)
    locality: bool = option(True, "Prefer near patches.")
    locality_weight: float = option(120.0, "What a far patch costs for each pixel (w_dis).", low=0.0, high=100000.0)
    locality_radius: float = option(20.0, "The distance at which a patch becomes far (X0).", low=0.0, high=1000.0)
    locality_slope: float = option(0.4, "How abruptly near turns into far (K).", low=0.01, high=10.0)

    def fill(self, region: Region) -> Filled:
        from .wexler.energy import Terms
        from .wexler.scales import minimise_energy

        terms = Terms(
            gain_range=self.brightness_range if self.brightness else 0.0,
            locality_weight=self.locality_weight if self.locality else 0.0,
            locality_radius=self.locality_radius,
            locality_slope=self.locality_slope,
        )
        return minimise_energy(region, self, terms)
