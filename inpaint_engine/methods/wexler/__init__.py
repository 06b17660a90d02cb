"""Wexler's global optimisation, in the form that Kawai gives it."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, Region
from .settings import EnergyMethod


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
        from .solver import minimise_energy

        return minimise_energy(region, self, Terms())
