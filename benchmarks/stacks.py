"""Error, grain and steadiness of stack="volume" and "video", beside filling each plane alone."""

import argparse
import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from inpaint_engine import inpaint

from .cases import DATA, read

COLUMNS = {
    "Squared error": ".0f",
    "smooth's": ".0f",
    "planes'": ".0f",
    "Grain": ".2f",
    "Change": ".2f",
    "Time ÷ planes": ".1f",
    "Error ÷ planes": ".2f",
}


@dataclass
class StackCase:
    name: str
    stack: str
    truth: np.ndarray  # (Z, H, W) or (Z, H, W, 3)
    hole: np.ndarray


def boxed(shape: tuple[int, ...], *block: slice) -> np.ndarray:
    hole = np.zeros(shape[:3], bool)
    hole[block] = True
    return hole


def moving_box(shape: tuple[int, ...], top: int, left: int, size: int, speed: int) -> np.ndarray:
    hole = np.zeros(shape[:3], bool)
    for frame, plane in enumerate(hole):
        plane[top : top + size, left + speed * frame : left + speed * frame + size] = True
    return hole


def read_clip(name: str, frames: slice = slice(None), folder: str = "frames") -> np.ndarray:
    return np.stack([read(path) for path in sorted((DATA / "video" / name / folder).iterdir())[frames]])


def volume_cases() -> Iterator[StackCase]:
    embryo = tifffile.imread(DATA / "microscopy" / "zstack_arabidopsis_embryo.tif")
    for plane, corner in ((25, 40), (35, 30), (50, 30), (65, 40), (75, 30)):
        hole = boxed(embryo.shape, *np.s_[plane : plane + 3, corner : corner + 40, corner : corner + 40])
        yield StackCase("Embryo, 40×40 gap of 3 planes", "volume", embryo, hole)
    yield StackCase("Embryo, cube of 24", "volume", embryo, boxed(embryo.shape, *np.s_[40:64, 40:64, 40:64]))
    yield StackCase("Embryo, 3 whole planes", "volume", embryo, boxed(embryo.shape, np.s_[50:53]))


def video_cases() -> Iterator[StackCase]:
    """Boxes on random paths. Where one covers the moving subject, no other frame shows exactly what it hides."""
    rng = np.random.default_rng(0)
    for name, over_subject in itertools.product(("tennis", "bmx-trees"), (False, True)):
        for start in (0, 15, 30, 45):
            frames = slice(start, start + 20)
            clip, subject = read_clip(name, frames), read_clip(name, frames, "masks").any(axis=-1)
            while True:
                speed = int(rng.choice([-9, -6, 6, 9]))
                top, left = rng.integers(0, 192), rng.integers(0, 384 - 19 * abs(speed)) + 19 * max(-speed, 0)
                hole = moving_box(clip.shape, top, left, 48, speed)
                if (subject[hole].mean() > 0.05) if over_subject else not subject[hole].any():
                    break
            yield StackCase(f"{name}, box over the {'subject' if over_subject else 'background'}", "video", clip, hole)
    clip = read_clip("tennis", slice(0, 9))
    yield StackCase("tennis, a whole frame", "video", clip, boxed(clip.shape, np.s_[4:5]))


def squared_error(case: StackCase, filled: np.ndarray) -> float:
    return float(((filled[case.hole].astype(np.float64) - case.truth[case.hole]) ** 2).mean())


def grain(case: StackCase, filled: np.ndarray) -> float:
    """The mean size of the Laplacian within planes, against the truth's."""

    def detail(stack: np.ndarray) -> float:
        grey = stack.reshape(*case.hole.shape, -1).mean(axis=-1, dtype=np.float32)
        around = grey[:, 2:, 1:-1] + grey[:, :-2, 1:-1] + grey[:, 1:-1, 2:] + grey[:, 1:-1, :-2]
        return float(np.abs(4 * grey[:, 1:-1, 1:-1] - around)[case.hole[:, 1:-1, 1:-1]].mean())

    return detail(filled) / detail(case.truth)


def change(case: StackCase, filled: np.ndarray) -> float:
    """The mean change from plane to plane in the hole, against the truth's."""
    inside = case.hole[1:] | case.hole[:-1]
    filled_change, true_change = (
        np.abs(np.diff(each.astype(np.int16), axis=0))[inside] for each in (filled, case.truth)
    )
    return float(filled_change.mean() / true_change.mean())


def timed_fill(case: StackCase, stack: str, method: str = "auto") -> tuple[np.ndarray, float]:
    damaged = case.truth.copy()
    damaged[case.hole] = 0
    start = time.perf_counter()
    filled = inpaint(damaged, case.hole, stack=stack, method=method, channel_axis=-1 if damaged.ndim == 4 else None)
    return filled, time.perf_counter() - start


def measure(case: StackCase) -> dict[str, float]:
    filled, seconds = timed_fill(case, case.stack)
    error, smooth = squared_error(case, filled), squared_error(case, timed_fill(case, case.stack, "smooth")[0])
    figures = {"Squared error": error, "smooth's": smooth, "Grain": grain(case, filled), "Change": change(case, filled)}
    if not case.hole.all(axis=(1, 2)).any():
        planes, planes_seconds = timed_fill(case, "planes")
        figures |= {"planes'": squared_error(case, planes), "Time ÷ planes": seconds / planes_seconds}
        figures["Error ÷ planes"] = error / figures["planes'"]
    return figures


def row(name: str, results: list[dict[str, float]]) -> str:
    """The mean over the cases, and the worst ratio of errors."""
    cells = [
        f"{np.mean([result[column] for result in results]):{layout}}" if column in results[0] else "–"
        for column, layout in COLUMNS.items()
    ]
    ratios = [result["Error ÷ planes"] for result in results if "Error ÷ planes" in result]
    return f"| {name} | {len(results)} | {' | '.join(cells)} | {f'{max(ratios):.2f}' if ratios else '–'} |"


def save_removals(folder: Path) -> None:
    """The two real removals, which have no truth, as animations to look at."""
    for name in ("tennis", "bmx-trees"):
        clip, hole = read_clip(name), read_clip(name, folder="masks").any(axis=-1)
        first, *rest = map(Image.fromarray, np.concatenate([clip, inpaint(clip, hole, stack="video", grow=4)], axis=2))
        first.save(folder / f"{name}.png", save_all=True, append_images=rest, duration=42)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="one case of each kind")
    parser.add_argument("--removals", type=Path, metavar="FOLDER", help="save the real removals there instead")
    arguments = parser.parse_args()
    if not DATA.is_dir():
        raise SystemExit("The benchmark images are absent: set INPAINT_DATA to their folder (see docs/benchmarks.md).")
    if arguments.removals:
        return save_removals(arguments.removals)
    print(f"| Hole | Cases | {' | '.join(COLUMNS)} | Worst |\n|{'---|' * (len(COLUMNS) + 3)}")
    for kind in (volume_cases(), video_cases()):
        cases = list(itertools.islice(kind, 1 if arguments.smoke else None))
        measure(cases[0])  # Loads the kernels
        for name, alike in itertools.groupby(cases, lambda case: case.name):
            print(row(name, [measure(case) for case in alike]), flush=True)


if __name__ == "__main__":
    main()
