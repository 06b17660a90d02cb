"""Computing the filled pixels of a Dask image, on this process's threads or on a cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.callbacks import Callback

from ...core.boxes import Block, corner, widened
from ...core.errors import InpaintError
from ...core.progress import Report
from ..holes import grow_reach
from ..job import Job
from ..regions import Repair
from .graph import lazy_repairs
from .inputs import Layout

# Running Dask tasks on this process's threads, or on a cluster.

Compute = Callable[[list[Any], Report], list[Any]]  # The results of `dask.delayed` tasks, in their order

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5


@contextmanager
def computing(scheduler: str | None, threads: int) -> Iterator[Compute]:
    if scheduler is None:
        yield partial(on_threads, threads)
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InpaintError(
            f"Cannot reach a Dask scheduler at {scheduler}: check that it runs, and that the address is like "
            "tcp://HOST:8786."
        ) from error
    try:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError as error:
            raise InpaintError(f"The scheduler at {scheduler} has no workers: start some with dask worker.") from error
        yield partial(_on_cluster, client, scheduler)
    finally:
        with suppress(Exception):  # The scheduler may be gone.
            client.close(timeout=2)


def on_threads(threads: int, tasks: list[Any], progress: Report) -> list[Any]:
    def report(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        progress(len(state["finished"]) / sum(len(state[part]) for part in ("finished", "running", "ready", "waiting")))

    hooks = [Callback(posttask=report)._callback]
    return list(dask.compute(*tasks, scheduler="threads", num_workers=threads, callbacks=hooks))


def _on_cluster(client: Any, address: str, tasks: list[Any], progress: Report) -> list[Any]:
    from distributed import KilledWorker, as_completed

    stopped = InpaintError(f"The scheduler at {address} has stopped: start it again, and run the command again.")
    results: dict[Any, Any] = {}
    try:
        futures = client.compute(tasks)
        finished, last_sign = as_completed(futures, loop=client.loop), time.monotonic()
        while not finished.is_empty():
            for future in finished.next_batch(block=False):
                results[future.key], last_sign = future.result(), time.monotonic()
            progress(len(results) / len(futures))
            if client.status != "running":
                raise stopped
            if time.monotonic() - last_sign > _POLL_SECONDS and client.nthreads():
                last_sign = time.monotonic()
            if time.monotonic() - last_sign > _CONNECT_SECONDS:
                raise InpaintError(f"The scheduler at {address} has no workers left: start some with dask worker.")
            time.sleep(_POLL_SECONDS / 20)
    except FileNotFoundError as error:
        raise InpaintError(f"A worker cannot see {error.filename}: put it where every worker has it.") from error
    except KilledWorker as error:
        raise InpaintError("One task killed every worker that tried it: give the workers more memory.") from error
    except (CancelledError, OSError) as error:
        raise stopped from error
    return [results[future.key] for future in futures]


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
