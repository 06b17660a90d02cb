"""Running Dask tasks on this process's threads, or on a cluster."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import dask
from dask.callbacks import Callback

from ...errors import InpaintError

Progress = Callable[[float], object]
Compute = Callable[[list[Any], Progress], list[Any]]  # The results of `dask.delayed` tasks, in their order

_CONNECT_SECONDS = 10


def stage(progress: Progress, start: float, stop: float) -> Progress:
    return lambda done: progress(start + done * (stop - start))


@contextmanager
def computing(scheduler: str | None, threads: int) -> Iterator[Compute]:
    if scheduler is None:
        yield partial(_on_threads, threads)
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InpaintError(
            f"Cannot reach a Dask scheduler at {scheduler}: check that it runs, and that the address is like "
            "tcp://HOST:8786."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError as error:
            raise InpaintError(f"The scheduler at {scheduler} has no workers: start some with dask worker.") from error
        yield partial(_on_cluster, client)


def _on_threads(threads: int, tasks: list[Any], progress: Progress) -> list[Any]:
    def report(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        progress(len(state["finished"]) / sum(len(state[part]) for part in ("finished", "running", "ready", "waiting")))

    hooks = [Callback(posttask=report)._callback]
    return list(dask.compute(*tasks, scheduler="threads", num_workers=threads, callbacks=hooks))


def _on_cluster(client: Any, tasks: list[Any], progress: Progress) -> list[Any]:
    from distributed import KilledWorker, as_completed

    futures = client.compute(tasks)
    results = {}
    try:
        for future in as_completed(futures, loop=client.loop):
            results[future.key] = future.result()
            progress(len(results) / len(futures))
    except FileNotFoundError as error:
        raise InpaintError(f"A worker cannot see {error.filename}: put it where every worker has it.") from error
    except KilledWorker as error:
        raise InpaintError("One task killed every worker that tried it: give the workers more memory.") from error
    return [results[future.key] for future in futures]
