"""The default method. This package only decides; `routes` lists the fills among which it chooses."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

from ..base import Filled, Palette, Region
from ..patchmatch import PatchMatch, PatchMethod

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, kw_only=True)
class Auto(PatchMethod):
    """Looks at what surrounds each hole, and interpolates, copies in perspective or matches patches to suit it."""

    name: ClassVar[str] = "auto"
    summary: ClassVar[str] = "Chooses for each hole; works on anything."

    def guess_values(
        self, pixels: np.ndarray, known: np.ndarray, has_alpha: bool
    ) -> Palette | Literal["labels"] | None:
        from .value_kinds import looks_like_labels, palette_of

        may_be_labels = not has_alpha or pixels[..., -1][known].all()  # Transparency is left to blend.
        return "labels" if may_be_labels and looks_like_labels(pixels, known) else palette_of(pixels, known)

    def fill(self, region: Region) -> Filled:
        from .routes import fill_by_route

        return fill_by_route(region, PatchMatch(**asdict(self)))

    def describe(self, route: str) -> str:
        from .routes import ROUTES

        return next((each.description for each in ROUTES if each.name == route), super().describe(route))
