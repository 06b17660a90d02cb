"""The default: a method and its settings chosen for each region."""

from dataclasses import asdict, dataclass
from typing import ClassVar

from ..base import Filled, Region
from ..patchmatch import PatchMatch, PatchMethod


@dataclass(frozen=True, kw_only=True)
class Auto(PatchMethod):
    """Looks at what surrounds each hole, and interpolates, copies in perspective or matches patches to suit it."""

    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "Chooses for each hole; works on anything."

    def fill(self, region: Region) -> Filled:
        from .choosing import fill_as_suits

        return fill_as_suits(region, PatchMatch(**asdict(self)))
