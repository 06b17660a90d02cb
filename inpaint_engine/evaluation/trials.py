"""Filling every case with every method, and keeping only what the pages and tables need."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InpaintError
from ..kernels import announcing_compilation
from ..methods import Method
from ..pipeline.api import inpaint
from .cases import Case, Plan
from .metrics import Scores, peak_of, score
from .pictures import Viewer


@dataclass(frozen=True)
class Attempt:
    """One method's fill of one case."""

    method: str
    seconds: float
    scores: Scores | None
    patch: str


@dataclass(frozen=True)
class Trial:
    """One case. Its pictures are data URLs, all `size` pixels wide and high."""

    image_name: str
    mask_name: str
    hole_share: float
    size: tuple[int, int]
    original: str
    concealed: str  # The picture with nothing of the original in the hole
    marked_hole: str
    attempts: list[Attempt]


def run_trials(
    plan: Plan, contenders: Mapping[str, Method], progress: Callable[[float], object], **options: Any
) -> list[Trial]:
    """Fill every case with every method, and return the results. `options` go to `inpaint`."""
    fills = sum(len(contenders) for _ in plan)  # This also finds a bad file before the slow part begins.
    for method in contenders.values():
        _warm_up(method, options)
    trials: list[Trial] = []
    for case in plan:
        viewer = Viewer(case)
        attempts: list[Attempt] = []
        for name, method in contenders.items():
            before = len(trials) * len(contenders) + len(attempts)
            filled, seconds = _timed_fill(case, method, _part_of(progress, before, fills), options)
            scores = score(case.pixels, filled, case.hole, peak_of(case.pixels)) if case.has_truth else None
            attempts.append(Attempt(name, seconds, scores, viewer.patch(filled)))
        pictures = viewer.whole(case.pixels), viewer.whole(filled), viewer.marked_hole()
        trials.append(Trial(case.image_name, case.mask_name, float(case.hole.mean()), viewer.size, *pictures, attempts))
    return trials


def _part_of(progress: Callable[[float], object], before: int, parts: int) -> Callable[[float], object]:
    return lambda done: progress((before + done) / parts)


def _warm_up(method: Method, options: Mapping[str, Any]) -> None:
    """Load a method's code, which is no part of the time that it takes."""
    hole = np.pad(np.ones((20, 20), bool), 26)
    inpaint(np.random.default_rng(0).integers(0, 256, (*hole.shape, 3), np.uint8), hole, method=method, **options)


def _timed_fill(
    case: Case, method: Method, progress: Callable[[float], object], options: Mapping[str, Any]
) -> tuple[np.ndarray, float]:
    """Return a fill and its time. A fill during which a kernel had to be compiled is timed again."""
    settings = {"method": method, "channel_axis": -1, "channels": case.channels, "progress": progress, **options}
    compiled: list[bool] = []
    try:
        with announcing_compilation(lambda: compiled.append(True)):
            start = time.perf_counter()
            filled = inpaint(case.pixels, case.hole, **settings)
        if compiled:
            start = time.perf_counter()
            filled = inpaint(case.pixels, case.hole, **settings)
    except InpaintError as error:
        raise InpaintError(f"{case.image_name}, {case.mask_name}, {method.name}: {error}") from error
    return filled, time.perf_counter() - start
