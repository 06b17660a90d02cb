"""The input arrays' graphs, in a form from which a running task can compute any chunk."""

import itertools
import threading
import uuid
import zlib
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import dask.array as da
import numpy as np
from dask.array.core import slices_from_chunks
from dask.base import tokenize
from dask.core import flatten, get_dependencies
from dask.highlevelgraph import HighLevelGraph, MaterializedLayer
from dask.local import get_sync
from dask.optimization import cull
from dask.task_spec import DataNode, Task, TaskRef

# Sharing results between the tasks that run in one process.

Value = TypeVar("Value")

_ENTRY_BYTES = 512


class Memo:
    """Keeps the latest results up to a number of bytes, and always the very last.

    If `patient`, a thread waits for a result that another is working on, and does not repeat the work.
    """

    def __init__(self, most_bytes: int, patient: bool) -> None:
        self._most_bytes, self._patient = most_bytes, patient
        self._lock = threading.Lock()
        self._kept: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._working: dict[Hashable, threading.Lock] = {}
        self._bytes = 0

    def get(self, key: Hashable, make: Callable[[], Value], weigh: Callable[[Value], int]) -> Value:
        with self._lock:
            turn = self._working.setdefault(key, threading.Lock())
        try:
            with turn if self._patient else nullcontext():
                with self._lock:
                    if key in self._kept:
                        self._kept.move_to_end(key)
                        return self._kept[key][0]
                value = make()
                self._keep(key, value, weigh(value) + _ENTRY_BYTES)
                return value
        finally:
            with self._lock:
                self._working.pop(key, None)

    def _keep(self, key: Hashable, value: Any, size: int) -> None:
        with self._lock:
            self._bytes += size - self._kept.pop(key, (None, 0))[1]
            self._kept[key] = value, size
            while self._bytes > self._most_bytes and len(self._kept) > 1:
                self._bytes -= self._kept.popitem(last=False)[1][1]


_CHUNK_BYTES = 64 << 20
_SURVEY_BYTES = 32 << 20
_REPAIR_BYTES = 128 << 20


@dataclass(frozen=True)
class Layout:
    name: str
    edges: tuple[tuple[int, ...], ...]  # Of the chunks along each axis, from zero to its size
    dtype: np.dtype

    @classmethod
    def of(cls, array: da.Array) -> Self:
        return cls(array.name, tuple((0, *itertools.accumulate(axis)) for axis in array.chunks), array.dtype)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(edges[-1] for edges in self.edges)

    def block(self, chunk: tuple[int, ...]) -> tuple[slice, ...]:
        return tuple(slice(edges[at], edges[at + 1]) for edges, at in zip(self.edges, chunk, strict=False))


class Recipe:
    """A wrapper around a Dask graph. Dask does not look inside it, so the graph makes no dependencies."""

    def __init__(self, arrays: dict[str, da.Array], graph: dict[Any, Any], shared: list[Any]) -> None:
        self.layouts = {role: Layout.of(array) for role, array in arrays.items()}
        self.shared = shared
        keys = [list(flatten(array.__dask_keys__())) for array in arrays.values()]
        self.graph = cull({**graph, **{key: DataNode(key, None) for key in shared}}, keys)[0]
        held = [key for key, task in self.graph.items() if _is_on_cluster(task)]
        self.graph.update({key: Task(key, _fetch, _Name(self.graph[key].key)) for key in held})
        self.uses_cluster = bool(held)

    def __dask_tokenize__(self) -> list[str]:
        return [layout.name for layout in self.layouts.values()]


class Inputs:
    """The input arrays of a fill. A task makes this object, so its caches last for one computation."""

    def __init__(self, recipe: Recipe, *shared: Any) -> None:
        self._arguments = recipe, *shared
        self.layouts = recipe.layouts
        self._graph = recipe.graph | {key: DataNode(key, got) for key, got in zip(recipe.shared, shared, strict=True)}
        # Fetching needs a free thread on the cluster, and threads that wait for it could take them all.
        patient = not recipe.uses_cluster
        self._chunks = Memo(_CHUNK_BYTES, patient)
        self.surveys = Memo(_SURVEY_BYTES, patient)
        self.repairs = Memo(_REPAIR_BYTES, patient)

    def __reduce__(self) -> tuple[Any, ...]:
        return Inputs, self._arguments

    def chunk(self, role: str, index: tuple[int, ...]) -> np.ndarray:
        key: Any = (self.layouts[role].name, *index)

        def compute() -> np.ndarray:
            return np.asarray(get_sync(cull(self._graph, [key])[0], key, callbacks=[]))

        return self._chunks.get(key, compute, lambda chunk: chunk.nbytes)


def lazy_inputs(arrays: dict[str, da.Array]) -> da.Array:
    """Return an array without axes, whose one chunk is the `Inputs` of these arrays."""
    layers = HighLevelGraph.merge(*(array.dask for array in arrays.values()))
    graph = dict(layers)
    shared = sorted(set().union(*(_shared_keys(graph, array) for array in arrays.values())), key=str)
    name = "inpaint-inputs-" + tokenize([(role, array.name) for role, array in arrays.items()])
    task = Task((name,), Inputs, Recipe(arrays, graph, shared), *map(TaskRef, shared))
    needed = {label for label, layer in layers.layers.items() if any(key in layer for key in shared)}
    merged = HighLevelGraph(
        {**layers.layers, name: MaterializedLayer({(name,): task})}, {**layers.dependencies, name: needed}
    )
    return da.Array(merged, name, chunks=(), meta=np.empty((), object))


def _shared_keys(graph: dict[Any, Any], array: da.Array) -> set[Any]:
    """Return the keys of results that the first and last chunks both use, such as an overall mean, to be computed only
    once.
    """
    if array.npartitions < 2:
        return set()
    ends = [(array.name, *[0] * array.ndim), (array.name, *(count - 1 for count in array.numblocks))]
    first, last = (set(cull(graph, [key])[0]) for key in ends)
    used = [set().union(*(get_dependencies(graph, key) for key in own)) for own in (first - last, last - first)]
    return used[0] & used[1]


def packed(array: np.ndarray, chunks: tuple[tuple[int, ...], ...]) -> da.Array:
    """Return a compressed copy of a mask as a Dask array, so that it is cheap to send and safe from later changes."""
    name = f"inpaint-layer-{uuid.uuid4().hex}"
    tasks = {}
    for index, block in zip(np.ndindex(*map(len, chunks)), slices_from_chunks(chunks), strict=True):
        part = array[block]
        data = zlib.compress(part.tobytes(), 1) if part.any() else None
        tasks[(name, *index)] = Task((name, *index), _unpack, data, part.shape, part.dtype)
    return da.Array(tasks, name, chunks, array.dtype)


def _unpack(data: bytes | None, shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    return np.zeros(shape, dtype) if data is None else np.frombuffer(zlib.decompress(data), dtype).reshape(shape)


@dataclass(frozen=True)
class _Name:
    """Keeps a key from being read as a dependency."""

    key: Any


def _is_on_cluster(task: Any) -> bool:
    return isinstance(task, TaskRef) and hasattr(task, "client")


def _fetch(name: _Name) -> Any:
    """Return a persisted chunk. Asking through a task makes the scheduler compute it again if it was lost."""
    from distributed import Future, worker_client

    with worker_client() as client:
        return client.submit(np.asanyarray, Future(name.key), pure=False).result()
