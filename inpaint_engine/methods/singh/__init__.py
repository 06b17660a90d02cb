"""Singh, Choudhary and Kavdia's variant of Criminisi's fill."""

from dataclasses import dataclass
from typing import ClassVar

from ..base import Filled, Region
from ..criminisi import ExemplarMethod
from ..options import option


@dataclass(frozen=True, kw_only=True)
class Singh(ExemplarMethod):
    """Criminisi's fill with a regularised confidence, and a distance that also weighs each patch's histogram.

    References
    ----------
    Singh, Choudhary and Kavdia (2013). Object Elimination and Reconstruction Using an Effective Inpainting Method.
    """

    name: ClassVar[str] = "singh"
    summary: ClassVar[str] = "Copies whole patches, following edges further and matching histograms too."

    regularity: float = option(0.7, "The floor under confidence (omega); 1 orders by edges alone.", low=0.0, high=1.0)
    shortlist: int = option(
        64, "How many of the closest patches get the full distance; 0 for all, which is slow.", low=0, high=99999
    )
    confidence_from: str = option(
        "source", "Which patch gives filled pixels their confidence.", choices=("source", "target")
    )

    def fill(self, region: Region) -> Filled:
        from ..criminisi.priority_loop import fill_by_exemplars
        from .imed import SinghMatcher

        return fill_by_exemplars(
            region,
            self,
            lambda exemplars: SinghMatcher(exemplars, self.window, self.shortlist),
            regularity=self.regularity,
            confidence_decays=self.confidence_from == "target",
        )
