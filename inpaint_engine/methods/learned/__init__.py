"""A network's draft, with the detail of patches."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ...networks.hub import Model
from ..base import Filled, HoleSize, Method, Region
from ..options import option
from ..patchmatch import WIDEST_THIN_PIXELS, PatchMatch

LAMA = Model(
    purpose="The learned fill",
    repository="Carve/LaMa-ONNX",
    revision="c3c0c9e468934d62e79c329e35d82dd09ff8c444",
    file="lama_fp32.onnx",
    sha256="1faef5301d78db7dda502fe59966957ec4b79dd64e16f03ed96913c7a4eb68d6",
    megabytes=208,
    folder_variable="INPAINT_LAMA_MODEL",
)
_LEAST_MARGIN = 128  # A network needs more of the scene than patches do.


@dataclass(frozen=True, kw_only=True)
class Learned(Method):
    """A network drafts each wide hole at a small size, and patches that follow the draft bring the picture's detail.

    References
    ----------
    Suvorov et al. (2022). Resolution-robust Large Mask Inpainting with Fourier Convolutions.
    """

    name: ClassVar[str] = "learned"
    summary: ClassVar[str] = "A network drafts the shapes, and patches add the detail. It downloads a model."
    follows_guide: ClassVar[bool] = True

    model: str = option(
        "lama", "lama, which is downloaded once, or the path of an ONNX file with the same inputs.", is_path=True
    )

    @property
    def is_random(self) -> bool:
        return True

    @property
    def hub_model(self) -> Model | None:
        return LAMA if self.model == "lama" else None

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return max(PatchMatch().margin(hole, image_shape), _LEAST_MARGIN * (hole.width > WIDEST_THIN_PIXELS))

    def fill(self, region: Region) -> Filled:
        from .drafting import fill_from_network

        return fill_from_network(region, self.hub_model or Path(self.model))

    def describe(self, route: str) -> str:
        return (
            "with patches of its surroundings" if route == "patches" else "with patches that follow a network's draft"
        )
