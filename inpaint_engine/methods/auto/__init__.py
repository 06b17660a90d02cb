"""The default: a method and its settings chosen for each region."""

from dataclasses import asdict, dataclass
from typing import ClassVar

from ..base import Filled, Region
from ..patchmatch import PatchMatch, PatchMethod


@dataclass(frozen=True, kw_only=True)
class Auto(PatchMethod):
    """Interpolates gradients, matches patches for grain and all else, and looks past a tight mask's fringe."""

    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "Chooses for each hole; works on anything."

    def fill(self, region: Region) -> Filled:
        from .choosing import fill_as_suits

        return fill_as_suits(region, PatchMatch(**asdict(self)))
