"""Score the detector on pictures and damage that training never saw. Its thresholds are chosen here.

missed  share of the visible damage that is not marked, weighted by how plainly it shows
false   share of a dirty picture's pixels that are marked far from damage, and differ from the median around them
harm    the same for the clean picture
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from inpaint_engine import detect_defects

from .damage import draw_damage
from .pages import draw_page
from .sources import load_sources

_VISIBLE = 12


class Case(NamedTuple):
    clean: np.ndarray
    dirty: np.ndarray
    shows: np.ndarray  # How much each pixel's damage counts
    harms: np.ndarray  # Where marking the picture would show


def pictures(packages: Path, is_page: bool, rng: Generator) -> Iterator[np.ndarray]:
    sources = load_sources(packages, for_validation=True)
    if is_page:
        return (np.tile(draw_page(rng, sources.fonts), (2, 3, 1)) for _ in range(30))
    return (np.asarray(each, float)[:512, :768] for each in sources.photographs if 500 < each.width < 1000)


def soiled(picture: np.ndarray, is_dark: bool, rng: Generator) -> Case:
    """With dirt of one shade on some of its squares."""
    (height, width), share = picture.shape[:2], rng.uniform(0.15, 0.7)
    squares = [[draw_damage(rng, "usual")[..., 0] * (rng.random() < share) for _ in range(5)] for _ in range(4)]
    cover = ndimage.gaussian_filter(np.block(squares)[:height, :width] / 255, rng.uniform(0, 0.8))[..., None]
    colour, blur = abs(255 * (not is_dark) - rng.uniform(0, 30)), rng.uniform(0, 0.9)
    noise = rng.normal(0, rng.uniform(0, 3), picture.shape)
    clean, dirty = (
        np.rint(ndimage.gaussian_filter(each, blur, axes=(0, 1)) + noise).clip(0, 255).astype(np.uint8)
        for each in (picture * 1.0, picture + (colour - picture) * cover)
    )
    grey = clean.mean(axis=-1)
    detail, change = np.abs(grey - ndimage.median_filter(grey, 9)), np.abs(dirty - clean.astype(int)).max(axis=-1)
    shows = np.minimum(change / (20 + 3 * ndimage.uniform_filter(detail, 9)), 3) * (change > _VISIBLE)
    return Case(clean, dirty, shows * (cover[..., 0] > 0.1), detail > _VISIBLE)


def cases(packages: Path, is_page: bool) -> list[Case]:
    rng = np.random.default_rng(1)
    return [soiled(each, is_page or rng.random() < 0.4, rng) for each in pictures(packages, is_page, rng)]


def marks(picture: np.ndarray, zoom: float) -> np.ndarray:
    """Those found on an enlarged copy, at the picture's own size."""
    image = Image.fromarray(picture)
    enlarged = image.resize((round(image.width * zoom), round(image.height * zoom)), Image.BICUBIC)
    found = detect_defects(np.asarray(enlarged), kind=("dust", "scratches"))
    return np.asarray(Image.fromarray(found).resize(image.size, Image.NEAREST))


def figures(suite: list[Case], on_clean: list[np.ndarray], on_dirty: list[np.ndarray]) -> str:
    sums = np.zeros(3)
    for case, wrong, found in zip(suite, on_clean, on_dirty, strict=True):
        is_false = found & case.harms & ~ndimage.maximum_filter(case.shows > 0, 7)
        sums += case.shows[~found].sum(), is_false.mean(), (wrong & case.harms).mean()
    missed, false, harm = sums / (sum(case.shows.sum() for case in suite), len(suite), len(suite))
    return f"{missed:.1%} | {false:.3%} | {harm:.3%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--packages", type=Path, default=Path.home() / ".cache" / "inpaint-engine" / "training")
    parser.add_argument("--zoom", type=float, nargs="+", default=[1], help="enlarge the pictures so many times")
    given = parser.parse_args()
    print("| Pictures | Zoom | Missed | False | Harm |\n|---|--:|--:|--:|--:|")
    for name, is_page in (("Photographs", False), ("Pages", True)):
        suite = cases(given.packages, is_page)
        for zoom in given.zoom:
            on_clean, on_dirty = ([marks(case[part], zoom) for case in suite] for part in (0, 1))
            print(f"| {name} | {zoom:g} | {figures(suite, on_clean, on_dirty)} |", flush=True)


if __name__ == "__main__":
    main()
