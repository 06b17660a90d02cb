"""Time and memory to clean a 4 GB tiled BigTIFF of its specks on a local cluster, beside one a tenth of the size."""

import argparse
import itertools
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil
import tifffile
from distributed import Client, LocalCluster
from scipy.ndimage import gaussian_filter

from inpaint_engine import fill_file
from inpaint_engine.files.opening import open_lazily

TILE = 512
SPECKS_PER_GIGABYTE = 1250
SPECK = 65535


@dataclass
class Measurement:
    gigabytes: float
    specks: int
    seconds: float
    cpu_seconds: float
    worker_bytes: int
    own_bytes: int


def write_case(folder: Path, gigabytes: float) -> np.ndarray:
    """Write a 16-bit image and its mask, and return the specks' rows, columns and radii."""
    rng = np.random.default_rng(0)
    side = max(int(np.ceil((gigabytes * 1e9 / 2) ** 0.5 / TILE)), 1) * TILE
    count = max(round(gigabytes * SPECKS_PER_GIGABYTE), 1)
    specks = np.column_stack([rng.integers(0, side, (count, 2)), rng.integers(1, 6, count)])
    tissue = rng.poisson(2000 + 8000 * gaussian_filter(rng.normal(size=(TILE, TILE)), 6, mode="wrap")).astype(np.uint16)

    def masks() -> Iterator[np.ndarray]:
        for top, left in itertools.product(range(0, side, TILE), repeat=2):
            mask = np.zeros((TILE, TILE), np.uint8)
            for y, x, radius in specks[(np.abs(specks[:, :2] - (top, left) - TILE // 2) < TILE // 2 + 6).all(axis=1)]:
                rows, columns = np.ogrid[top - y : top - y + TILE, left - x : left - x + TILE]
                mask[rows**2 + columns**2 <= radius**2] = 255
            yield mask

    layout = {"shape": (side, side), "tile": (TILE, TILE), "bigtiff": True, "buffersize": 1 << 24}
    tifffile.imwrite(folder / "mask.tif", masks(), dtype=np.uint8, compression="zstd", **layout)
    tiles = (np.where(mask, SPECK, tissue) for mask in masks())
    tifffile.imwrite(folder / "image.tif", tiles, dtype=np.uint16, **layout)
    return specks


def peak_bytes() -> int:
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def cpu_seconds() -> float:
    own = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (own, *own.children(recursive=True)))


def measure(client: Client, gigabytes: float, parent: Path) -> Measurement:
    with tempfile.TemporaryDirectory(dir=parent) as name:
        folder = Path(name)
        specks = write_case(folder, gigabytes)
        start, cpu_start = time.perf_counter(), cpu_seconds()
        fill_file(
            folder / "image.tif", folder / "clean.tif", mask=folder / "mask.tif", scheduler=client.scheduler.address
        )
        seconds, cpu = time.perf_counter() - start, cpu_seconds() - cpu_start
        clean = open_lazily(folder / "clean.tif").rasters[0]
        left = sum(clean[slice(y, y + 1), slice(x, x + 1)].item() > SPECK // 4 for y, x, _ in specks)
        if left:
            raise SystemExit(f"{left} specks are still there.")
        size = (folder / "image.tif").stat().st_size / 1e9
    return Measurement(size, len(specks), seconds, cpu, max(client.run(peak_bytes).values()), peak_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=4.0, help="the size of the larger image")
    parser.add_argument("--smoke", action="store_const", const=0.1, dest="gigabytes", help="--gigabytes 0.1")
    parser.add_argument("--folder", type=Path, default=Path(tempfile.gettempdir()), help="for the temporary files")
    arguments = parser.parse_args()
    if shutil.disk_usage(arguments.folder).free < (needed := 2.2 * arguments.gigabytes) * 1e9:
        raise SystemExit(f"{arguments.folder} has less than {needed:.1f} GB free: pass another --folder.")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        measure(client, 0.05, arguments.folder)  # Loads the kernels in both workers
        results = [measure(client, arguments.gigabytes * share, arguments.folder) for share in (0.1, 1)]
    print("| Image | Specks | Seconds | ÷ smaller | CPU time ÷ smaller | Peak of a worker | Peak of the command |")
    print("|---|---|---|---|---|---|---|")
    for each in results:
        ratios = f"{each.seconds / results[0].seconds:.1f} | {each.cpu_seconds / results[0].cpu_seconds:.1f}"
        peaks = f"{each.worker_bytes / 1e6:.0f} MB | {each.own_bytes / 1e6:.0f} MB"
        print(f"| {each.gigabytes:.2f} GB | {each.specks} | {each.seconds:.1f} | {ratios} | {peaks} |")


if __name__ == "__main__":
    main()
