"""The local search, and Park and Kim's bounded search."""

import math

import numpy as np

from ...kernels.exemplar_errors import bounded_errors, list_ring, widen_box
from .exemplars import Bounds, Exemplars, Matches, Target, joined
from .settings import AUTOMATIC_REACH

_RING_TERMS = 1 << 24  # The most work that one ring of candidates can take
_WIDEST_RING = 1 << 15  # In squared pixels


def local_bounds(exemplars: Exemplars, target: Target, window: int) -> Bounds:
    """Return the window around the target. Deep in a hole it is widened until it has enough to choose from."""
    grid, size = exemplars.grid, exemplars.size
    reach = window // 2 if window else AUTOMATIC_REACH * size
    enough = ((min(size, reach) if window else 1.5 * reach) / grid.stride) ** 2
    return widen_box(grid.labels, grid.around(target.corner, reach), math.ceil(enough))


def bounded_search(exemplars: Exemplars, target: Target, slope: float, offset: int) -> Matches:
    """Visit candidates nearest first, with the weight max(1, slope × (distance − offset))."""
    grid, (y, x) = exemplars.grid, target.corner
    query = grid.query(target.features, target.compared)
    height, width = exemplars.features.shape[1:]
    farthest = max(y, height - y) ** 2 + max(x, width - x) ** 2
    ring = min(_RING_TERMS * grid.stride**2 // (3 * len(query.values) + 1) + 1, _WIDEST_RING)
    keep_ties = target.tie_breaking is not None
    least, found = math.inf, []
    for inner in range(0, farthest + 1, ring):
        exemplars.pace.report()
        places, squares = list_ring(grid.labels, grid.stride, y, x, inner, inner + ring)
        errors = np.empty(len(places))
        least, computed = bounded_errors(
            grid.flat, *query, grid.channels, places, squares, slope, offset, least, keep_ties, errors
        )
        exemplars.observer.count("pixel errors", computed)
        kept = errors == least
        found.append(grid.shortlist(Matches(places[kept], errors[kept]), target, 1))
        if least == 0 and not keep_ties:
            break
    return grid.shortlist(joined(found), target, 1)
