"""How fast the papers' methods are, on all cores."""

import shutil
import time
import tracemalloc
from collections.abc import Iterator

import numpy as np

from inpaint_engine import Bertalmio, Criminisi, Kawai, Singh, Wexler, inpaint
from inpaint_engine.methods import Method

from .cases import Case
from .paper_claims import PLAIN
from .paper_trials import Row, trial, warm_up
from .peers import PEERS


def speed(bungee: Case, objects: list[Case], pictures: list[Case], large: Case) -> Iterator[Row]:
    for claim, method in (("criminisi", Criminisi()), ("criminisi, exhaustive with 9×9 patches", PLAIN)):
        seconds = np.median(trial(method, [bungee] * 3, threads=None).seconds)
        yield Row(f"The bungee: {claim}", "Guzman 8 min, Criminisi 18 s", f"{seconds:.2f} s", "under 1 s", seconds < 1)
    yield _against_gmic(objects)
    seconds = trial(Kawai(), pictures, threads=None).seconds
    ours = f"{seconds.mean():.2f} s; at worst {seconds.max():.2f} s"
    yield Row("kawai on 200×200", "9 to 19 min", ours, "under 2 s", seconds.max() < 2)
    for method in (Criminisi(), Singh(), Wexler(), Kawai(), Bertalmio()):
        yield _on_large_image(method, large)


def _against_gmic(cases: list[Case]) -> Row:
    claim = f"criminisi against G'MIC's patch fill, {len(cases)} objects"
    if not shutil.which("gmic"):
        return Row(claim, "", "not measured: install gmic")
    ours, start = trial(Criminisi(), cases, threads=None).seconds.sum(), time.perf_counter()
    for case in cases:
        PEERS["gmic-patch"](case.damaged(), case.hole)
    theirs = time.perf_counter() - start
    figure = f"{theirs / ours:.1f}× as fast ({ours:.1f} s against {theirs:.1f} s)"
    return Row(claim, "", figure, "3× or more", theirs >= 3 * ours)


def _on_large_image(method: Method, case: Case) -> Row:
    warm_up(method)
    tracemalloc.start()
    reports = [time.perf_counter()]
    inpaint(case.truth, case.hole, method=method, progress=lambda _: reports.append(time.perf_counter()))
    extra = tracemalloc.get_traced_memory()[1] - case.truth.nbytes
    tracemalloc.stop()
    silence = np.diff(reports).max()
    return Row(
        f"{method.name} on {case.hole.size / 1e6:.1f} megapixels, {case.hole.mean():.1%} masked",
        "",
        f"{reports[-1] - reports[0]:.1f} s, {extra / 1e6:.0f} MB beside the result, longest silence {silence:.2f} s",
        "under 0.5 s; less than a float32 copy",
        silence <= 0.5 and extra < 4 * case.truth.size,
    )
