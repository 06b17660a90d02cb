"""Score cleaning with no mask, on real film and on clean pictures with the outlines of real film damage laid on.

left     perceptual distance (LPIPS) from the clean picture after cleaning, over that before; 0 is perfect, 1 no gain
harm     share of a clean picture's pixels that cleaning changes by more than 12 levels
spoilt   share of the clean photographs in which cleaning moves 4 adjoining pixels by over 40 levels

Except in `film`, the damage's opacity and colour, and the scanner, are simulated.
"""

import argparse
import json
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from inpaint_engine import detect_defects, inpaint

from .cases import DATA
from .perceptual import lpips
from .planting import LINEAR_NEGATIVES, as_linear_negative

_FINER, _SIDE, _VISIBLE = 3, 768, 12
_PLAIN, _PLAIN_PIXELS, _CLEAN_FOLDERS = 40, 4, ("scenes", "buildings", "streets")
_SUITES = {"photos": ("photos/*", 0.35), "pages": ("scans/doc_*", 1.0)}  # With the share that has dark dirt
_TIMED = """
import resource, sys, time
import numpy as np
from PIL import Image
from inpaint_engine import detect_defects

def find(image):
    return detect_defects(image, kind=("dust", "scratches"))

photo, height = np.asarray(Image.open(sys.argv[1]).convert("RGB")), int(sys.argv[2])
find(photo)
image = np.pad(photo, ((0, height), (0, height * 3 // 2), (0, 0)), "symmetric")[:height, : height * 3 // 2].copy()
start = time.perf_counter()
find(image)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6)
"""


def cover(shape: tuple[int, ...], marks: list[dict], rng: np.random.Generator) -> np.ndarray:
    """How much of each pixel the marks hide, from the busiest of a few windows on their frame."""
    scale = rng.uniform(0.4, 0.9)
    centres, span = np.array([np.mean(mark["outline"], 0) for mark in marks]), np.array(shape[::-1]) / scale
    corners = rng.uniform(0, 1, (3, 2)) * np.maximum(centres.max(0) - span, 0)
    corner = max(corners, key=lambda at: ((centres > at) & (centres < at + span)).all(1).sum())
    canvas = Image.new("L", (shape[1] * _FINER, shape[0] * _FINER))
    for mark in marks:
        points = (np.array(mark["outline"]) - corner) * scale * _FINER
        if len(points) > 2:
            ImageDraw.Draw(canvas).polygon(points.ravel().tolist(), fill=int(255 * rng.uniform(0.35, 1)))
    return ndimage.gaussian_filter(np.asarray(canvas.reduce(_FINER)) / 255, rng.uniform(0, 0.8))


def soiled(pattern: str, dark_share: float) -> Iterator[tuple[np.ndarray, ...]]:
    """Clean and dirty pictures, and the true mask."""
    frames = [json.loads(path.read_text()) for path in sorted(DATA.glob("film-damage/*.json"))]
    for path in sorted(DATA.glob(pattern)):
        clean, rng = np.asarray(Image.open(path).convert("RGB")), np.random.default_rng(zlib.crc32(path.stem.encode()))
        top, left = (max(side - _SIDE, 0) // 2 for side in clean.shape[:2])
        clean = clean[top : top + _SIDE, left : left + _SIDE]
        hidden = cover(clean.shape[:2], frames[rng.integers(len(frames))], rng)[..., None]
        colour = rng.uniform(0, 30) if rng.random() < dark_share else rng.uniform(225, 255)
        blur, noise = rng.uniform(0, 0.9), rng.normal(0, rng.uniform(0, 3), clean.shape)
        pair = (clean * 1.0, clean * (1 - hidden) + colour * hidden)
        scans = (np.rint((ndimage.gaussian_filter(each, (blur, blur, 0)) + noise).clip(0, 255)) for each in pair)
        yield *(scan.astype(np.uint8) for scan in scans), ndimage.gaussian_filter(hidden[..., 0], blur) > 0.04


def restored() -> Iterator[tuple[np.ndarray, ...]]:
    """Yield an expert's restoration of each real scan, the scan, and where the two differ."""
    for path in sorted(DATA.glob("real-film/*_restored.*")):
        pair = (path, path.with_stem(path.stem.removesuffix("_restored")))
        clean, dirty = (np.asarray(Image.open(each).convert("RGB")) for each in pair)
        yield clean, dirty, ndimage.binary_dilation(np.abs(dirty.astype(int) - clean).max(axis=-1) > _VISIBLE)


def scores(cases: list[tuple[np.ndarray, ...]], find: Callable[..., np.ndarray]) -> tuple[float, float]:
    before = after = harm = 0.0
    for clean, dirty, damage in cases:
        everywhere = np.ones(damage.shape, bool)
        before += lpips(clean / 255, dirty / 255, everywhere)
        after += lpips(clean / 255, inpaint(dirty, find(dirty, damage)) / 255, everywhere)
        harm += (np.abs(inpaint(clean, find(clean, ~everywhere)) - clean.astype(int)).max(-1) > _VISIBLE).mean()
    return after / before, harm / len(cases)


def is_spoilt(clean: np.ndarray, marks: np.ndarray) -> bool:
    """Return whether filling the marks plainly changes a photograph that has no dirt."""
    moved = np.abs(inpaint(clean, marks).astype(int) - clean).max(axis=-1) > _PLAIN if marks.any() else marks
    return bool((np.bincount(ndimage.label(moved, np.ones((3, 3)))[0].ravel())[1:] >= _PLAIN_PIXELS).any())


def print_spoilt() -> None:
    paths = [path for name in _CLEAN_FOLDERS for path in DATA.glob(f"{name}/*") if "_mask" not in path.name]
    photos = (np.asarray(Image.open(path).convert("RGB")) for path in paths)
    share = np.mean([is_spoilt(each, detect_defects(each, kind="dirt")) for each in photos])
    print(f"\n{share:.0%} of {len(paths)} clean photographs are spoilt.")


def found_on_negative(curve: str, positive: np.ndarray, _: np.ndarray) -> np.ndarray:
    return detect_defects(as_linear_negative(positive, curve), kind="dirt")


def print_despeckling() -> None:
    """Plant square specks among the type of real 1-bit pages, and print how many of each size are removed."""
    rng, sides = np.random.default_rng(0), range(1, 5)
    print("\n| Page | " + " | ".join(f"{side}×{side}" for side in sides) + " | Ink changed |\n|---|" + "--:|" * 5)
    for name in ("doc_feyn.tif", "doc_linn.png"):
        page = np.asarray(Image.open(DATA / "scans" / name).convert("L"))[600:1800, 400:1600] > 127
        specks = np.zeros(page.shape, int)
        for y, x, side in rng.integers((3, 3, 1), (*page.shape, 5), (800, 3)):
            if page[y - 3 : y + side + 3, x - 3 : x + side + 3].all():
                specks[y : y + side, x : x + side] = side
        dirty = page & (specks == 0)
        cleaned = inpaint(dirty, detect_defects(dirty, kind="dirt"))
        gone = " | ".join(f"{cleaned[specks == side].mean():.0%}" for side in sides)
        print(f"| `{name}` | {gone} | {(cleaned != page)[specks == 0].sum() / (~page).sum():.3%} |")


def timed(height: int, release: Path | None = None) -> tuple[float, float]:
    """Seconds and peak gigabytes, in a process of its own."""
    arguments = [DATA / "photos" / "kodim05.png", str(height)]
    output = subprocess.check_output([sys.executable, "-c", _TIMED, *arguments], cwd=release)
    seconds, gigabytes = map(float, output.split())
    return seconds, gigabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", type=Path, help="a checkout of an earlier version, to time beside this one")
    release = parser.parse_args().release
    if not DATA.is_dir():
        raise SystemExit("The benchmark images are absent: set INPAINT_DATA to their folder.")
    print("| Suite | Left | Harm | Left with the true mask |\n|---|--:|--:|--:|")
    for name, suite in {"film": restored(), **{name: soiled(*each) for name, each in _SUITES.items()}}.items():
        cases = list(suite)
        left, harm = scores(cases, lambda image, _: detect_defects(image, kind=("dust", "scratches")))
        print(f"| `{name}` | {left:.2f} | {harm:.2%} | {scores(cases, lambda _, truth: truth)[0]:.2f} |", flush=True)
    for curve in LINEAR_NEGATIVES:
        left, harm = scores(list(restored()), partial(found_on_negative, curve))
        print(f"| `film`, {curve} | {left:.2f} | {harm:.2%} | |", flush=True)
    print_spoilt()
    print_despeckling()
    (small, _), (large, peak) = timed(1265), timed(4000)
    print(f"\n24 MP take {large:.1f} s and {peak:.2f} GB, which is {large / small:.1f} times as long as 2.4 MP.")
    if release:
        print(f"That is {large / timed(4000, release)[0]:.2f} times as long as that version takes.")


if __name__ == "__main__":
    main()
