"""Filling layers that may not fit in memory.

The fill is computed once, for the chunks that the mask touches, and only the filled pixels are kept. A layer that
showed the engine's lazy result itself would fill again at each pan and zoom, and on the UI thread.
"""

import itertools
from collections.abc import Callable
from typing import Any

import dask
import dask.array as da
import numpy as np

from inpaint_engine.boxes import Block, corner, sizes, widened

from .edits import Edit, concatenate
from .fill_request import Request
from .pyramids import unique_name


def find_edit(request: Request, progress: Callable[[float], object]) -> Edit:
    """In the coordinates of what the engine is given."""
    from inpaint_engine.pipeline.arguments import check_job
    from inpaint_engine.pipeline.holes import grow_reach
    from inpaint_engine.pipeline.lazy.graph import lazy_repairs

    image = request.images.joined(request.read, request.order)
    chunks, shape = image.chunks[:-1], image.shape[:-1]
    marks: dict[str, Any] = {name: _lazy_marks(request, name, chunks) for name in request.marks}
    job = check_job(image, **marks, **request.options())
    reach = [*[0] * len(shape), *grow_reach(job.settings)][-len(shape) :]
    repairs = lazy_repairs(job).to_delayed(optimize_graph=False)
    needed = []
    for chunk, block in _blocks(chunks).items():
        progress(0.0)
        if _draw(request, "mask", widened(block, reach, shape)).any():
            needed.append(repairs[(*chunk, 0)])
    if not needed:
        raise request.mask_misses()
    found = _compute(needed, progress)
    return concatenate([Edit(np.column_stack(repair.places), repair.values, repair.sources) for repair in found])


def _compute(tasks: list[Any], progress: Callable[[float], object]) -> tuple[Any, ...]:
    def after_task(key: Any, result: Any, graph: Any, state: dict[str, Any], worker: Any) -> None:
        done = len(state["finished"])
        progress(done / (done + sum(len(state[stage]) for stage in ("waiting", "ready", "running"))))

    return dask.compute(*tasks, callbacks=[(None, None, None, after_task, None)])


def _blocks(chunks: tuple[tuple[int, ...], ...]) -> dict[tuple[int, ...], Block]:
    edges = [[0, *itertools.accumulate(axis)] for axis in chunks]
    spans = [[slice(*pair) for pair in itertools.pairwise(axis)] for axis in edges]
    return dict(zip(np.ndindex(*map(len, chunks)), itertools.product(*spans), strict=True))


def _lazy_marks(request: Request, name: str, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    blocks = _blocks(chunks)

    def draw(block_id: tuple[int, ...]) -> np.ndarray:
        return np.broadcast_to(_draw(request, name, blocks[block_id]), sizes(blocks[block_id]))

    meta = np.empty((0,) * len(chunks), request.marks[name].dtype)
    return da.map_blocks(draw, chunks=chunks, name=unique_name(), meta=meta)


def _draw(request: Request, name: str, block: Block) -> np.ndarray:
    """For a block of what the engine is given."""
    in_image_order = (block[axis] for axis in np.argsort(request.order))
    starts = corner(request.read)
    box = tuple(slice(at + part.start, at + part.stop) for at, part in zip(starts, in_image_order, strict=True))
    return request.draw(name, box).transpose(request.order)
