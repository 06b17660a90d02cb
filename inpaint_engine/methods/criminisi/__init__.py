"""Criminisi's exemplar fill, with the additions of Guzman, of Park and Kim, and of van de Ven."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, HoleSize, Region
from ..options import option
from .settings import ExemplarMethod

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
        from .matcher import CriminisiMatcher
        from .priority_loop import fill_by_exemplars

        return fill_by_exemplars(region, self, lambda exemplars: CriminisiMatcher(exemplars, self, region))
