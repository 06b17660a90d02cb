"""Score the detector on pictures and drawn damage that training never saw. Its thresholds are chosen here.

missed  share of the damage that is not marked, weighted by how plainly it shows
harm    share of an undamaged picture's pixels that cleaning changes by more than 12 levels
"""

import argparse
from pathlib import Path

import numpy as np

from inpaint_engine import inpaint
from inpaint_engine.defects.options import Wanted
from inpaint_engine.defects.search import scored_marks

from .examples import SHARES, Example, Pool
from .sources import PACKAGES, load_sources
from .targets import is_damaged, visibility

_SIDE_PIXELS, _DRAWN_PICTURES = 256, 400
_VISIBLE_CHANGE = 12 / 255
_SENSITIVITIES = (0.25, 0.375, 0.5, 0.625, 0.75)


def masks_of(example: Example) -> list[np.ndarray]:
    """Return what is marked at each sensitivity."""
    marks = scored_marks(example.dirty, Wanted.checked("dirt"))
    masks = np.zeros((len(_SENSITIVITIES), *marks.shape), bool)
    for mask, sensitivity in zip(masks, _SENSITIVITIES, strict=True):
        mask[marks.sure(sensitivity).places] = True
    return list(masks)


def missed(examples: list[Example]) -> np.ndarray:
    lost, total = np.zeros(len(_SENSITIVITIES)), 0.0
    for example in examples:
        weights = np.minimum(visibility(example), 3) * is_damaged(example)
        lost += [weights[~mask].sum() for mask in masks_of(example)]
        total += weights.sum()
    return lost / total


def harm(examples: list[Example]) -> np.ndarray:
    def changed(picture: np.ndarray, mask: np.ndarray) -> float:
        return (np.abs(inpaint(picture, mask) - picture).max(axis=-1) > _VISIBLE_CHANGE).mean() if mask.any() else 0

    return np.mean([[changed(each.dirty, mask) for mask in masks_of(each)] for each in examples], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--packages", type=Path, default=PACKAGES)
    parser.add_argument("--count", type=int, default=150, help="how many damaged and undamaged examples of each medium")
    given = parser.parse_args()
    rng = np.random.default_rng(2)
    pool = Pool(load_sources(given.packages, for_validation=True), _DRAWN_PICTURES, rng)
    print(f"| Missed, harm at the sensitivity | {' | '.join(map(str, _SENSITIVITIES))} |")
    print("|---|" + "--:|" * len(_SENSITIVITIES))
    for medium in SHARES:
        damaged, clean = (
            [pool.example(rng, _SIDE_PIXELS, medium, is_clean) for _ in range(given.count)]
            for is_clean in (False, True)
        )
        cells = (f"{share:.0%}, {changed:.3%}" for share, changed in zip(missed(damaged), harm(clean), strict=True))
        print(f"| {medium} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
