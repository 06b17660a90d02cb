"""Sharing the first fill's compilation with other processes, since numba compiles on one core.

The fill compiles its kernels as it needs them. Helpers take the later ones and save them in the cache, where the
fill then finds them. Nothing waits for a helper, so one that fails costs only time.
"""

import gc
import os
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba import types

from ...compiling import announcing_compilation
from ...compiling.jit import cache_folder
from ...core.processes import NO_WINDOW, python_command
from . import curves, echoes, lines, pyramid, seams, search, voting

_MOST_HELPERS = 3  # Each takes 0.3 GB.


@contextmanager
def sharing_compilation(cores: int) -> Iterator[None]:
    """If a kernel has to be compiled inside the block, keep that many cores at it until the block ends."""
    helpers: list[subprocess.Popen[bytes]] = []
    count = min(cores - 1, _MOST_HELPERS)

    def start() -> None:
        for number in range(count):
            with suppress(OSError):
                if helper := _started(number, count):
                    helpers.append(helper)

    try:
        with announcing_compilation(start):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.communicate()


def _started(number: int, count: int) -> "subprocess.Popen[bytes] | None":
    """Start one helper, or return None if this program is not a Python that can be started again."""
    if not (command := python_command(__name__, "help_until_orphaned", str(number), str(count))):
        return None
    nowhere = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, creationflags=NO_WINDOW)


def help_until_orphaned(number: str, count: str) -> None:
    """Compile one helper's share. Standard input closes when the parent ends, however that happens."""

    def watch() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
    compile_share(number, count)


# The types that the default fill gives its kernels, so that helpers can compile them before they are called.


def _arrays(dtype: Any) -> list[Any]:
    return [types.Array(dtype, dimensions, "C") for dimensions in range(1, 5)]


def _named(kind: type, *fields: Any) -> Any:
    return types.BaseTuple.from_types(fields, kind)


# Arrays, by NumPy's code for their type and their number of dimensions
(f1, f2, f3, f4), (d1, d2, *_), (h1, h2, h3, _), (l1, l2, l3, _) = map(
    _arrays, (types.float32, types.float64, types.int16, types.int64)
)
i2, I2, B2 = (_arrays(dtype)[1] for dtype in (types.int32, types.uint32, types.uint8))
whole, real = types.int64, types.float64
band, level = (whole, whole), (h3, B2)
grid, field = _named(search.Grid, i2, i2, *[whole] * 4), _named(search.Field, i2, f2, f1)
sources, costs = _named(search.Sources, B2, i2, l2, B2, whole), _named(search.Costs, f1, *[real] * 5)
effort, rating = _named(search.Effort, *[whole] * 4, real), _named(echoes.Rating, *[real] * 4)

# The slowest to compile, then the rest from last used to first, so that little is compiled twice
SIGNATURES = {
    lines.draw_lines: (*level, i2, i2, d1, f2, _named(lines.LineWeights, *[real] * 11), f3),
    echoes.find_echoes: (h3, l3, h3, h1, f2, i2, whole, real, *band),
    echoes.blend_echoes: (*level, i2, l2, l3, f2, f1, real, rating, f2, f2, f1, *band),
    search.search: (*level, sources, grid, l1, h2, i2, field, costs, effort, *band),
    seams.relax: (I2, f2, real, f2, f2, *band),
    seams.gather_seams: (f3, h3, f2, i2, I2, i2, real, real, types.UniTuple(real, 2), f2, f2, f2, *band),
    seams.link: (B2, B2, i2, i2, I2, *band),
    voting.choose: (i2, grid, f1, i2, B2, i2, *band),
    search.inherit: (grid, field, grid, field, *band),
    voting.vote: (h3, i2, grid, f2, f1, l1, B2, f2, f2, *band),
    voting.weigh: (B2, B2, f1, grid, field, f1, l1, *band),
    search.count_uses: (i2, i2, types.boolean, B2),
    curves.draw_curve: (*level, d2, f2, f2, real, f2),
    curves.read_edges: (*level, l2, d2, f4, f2),
    curves.rate_edges: (*level, l2, f2),
    pyramid.list_targets: (i2, *[whole] * 4, i2),
    pyramid.shrink: (*level, *level, *band),
    pyramid.whole_patches: (B2, whole, B2, *band),
    pyramid.add_roughness: (*level, real, whole, *band),
}


def compile_share(number: str, count: str) -> None:
    """Compile the kernels that fall to one helper process among `count`."""
    gc.disable()
    for kernel, signature in list(SIGNATURES.items())[int(number) :: int(count)]:
        kernel.compile(signature)
        if cache_folder(kernel) is None:
            return
