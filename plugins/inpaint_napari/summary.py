"""Saying what a fill did."""

from collections.abc import Sequence

import numpy as np

from inpaint_engine.core.patch import HoleReport, growth_needed, routes_in_words
from inpaint_engine.filejob.changes import Change

_MOST_RUNS = 4


def where(places: np.ndarray, shape: Sequence[int], sliders: dict[int, str], channels: Sequence[str]) -> str:
    """Return text like "120 pixels in 2 of 9 planes (Z 3–4), in DAPI and GFP". `sliders` has the name of each such
    axis.
    """
    text = counted(len(places), "pixel")
    axes = [axis for axis in sliders if shape[axis] > 1]
    if axes and len(places):
        sizes = [shape[axis] for axis in axes]
        planes = np.flatnonzero(np.bincount(np.ravel_multi_index(tuple(places[:, axes].T), sizes)))
        total = int(np.prod(sizes))
        along = zip(axes, np.unravel_index(planes, sizes), strict=True)
        named = "; ".join(f"{sliders[axis]} {_runs(np.unique(steps))}" for axis, steps in along)
        text += f" in all {total} planes" if len(planes) == total else f" in {len(planes)} of {total} planes ({named})"
    return f"{text}, in {listed(channels)}" if channels else text


def what_was_done(first: str, holes: Sequence[HoleReport], change: Change, by_search: bool = False) -> str:
    """Return the status line after a fill. Warnings come before the details."""
    grow = growth_needed(holes)
    advice = f"The masked thing runs on outside the mask: grow it by {grow}." if grow else ""
    warning = change.warning if by_search else None
    return " ".join(filter(None, (first, advice, warning, routes_in_words(holes), str(change))))


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _runs(steps: np.ndarray) -> str:
    runs = np.split(steps, np.flatnonzero(np.diff(steps) > 1) + 1)
    words = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs[:_MOST_RUNS]]
    return ", ".join([*words, "…"] if len(runs) > _MOST_RUNS else words)
