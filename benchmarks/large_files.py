"""Peak memory of `inpaint fill` on a 1 GB TIFF and on 300-megapixel scans, against their decoded size.

python -m benchmarks.large_files [--smoke] [--all]
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

_SPECKS = 500


@dataclass(frozen=True)
class Case:
    label: str
    name: str
    shape: tuple[int, ...]
    dtype: str = "uint8"
    compression: str | None = None
    slow: bool = False


CASES = (
    Case("1 GB TIFF, 16-bit grey", "grey16.tif", (20000, 25000), "uint16"),
    Case("300 MP TIFF, RGB", "rgb.tif", (15000, 20000, 3)),
    Case("300 MP JPEG, RGB", "rgb.jpg", (15000, 20000, 3)),
    Case("300 MP TIFF, 8-bit grey", "grey8.tif", (15000, 20000)),
    Case("300 MP TIFF, RGB, LZW", "lzw.tif", (15000, 20000, 3), compression="lzw", slow=True),
    Case("300 MP PNG, RGB", "rgb.png", (15000, 20000, 3), slow=True),
)


def make_files(case: Case, shape: tuple[int, ...], folder: Path) -> None:
    """A tiled photograph, and a mask of one object and of specks all over."""
    import imagecodecs
    import tifffile
    from PIL import Image
    from skimage import data

    tile = data.astronaut() if len(shape) == 3 else data.camera()
    tile = tile.astype(case.dtype) * (257 if case.dtype == "uint16" else 1)
    pixels = np.pad(tile, [(0, size - own) for size, own in zip(shape, tile.shape, strict=True)], "wrap")
    path = folder / case.name
    writers: dict[str, Callable[[], object]] = {
        ".tif": lambda: tifffile.imwrite(path, pixels, compression=case.compression),
        ".jpg": lambda: path.write_bytes(imagecodecs.jpeg8_encode(pixels, 90)),
        ".png": lambda: path.write_bytes(imagecodecs.png_encode(pixels, 1)),
    }
    writers[path.suffix]()
    mask = np.zeros(shape[:2], np.uint8)
    mask[400:600, 300:500] = 255
    for row, column in np.random.default_rng(0).integers(0, shape[:2], (_SPECKS, 2)):
        mask[row : row + 6, column : column + 6] = 255
    Image.fromarray(mask).save(folder / "mask.png", compress_level=1)


def measure(case: Case, shrink: int) -> tuple[int, int, float]:
    """Decoded bytes, peak resident bytes, and seconds."""
    shape = (case.shape[0] // shrink, case.shape[1] // shrink, *case.shape[2:])
    with TemporaryDirectory() as name:
        folder = Path(name)
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:  # A child starts from its parent's peak.
            pool.submit(make_files, case, shape, folder).result()
        command = [sys.executable, "-m", "inpaint_engine", "fill", folder / case.name, "--mask", folder / "mask.png"]
        start = time.perf_counter()
        process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise SystemExit(f"{case.label}: the command failed")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return int(np.prod(shape)) * np.dtype(case.dtype).itemsize, peak, seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--smoke", action="store_true", help="a hundredth of the pixels")
    parser.add_argument("--all", action="store_true", help="also the compressed files, which take minutes")
    arguments = parser.parse_args()
    for case in CASES[:2]:
        measure(case, 25)  # Compiles the kernels.
    print("| File | Decoded, GB | Peak memory, GB | Peak / decoded | Seconds |\n|---|---|---|---|---|")
    for case in CASES:
        if arguments.all or not case.slow:
            decoded, peak, seconds = measure(case, 10 if arguments.smoke else 1)
            cells = f"{decoded / 1e9:.2f} | {peak / 1e9:.2f} | {peak / decoded:.2f} | {seconds:.1f}"
            print(f"| {case.label} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
