"""The options that `criminisi` and `singh` share, and the sizes that follow from them."""

from dataclasses import dataclass

from ..base import HoleSize, Method
from ..options import option

LARGEST_PATCH = 127
AUTOMATIC_REACH = 3  # An automatic window starts this many patches from its target, each way.

_SECONDS_PER_PIXEL = 1.2e-5


@dataclass(frozen=True, kw_only=True)
class ExemplarMethod(Method):
    """Fills one patch at a time, the most urgent first, with a copy of the known patch that fits it best."""

    patch_size: int = option(
        0, "Width of a patch; 0 chooses by the image and the hole.", low=0, high=LARGEST_PATCH, odd=True
    )
    patch_follows_hole: bool = option(True, "Keep an automatic patch small beside the hole; off is Guzman's size.")
    window: int = option(0, "Width of the local search; 0 chooses by the patch size.", low=0, high=99999, odd=True)
    stride: int = option(0, "Pixels between candidate patches; 0 is a ninth of the patch size.", low=0, high=32)
    isophote_percentile: float = option(
        90.0, "Which of a patch's gradients gives its isophote; 100 is the strongest.", low=50.0, high=100.0
    )
    normal_smoothing: int = option(2, "Radius over which the fill front's normals are smoothed.", low=1, high=8)

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        size = self.patch_size or self.automatic_patch_size(image_shape, hole.width)
        return size + (self.window // 2 + size if self.window else (AUTOMATIC_REACH + 1) * size)

    def estimated_seconds(self, hole: HoleSize, surroundings: int) -> float:
        return _SECONDS_PER_PIXEL * hole.area

    def automatic_patch_size(self, image_shape: tuple[int, int], hole_width: float) -> int:
        """Return Guzman's patch size, a thirtieth of the shorter side, made odd and at least 7."""
        size = min(min(image_shape) / 30, LARGEST_PATCH)
        if self.patch_follows_hole:
            size = min(size, max(hole_width / 16, 9))
        return int(max(size, 7) // 2) * 2 + 1
