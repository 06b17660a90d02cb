"""Choosing among the nearest patches by IMED × Hellinger."""

import numpy as np

from ...kernels.imed import imed_hellinger
from ..criminisi.exemplars import Exemplars, Target
from ..criminisi.searches import local_bounds

_RUN_VALUES = 1 << 18


class SinghMatcher:
    def __init__(self, exemplars: Exemplars, window: int, shortlist: int) -> None:
        self._exemplars, self._window = exemplars, window
        self._count = shortlist or exemplars.fine.labels.size

    def __call__(self, target: Target) -> np.ndarray:
        """Return the corner of the patch to copy."""
        exemplars, grid = self._exemplars, self._exemplars.grid
        places = exemplars.best(grid, target, local_bounds(exemplars, target, self._window), self._count).places
        place = places[self._closest(target, grid.corners(places))]
        corners = exemplars.refined(target, place, self._count)
        return corners[self._closest(target, corners) if len(corners) > 1 else 0]

    def _closest(self, target: Target, corners: np.ndarray) -> int:
        features, corners = self._exemplars.features, np.ascontiguousarray(corners)
        distances = self._exemplars.pace.runs(
            lambda start, stop: imed_hellinger(features, target.features, target.known, corners[start:stop]),
            len(corners),
            _RUN_VALUES // target.features.size,
        )
        nearness = ((corners - target.corner) ** 2).sum(axis=1)
        return int(np.lexsort((corners[:, 1], corners[:, 0], nearness, np.concatenate(distances)))[0])
