"""Bertalmio's transport along isophotes, with van de Ven's three speed-ups."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..options import option

_SECONDS_PER_STEP = 2e-8  # For each pixel
_LAST_DEPTH_PIXELS = 3  # That is left to fill at full size, after a smaller copy


@dataclass(frozen=True, kw_only=True)
class Bertalmio(Method):
    """Continues the lines of equal brightness that meet the hole. It invents no texture, so it suits thin holes.

    References
    ----------
    Bertalmio, Sapiro, Caselles and Ballester (2000). Image Inpainting.
    """

    name: ClassVar[str] = "bertalmio"
    summary: ClassVar[str] = "Continues edges from the rim without texture, for scratches and text."
    copies_patches: ClassVar[bool] = False

    multiresolution: bool = option(True, "Fill a smaller copy first, and start from that.")
    inwards: bool = option(True, "Update pixels from the rim inwards, each seeing those before it.")
    steps: int = option(0, "Iterations at each scale; 0 estimates 400 for each pixel of depth.", low=0, high=1000000)
    time_step: float = option(0.1, "How far each iteration goes.", low=0.01, high=0.25)
    transport_steps: int = option(15, "Iterations of transport in each cycle.", low=1, high=100)
    diffusion_steps: int = option(2, "Iterations of diffusion in each cycle.", low=1, high=100)
    diffusion: str = option(
        "curvature", "Which anisotropic diffusion smooths the fill.", choices=("curvature", "perona-malik")
    )
    edge_contrast: float = option(
        0.1, "Perona-Malik: the share of the full range that counts as an edge.", low=0.001, high=1.0
    )

    def estimated_seconds(self, hole: HoleSize, surroundings: int) -> float:
        steps = self.steps or 400 * (_LAST_DEPTH_PIXELS if self.multiresolution else hole.width / 2)
        return _SECONDS_PER_STEP * hole.area * steps

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return int(8 + hole.width / 2) if self.multiresolution else 8

    def fill(self, region: Region) -> Filled:
        from .transport import fill_by_transport

        return fill_by_transport(region, self)
