"""Score the detector on photographs and drawn damage that training never saw. Its thresholds are chosen here.

spoilt  share of the real, clean photographs in which cleaning moves 4 adjoining pixels by over 40 levels
missed  share of the drawn damage that is not marked, weighted by how plainly it shows
"""

import argparse

import numpy as np

from benchmarks.cleanup import is_spoilt
from inpaint_engine.defects.options import Wanted
from inpaint_engine.defects.search import scored_marks

from .examples import SHARES, Example, Pool
from .mistakes import Mistakes
from .sources import add_source_arguments, load_sources
from .targets import is_damaged, visibility

_SIDE_PIXELS, _DRAWN_PICTURES = 256, 100
_SENSITIVITIES = (0.375, 0.5, 0.625)


def masks_of(picture: np.ndarray) -> list[np.ndarray]:
    """Return what is marked at each sensitivity."""
    marks = scored_marks(picture, Wanted.checked("dirt"))
    return [marks.sure(each)[tuple(slice(0, size) for size in marks.shape)] for each in _SENSITIVITIES]


def missed(examples: list[Example]) -> np.ndarray:
    lost, total = np.zeros(len(_SENSITIVITIES)), 0.0
    for example in examples:
        weights = np.minimum(visibility(example), 3) * is_damaged(example)
        lost += [weights[~mask].sum() for mask in masks_of(example.dirty)]
        total += weights.sum()
    return lost / total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=40, help="how many damaged examples of each medium")
    add_source_arguments(parser)
    given = parser.parse_args()
    rng, sources = np.random.default_rng(2), load_sources(given.cache, given.clones, for_validation=True)
    print(f"| At the sensitivity | {' | '.join(map(str, _SENSITIVITIES))} |\n|---|" + "--:|" * len(_SENSITIVITIES))

    def print_row(name: str, shares: np.ndarray) -> None:
        print(f"| {name} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)

    spoilt = [[is_spoilt(each, mask) for mask in masks_of(each)] for each in sources.photographs]
    print_row(f"{len(spoilt)} photographs, spoilt", np.mean(spoilt, axis=0))
    mistakes = Mistakes(sources.photographs)
    mistakes.search(len(spoilt) // 4, rng)
    pool = Pool(sources, mistakes, _DRAWN_PICTURES, rng)
    for medium in SHARES:
        print_row(
            f"{medium}, missed", missed([pool.example(rng, _SIDE_PIXELS, medium, False) for _ in range(given.count)])
        )


if __name__ == "__main__":
    main()
