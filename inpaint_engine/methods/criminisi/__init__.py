"""Criminisi's exemplar fill, with the additions of Guzman, of Park and Kim, and of van de Ven."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Method, Region
from ..options import option

# The options that `criminisi` and `singh` share, and the sizes that follow from them.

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


_TREES = ("kmeans", "kmedoids")
_SECONDS_PER_PAIR = 1e-10  # Of a hole's pixel and a known one, where the whole image is searched


@dataclass(frozen=True, kw_only=True)
class Criminisi(ExemplarMethod):
    """Copies whole patches into the hole, first where a strong edge meets it, so that lines are carried through.

    References
    ----------
    Criminisi, Pérez and Toyama (2004). Region Filling and Object Removal by Exemplar-Based Image Inpainting.
    """

    name: ClassVar[str] = "criminisi"
    summary: ClassVar[str] = "Copies whole patches, edges first; sharp, and invents no values."

    search: str = option(
        "window",
        "How the best patch is found; all but window look through the whole image.",
        choices=("window", "exhaustive", "bounded", *_TREES),
    )
    distance_weight: float = option(
        4.0, "Bounded search: how much better a far patch must be; 0 for no better.", low=0.0, high=1000.0
    )
    distance_offset: int = option(20, "Bounded search: pixels of distance that are not counted.", low=0, high=99999)
    tree_branches: int = option(2, "Tree searches: clusters at each node.", low=2, high=8)
    tree_depth: int = option(2, "Tree searches: levels of clusters.", low=1, high=5)
    estimate: str = option("none", "How a patch's unknown pixels are guessed.", choices=("none", "average", "gradient"))
    estimate_use: str = option(
        "ties", "Whether the guess only breaks ties or is part of the query.", choices=("ties", "query")
    )

    @property
    def is_random(self) -> bool:
        return self.search in _TREES

    def margin(self, hole: HoleSize, image_shape: tuple[int, int]) -> int:
        return super().margin(hole, image_shape) if self.search == "window" else max(image_shape)

    def estimated_seconds(self, hole: HoleSize, surroundings: int) -> float:
        pairs = 0 if self.search == "window" else hole.area * surroundings
        return super().estimated_seconds(hole, surroundings) + _SECONDS_PER_PAIR * pairs

    def fill(self, region: Region) -> Filled:
        from .priority_loop import fill_by_exemplars
        from .searches import CriminisiMatcher

        return fill_by_exemplars(region, self, lambda exemplars: CriminisiMatcher(exemplars, self, region))
