"""Precision and recall of `detect_defects` on defects planted in real images, beside a median filter and astroscrappy.

recall     share of the planted pixels that are flagged
precision  share of the flagged pixels that lie within 2 pixels of a planted one (for hot pixels, on one)
others     share of all the remaining pixels that are flagged, which includes an image's own real defects
time       CPU time as a multiple of the median filter's
"""

import argparse
import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import tifffile
from scipy import ndimage

from inpaint_engine import detect_defects

from . import planting
from .cases import DATA, read
from .planting import Planted

Detector = Callable[[np.ndarray], np.ndarray]
LIGHT_MICROSCOPY = ("fluo*", "multi*", "bright*", "rgb*", "hist*")


@dataclass
class Score:
    planted: int = 0
    found: int = 0
    flagged: int = 0
    wrong: int = 0
    others: int = 0
    seconds: float = 0

    @property
    def recall(self) -> str:
        return f"{self.found / self.planted:.1%}" if self.planted else "–"

    @property
    def precision(self) -> str:
        return f"{1 - self.wrong / self.flagged:.1%}" if self.flagged and self.planted else "–"

    @property
    def others_flagged(self) -> str:
        return f"{self.wrong / self.others:.3%}"


def score(detect: Detector, cases: Iterable[Planted], tolerance: int) -> Score:
    total = Score()
    for image, truth in cases:
        start = time.process_time()
        flagged = detect(image)
        total.seconds += time.process_time() - start
        others = ~ndimage.maximum_filter(truth, 2 * tolerance + 1)
        total.planted += truth.sum()
        total.found += flagged[truth].sum()
        total.flagged += flagged.sum()
        total.wrong += flagged[others].sum()
        total.others += others.sum()
    return total


def median_threshold(image: np.ndarray, window: int, sigmas: float = 6) -> np.ndarray:
    """Pixels further from the median around them than `sigmas` times the whole image's robust noise."""
    grey = np.atleast_3d(image).mean(axis=-1, dtype=np.float32)
    residual = np.abs(grey - ndimage.median_filter(grey, window))
    return residual > sigmas * max(1.4826 * np.median(residual), 1)


def astroscrappy(image: np.ndarray) -> np.ndarray:
    """L.A.Cosmic at its defaults, but for saturation, with the gain that makes its noise model fit the background."""
    from astroscrappy import detect_cosmics

    grey = np.atleast_3d(image).mean(axis=-1, dtype=np.float32)
    grey -= grey.min()
    noise = max(1.4826 * np.median(np.abs(np.diff(grey))) / np.sqrt(2), 0.5)
    gain = max(np.median(grey), 1) / noise**2
    return detect_cosmics(grey, gain=gain, readnoise=0.5 * gain, satlevel=np.inf)[0]


def images(*patterns: str, every: int = 1) -> Iterator[tuple[str, np.ndarray]]:
    for path in [path for pattern in patterns for path in sorted(DATA.glob(pattern))][::every]:
        image = read(path)[:1024, :1200]
        yield path.stem, image * np.uint8(255) if image.dtype == bool else image


def planted(plant: Callable[..., Planted], sources: Iterable[tuple[str, np.ndarray]]) -> list[Planted]:
    return [plant(image, np.random.default_rng(seed)) for seed, (_, image) in enumerate(sources)]


def stacks() -> Iterator[tuple[str, np.ndarray]]:
    for name in ("timeseries8_drosophila_imagej", "zstack8_em_isbi2012", "stack16_pims_imagej"):
        yield name, tifffile.imread(DATA / "microscopy" / f"{name}.tif")
    for clip in sorted(path for path in (DATA / "video").iterdir() if path.is_dir()):
        yield clip.name, np.stack([read(path) for path in sorted(clip.glob("frames/*"))])


def fixed_in(stack: np.ndarray) -> np.ndarray:
    return detect_defects(stack, kind="fixed", channel_axis=-1 if stack.ndim == 4 else None)[0]


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))


def hot_pixels_by_image(every: int) -> None:
    print_head("Image", "Recall at 1/3 of the range", "1/10", "1/30", "Others flagged")
    for name, image in images(*(f"microscopy/{pattern}" for pattern in LIGHT_MICROSCOPY), every=every):
        copies = [(name, image)] * math.ceil(1e6 / math.prod(image.shape[:2]))  # For 1,000 hot pixels or more
        plantings = (planted(partial(planting.hot_pixels, share=1 / part), copies) for part in (3, 10, 30))
        scores = [score(partial(detect_defects, kind="hot-pixels"), cases, 0) for cases in plantings]
        print_row(name, *(each.recall for each in scores), scores[0].others_flagged)


def suites(every: int) -> Iterator[tuple[str, list[Planted], int, dict[str, Detector]]]:
    """A title, the cases, the tolerance in pixels, and the detectors."""

    def beside_median(kind: str, window: int) -> dict[str, Detector]:
        engine = partial(detect_defects, kind=kind)
        keener = {"engine, sensitivity 0.8": partial(engine, sensitivity=0.8)} if kind == "dust" else {}
        return {"engine": engine, **keener, "median": partial(median_threshold, window=window)}

    cells = list(images("microscopy/fluo*", "microscopy/bright*", every=every))
    hot = {**beside_median("hot-pixels", 5), "astroscrappy": astroscrappy}
    for part in (3, 10):
        yield f"Hot pixels, 1/{part}", planted(partial(planting.hot_pixels, share=1 / part), cells), 0, hot
    yield "Cosmic rays", planted(planting.cosmic_rays, cells), 1, hot
    photos = list(images("photos/*", every=2 * every))
    pages = list(images("scans/doc_*", every=every))
    yield "Dust, photographs", planted(planting.dust, photos), 2, beside_median("dust", 11)
    yield "Dust, documents", planted(planting.dust, pages), 2, beside_median("dust", 11)
    yield "Scratches", planted(planting.scratches, photos), 2, beside_median("scratches", 9)
    fixed = {"engine": fixed_in, "median": lambda stack: median_threshold(np.median(stack, axis=0), 25)}
    yield "Fixed", planted(planting.sensor_dirt, list(stacks())[::every]), 4, fixed
    infrared = {**beside_median("infrared", 11), "median": lambda scan: median_threshold(scan[..., 3], 11)}
    yield "Infrared", planted(planting.infrared_scan, photos), 2, infrared


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--smoke", action="store_true", help="one image of each sort")
    every = 100 if parser.parse_args().smoke else 1
    if not DATA.is_dir():
        raise SystemExit("The benchmark images are absent: set INPAINT_DATA to their folder.")
    hot_pixels_by_image(every)
    print_head("Planted", "Detector", "Recall", "Precision", "Others flagged", "Time")
    for title, cases, tolerance, detectors in suites(every):
        detectors["engine"](cases[0][0])  # Loads the kernels.
        scores = {name: score(detect, cases, tolerance) for name, detect in detectors.items()}
        for name, each in scores.items():
            ratio = each.seconds / scores["median"].seconds
            print_row(title, name, each.recall, each.precision, each.others_flagged, f"{ratio:.2f}")


if __name__ == "__main__":
    main()
