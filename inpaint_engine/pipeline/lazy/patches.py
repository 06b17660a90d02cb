"""Computing the filled pixels of a Dask image, and nothing else of it."""

from collections.abc import Callable
from dataclasses import replace

import dask
import dask.array as da
import numpy as np

from ...boxes import Block, corner, widened
from ...progress import Report
from ..holes import grow_reach
from ..job import Job
from ..regions import Repair
from .compute import Compute, on_threads
from .graph import lazy_repairs
from .inputs import Layout


def computed_repairs(
    job: Job, compute: Compute | None, is_marked: Callable[[Block], bool] | None, progress: Report
) -> list[tuple[Repair, np.ndarray]]:
    """Return the repair of each chunk that may have one, with which of its pixels the job's mask marks."""
    repairs, shape = lazy_repairs(job), job.axes.spatial_shape
    mask, layout = da.asarray(job.mask).rechunk(repairs.chunks[:-1]), Layout.of(repairs)
    may_be_unmarked = job.masked is not None or job.settings.fills_nan
    marks = mask.to_delayed() if may_be_unmarked else np.full(mask.numblocks, None)
    reach, tasks = [*[0] * len(shape), *grow_reach(job.settings)][-len(shape) :], []
    for chunk, repair in np.ndenumerate(repairs.to_delayed(optimize_graph=is_marked is None)[..., 0]):
        block = layout.block(chunk)
        if is_marked is None or is_marked(widened(block, reach, shape)):
            tasks.append(
                dask.delayed(_with_marks)(repair, marks[chunk], list(corner(block)), job.settings.keeps_sources)
            )
    return compute(tasks, progress) if compute else on_threads(job.settings.threads, tasks, progress)


def _with_marks(
    repair: Repair, marks: np.ndarray | None, start: list[int], keeps_sources: bool
) -> tuple[Repair, np.ndarray]:
    repair = repair if keeps_sources else replace(repair, sources=repair.sources[:0])  # Less to send
    if marks is None:
        return repair, np.ones(len(repair.values), bool)
    return repair, marks[tuple(axis - at for axis, at in zip(repair.places, start, strict=True))]
