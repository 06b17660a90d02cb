"""How the default fill's cost follows the hole, the image and the threads, and how long it takes to start."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np

from inpaint_engine import inpaint

from .cases import DATA, read


def seconds(image: np.ndarray, mask: np.ndarray, repeats: int = 7, **options: Any) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        inpaint(image, mask, **options)
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def speed_up(image: np.ndarray, mask: np.ndarray, repeats: int) -> float:
    """Of two threads over one. The runs alternate, since a shared machine's speed drifts."""
    pairs = [[seconds(image, mask, 1, threads=threads) for threads in (1, 2)] for _ in range(repeats)]
    return float(np.median([one / two for one, two in pairs]))


def disc(shape: tuple[int, ...], centre: int, radius: float) -> np.ndarray:
    y, x = np.ogrid[: shape[0], : shape[1]]
    return (y - centre) ** 2 + (x - centre) ** 2 < radius**2


def specks(shape: tuple[int, ...], count: int) -> np.ndarray:
    mask = np.zeros(shape[:2], bool)
    for y, x in np.random.default_rng(0).integers(0, shape[:2], (count, 2)):
        mask[y : y + 4, x : x + 4] = True
    return mask


def peak_bytes(image: np.ndarray, mask: np.ndarray) -> int:
    tracemalloc.start()
    inpaint(image, mask)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def start_up(checkout: Path) -> tuple[float, float]:
    """Seconds for its command with an empty kernel cache, and then with a full one."""
    with tempfile.TemporaryDirectory() as folder:
        photo, mask = DATA / "removal" / "bungee.jpg", DATA / "removal" / "bungee_mask.png"
        command = [sys.executable, "-m", "inpaint_engine", "fill", photo, "--mask", mask, "-o", Path(folder, "out.png")]
        times = []
        for _ in range(4):
            start = time.perf_counter()
            environment = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run([*command, "--overwrite"], env=environment, cwd=checkout, check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    return times[0], float(np.median(times[1:]))


def main() -> None:
    photo = read(next((DATA / "large").glob("picos*")))  # Rock and grass, so no hole is a mere gradient
    small = photo[1000:1512, 1000:1512].copy()
    large = np.tile(small, (8, 8, 1))
    hole, same_hole, wide = disc(small.shape, 256, 50), disc(large.shape, 256, 50), disc(photo.shape, 1200, 300)
    inpaint(small, hole)
    first, later = start_up(Path(__file__).parents[1])
    rows = {
        "The same hole in an image 64 times larger: time": seconds(large, same_hole) / seconds(small, hole),
        "Its peak memory, in image sizes": peak_bytes(large, same_hole) / large.nbytes,
        "Ten times the hole's area: time": seconds(photo, wide)
        / seconds(photo, disc(photo.shape, 1200, 300 / 10**0.5)),
        "2,000 specks against 200: time": seconds(photo, specks(photo.shape, 2000))
        / seconds(photo, specks(photo.shape, 200)),
        "Two threads against one, on one hole 600 pixels wide: speed": speed_up(photo, wide, 15),
        "Two threads against one, on 5,000 specks: speed": speed_up(photo, specks(photo.shape, 5000), 5),
    }
    print("| Case | Figure |\n|---|--:|")
    for case, ratio in rows.items():
        print(f"| {case} | {ratio:.2f}× |")
    print(f"| `inpaint fill` on the bungee jumper, the first time ever | {first:.1f} s |")
    print(f"| The same after that, from start to exit | {later:.2f} s |")


if __name__ == "__main__":
    main()
