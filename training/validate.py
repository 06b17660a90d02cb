"""Score the detector on pictures and damage that training never saw. Its thresholds are chosen here.

missed  share of the visible damage that is not marked, weighted by how plainly it shows
harm    share of a clean picture's pixels that are marked and differ from the median around them
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

from inpaint_engine import detect_defects

from .drawing import SIDE
from .examples import Pool
from .sources import load_sources

_VISIBLE = 12


def cases(packages: Path, is_page: bool, count: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Clean and dirty pictures, how much each pixel's damage counts, and where marking a clean pixel would show."""
    rng = np.random.default_rng(1)
    pool = Pool(load_sources(packages, for_validation=True), 3 * count, rng)
    for _ in range(count):
        example = pool.example(rng, is_page, SIDE)
        clean, dirty = (np.rint(np.moveaxis(each, 0, -1) * 255).astype(np.uint8) for each in example[:2])
        grey = clean.mean(axis=-1)
        detail, change = np.abs(grey - ndimage.median_filter(grey, 9)), np.abs(dirty - clean.astype(int)).max(axis=-1)
        shows = np.minimum(change / (20 + 3 * ndimage.uniform_filter(detail, 9)), 3) * (change > _VISIBLE)
        yield clean, dirty, shows * (example.cover > 0.1), detail > _VISIBLE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--packages", type=Path, default=Path.home() / ".cache" / "inpaint-engine" / "training")
    packages = parser.parse_args().packages
    print("| Pictures | Sensitivity | Missed | Harm |\n|---|--:|--:|--:|")
    for name, is_page, count in (("Scenes", False, 160), ("Pages", True, 80)):
        clean, dirty, shows, harms = map(np.stack, zip(*cases(packages, is_page, count), strict=True))
        for sensitivity in (0.25, 0.5, 0.75):
            options = {"kind": ("dust", "scratches"), "sensitivity": sensitivity, "channel_axis": -1}
            missed = shows[~detect_defects(dirty, **options)].sum() / shows.sum()
            print(
                f"| {name} | {sensitivity} | {missed:.0%} | {(detect_defects(clean, **options) & harms).mean():.2%} |"
            )


if __name__ == "__main__":
    main()
