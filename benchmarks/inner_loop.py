"""How near the patch comparison comes to the processor's peak, and where the default fill's time goes."""

import cProfile
import pstats
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

from inpaint_engine.compiling.vectors import LANES, ROW, blank, fold, load_row, total
from inpaint_engine.methods.patchmatch.search import compare, patch_rows
from inpaint_engine.pipeline.api import run
from inpaint_engine.pipeline.arguments import check_job
from inpaint_engine.pipeline.progress import Diagnostics

from .cases import SUITES

_ROW = ROW * LANES
_COMPARISON = 7 * _ROW * 4  # 16-bit operations: a subtraction, a product, a multiply-add and a sum for each lane
_STEPS = {
    "search.py": "Searching",
    "vote.py": "Voting",
    "lines.py": "Guess: lines",
    "echoes.py": "Guess: echoes",
    "curves.py": "Guess: edges",
    "pyramid.py": "Pyramid",
    "blend.py": "Blending seams",
    "values.py": "Converting values",
}


@numba.njit
def _peak(values: np.ndarray, repeats: int) -> float:
    """Independent multiplies and adds that never leave the registers: 12 rows of operations for each repeat."""
    factor = load_row(values, 0)
    a, b, c = load_row(values, 1), load_row(values, 2), load_row(values, 3)
    d, e, f = load_row(values, 4), load_row(values, 5), load_row(values, 6)
    for _ in range(repeats):
        a, b, c = a * a + factor, b * b + factor, c * c + factor
        d, e, f = d * d + factor, e * e + factor, f * f + factor
    return total(fold(a + b + c + d + e + f))


@numba.njit
def _in_cache(features: np.ndarray, rows: np.ndarray, patch: np.ndarray, repeats: int) -> float:
    summed = blank()
    for repeat in range(repeats):
        squares, sums = compare(features, (8 * 32 + 8 + repeat % 16) * LANES, rows, patch)
        summed += squares + sums
    return total(summed)


def _seconds(function: Callable[[], object]) -> float:
    function()
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def main() -> None:
    values, repeats = np.random.default_rng(0).integers(0, 9, 32 * 32 * LANES).astype(np.int16), 10_000_000
    peak = 12 * _ROW * repeats / _seconds(lambda: _peak(values, repeats))
    aligned = values[-values.ctypes.data % 64 // 2 :]
    alone = _seconds(lambda: _in_cache(values, patch_rows(3, 32)[0], aligned, repeats)) / repeats
    jobs = [check_job(case.damaged(), case.hole, threads=1) for case in SUITES["objects"]()]
    for job in jobs[:4]:
        run(job)
    profile, diagnostics = cProfile.Profile(), Diagnostics()
    for job in jobs:
        profile.runcall(run, job, None, diagnostics)
    spent: Counter[str] = Counter()
    searching = 0.0
    for (path, _, name), (_, _, own, *_) in pstats.Stats(profile).stats.items():
        in_kernel = "kernels" in Path(path).parts
        spent[_STEPS.get(Path(path).name, "Other kernels") if in_kernel else "Python and NumPy"] += own
        searching += own * (in_kernel and name == "search")
    in_search = searching / diagnostics.counts["patch comparisons"]
    print(f"Peak of one core: {peak / 1e9:.0f} G 16-bit operations a second\n")
    print("| One 7×7 comparison | Nanoseconds | Of the peak |\n|---|--:|--:|")
    for label, seconds in (
        ("Alone, in the first-level cache", alone),
        ("In the search, with all its bookkeeping", in_search),
    ):
        print(f"| {label} | {seconds * 1e9:.1f} | {_COMPARISON / seconds / peak:.0%} |")
    print("\n| Step | Share of the time |\n|---|--:|")
    for step, seconds in spent.most_common():
        print(f"| {step} | {seconds / spent.total():.0%} |")


if __name__ == "__main__":
    main()
