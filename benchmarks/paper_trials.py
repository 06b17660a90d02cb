"""Running one method over some cases, and the row of a table that comes of it."""

import time
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from inpaint_engine import inpaint
from inpaint_engine.methods import Method
from inpaint_engine.pipeline.api import run
from inpaint_engine.pipeline.arguments import check_job
from inpaint_engine.pipeline.progress import Diagnostics

from .cases import Case
from .perceptual import lpips


class Row(NamedTuple):
    claim: str
    theirs: str
    ours: str
    test: str = ""  # What must be so for the claim to hold; empty for a figure that is only reported
    holds: bool = False


@dataclass
class Trial:
    cases: list[Case]
    fills: list[np.ndarray]
    seconds: np.ndarray
    counts: Counter[str]

    @property
    def nmse(self) -> np.ndarray:
        """For each case, over the whole image, as van de Ven defines it."""
        return np.array([np.mean((fill / 255 - case.truth / 255) ** 2) for case, fill in self._pairs()])

    @property
    def hole_rmse(self) -> np.ndarray:
        return 255 * np.sqrt(self.nmse / [case.hole.mean() for case in self.cases])

    @property
    def lpips(self) -> np.ndarray:
        return np.array([lpips(case.shown(case.truth), case.shown(fill), case.hole) for case, fill in self._pairs()])

    def _pairs(self) -> list[tuple[Case, np.ndarray]]:
        return list(zip(self.cases, self.fills, strict=True))


def warm_up(method: Method) -> None:
    noise = np.random.default_rng(0).integers(0, 256, (72, 72, 3), np.uint8)
    inpaint(noise, np.pad(np.ones((20, 20), bool), 26), method=method)


def trial(method: Method, cases: list[Case], threads: int | None = 1) -> Trial:
    """On one thread, as the papers ran, the time is the processor's. On more it is the clock's."""
    warm_up(method)
    clock = time.process_time if threads == 1 else time.perf_counter
    diagnostics, fills, seconds = Diagnostics(), [], []
    for case in cases:
        damaged, start = case.damaged(), clock()
        fills.append(run(check_job(damaged, case.hole, method=method, threads=threads), None, diagnostics))
        seconds.append(clock() - start)
    return Trial(cases, fills, np.array(seconds), diagnostics.counts)


def relative_change(new: np.ndarray, old: np.ndarray) -> tuple[float, str]:
    """The change of the mean as a share, and that in words with its standard error."""
    shares = (new - old) / old.mean()
    return float(shares.mean()), with_error(100 * shares, 1) + "%"


def with_error(values: np.ndarray, digits: int) -> str:
    """The mean and its standard error."""
    error = values.std(ddof=1) / len(values) ** 0.5 if len(values) > 1 else np.inf
    return f"{values.mean():+.{digits}f} ± {error:.{digits}f}"
