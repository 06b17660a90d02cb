"""Score the detector on pictures and drawn damage that training never saw. Its thresholds are chosen here.

missed  share of the damage that is not marked, weighted by how plainly it shows
false   share of the pixels that are marked far from any damage, where the picture has detail of its own
"""

import argparse
from pathlib import Path

import cv2
import numpy as np

from inpaint_engine.defects.options import Wanted
from inpaint_engine.defects.search import scored_marks

from .examples import SHARES, Example, Pool
from .sources import PACKAGES, load_sources
from .targets import is_damaged, visibility

_SIDE_PIXELS, _DRAWN_PICTURES = 176, 400
_VISIBLE_DETAIL = 12 / 255
_SENSITIVITIES = (0, 0.25, 0.5, 0.75, 1)


def sums_for(example: Example) -> np.ndarray:
    """Return the missed damage, all damage and the false share, in one row for each sensitivity."""
    marks, damaged = scored_marks(example.dirty, Wanted.checked("dirt")), is_damaged(example)
    weights = np.minimum(visibility(example), 3) * damaged
    is_spared = (example.detail > _VISIBLE_DETAIL) & (cv2.dilate(damaged.astype(np.uint8), np.ones((7, 7))) == 0)
    found = [marks.sure(sensitivity).places for sensitivity in _SENSITIVITIES]
    total = weights.sum()
    return np.array([(total - weights[each].sum(), total, is_spared[each].sum() / damaged.size) for each in found])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--packages", type=Path, default=PACKAGES)
    parser.add_argument("--count", type=int, default=200, help="how many examples of each medium")
    given = parser.parse_args()
    rng = np.random.default_rng(2)
    pool = Pool(load_sources(given.packages, for_validation=True), _DRAWN_PICTURES, rng)
    print(f"| Missed, false at the sensitivity | {' | '.join(map(str, _SENSITIVITIES))} |")
    print("|---|" + "--:|" * len(_SENSITIVITIES))
    for medium in SHARES:
        means = np.mean([sums_for(pool.example(rng, _SIDE_PIXELS, medium)) for _ in range(given.count)], axis=0)
        cells = (f"{missed / total:.0%}, {false:.3%}" for missed, total, false in means)
        print(f"| {medium} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
