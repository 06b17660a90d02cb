"""Error, grain and flicker of stack="volume" and "video", beside filling each plane alone."""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from inpaint_engine import inpaint

from .cases import DATA, read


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
    for plane in (35, 50, 65):
        hole = boxed(embryo.shape, *np.s_[plane : plane + 3, 30:70, 30:70])
        yield StackCase(f"Embryo, 40×40 gap in planes {plane}–{plane + 2}", "volume", embryo, hole)
    yield StackCase("Embryo, cube of 24", "volume", embryo, boxed(embryo.shape, *np.s_[40:64, 40:64, 40:64]))
    yield StackCase("Embryo, 3 whole planes", "volume", embryo, boxed(embryo.shape, np.s_[50:53]))


def video_cases() -> Iterator[StackCase]:
    for name in ("tennis", "bmx-trees"):
        for start, top, left, speed in ((0, 30, 40, 8), (20, 100, 320, -8), (40, 170, 120, 4)):
            clip = read_clip(name, slice(start, start + 24))
            hole = moving_box(clip.shape, top, left, 48, speed)
            yield StackCase(f"{name} from frame {start}, box of 48 at {speed} px a frame", "video", clip, hole)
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


def flicker(case: StackCase, filled: np.ndarray) -> float:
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


def row(case: StackCase) -> str:
    filled, seconds = timed_fill(case, case.stack)
    error, smooth = squared_error(case, filled), squared_error(case, timed_fill(case, case.stack, "smooth")[0])
    against = ["–"] * 4
    if not case.hole.all(axis=(1, 2)).any():
        planes, planes_seconds = timed_fill(case, "planes")
        base = squared_error(case, planes)
        against = [f"{ratio:.2f}" for ratio in (error / base, smooth / base, flicker(case, planes))]
        against.append(f"{seconds / planes_seconds:.1f}")
    own = f"{grain(case, filled):.2f} | {flicker(case, filled):.2f}"
    return f"| {case.name} | {error:.0f} | {against[0]} | {against[1]} | {own} | {against[2]} | {against[3]} |"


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
    print("| Case | Squared error | ÷ planes | smooth ÷ planes | Grain | Flicker | planes' flicker | Time ÷ planes |")
    print("|---|---|---|---|---|---|---|---|")
    for cases in (volume_cases(), video_cases()):
        for index, case in enumerate(cases):
            if index == 0:
                timed_fill(case, case.stack)
                timed_fill(case, "planes")
            print(row(case), flush=True)
            if arguments.smoke:
                break


if __name__ == "__main__":
    main()
