"""Choosing the patch to copy, by whichever search and estimate the options name."""

import dataclasses
import math

import numpy as np

from ...kernels.exemplar_features import flatten_gradients
from ..base import Region
from . import Criminisi
from .exemplars import Exemplars, Matches, Target
from .searches import bounded_search, local_bounds


class CriminisiMatcher:
    def __init__(self, exemplars: Exemplars, options: Criminisi, region: Region) -> None:
        self._exemplars, self._options = exemplars, options
        self._diagonal = math.hypot(*region.image_shape)
        self.tree = None
        if options.search in ("kmeans", "kmedoids"):
            from .tree import PatchTree, k_means, k_medoids  # SciPy is slow to import.

            clustering = k_means if options.search == "kmeans" else k_medoids
            self.tree = PatchTree(exemplars, clustering, options.tree_branches, options.tree_depth, region.seed)

    def __call__(self, target: Target) -> np.ndarray:
        """Return the corner of the patch to copy."""
        target = with_estimate(target, self._options.estimate, self._options.estimate_use)
        return self._exemplars.refined(target, self._search(target).places[0])[0]

    def _search(self, target: Target) -> Matches:
        exemplars, options, grid = self._exemplars, self._options, self._exemplars.grid
        if self.tree:
            guiding = target.compared if target.tie_breaking is None else target.compared | target.tie_breaking
            return exemplars.best(grid, target, grid.bounds, label=self.tree.leaf(target.features, guiding))
        if options.search == "bounded":
            return bounded_search(exemplars, target, options.distance_weight / self._diagonal, options.distance_offset)
        bounds = local_bounds(exemplars, target, options.window) if options.search == "window" else grid.bounds
        return exemplars.best(grid, target, bounds)


def with_estimate(target: Target, estimate: str, use: str) -> Target:
    """Return the target with a guess in its unknown pixels, which then breaks ties or joins the query."""
    known = target.known
    if estimate == "none" or not known.any():
        return target
    guess = target.features.astype(np.float64)
    guess[:, ~known] = guess[:, known].mean(axis=1, keepdims=True)
    if estimate == "gradient":
        for channel in guess:
            flatten_gradients(channel, known)
    features = np.rint(guess).astype(np.float32)
    if use == "query":
        return dataclasses.replace(target, features=features, compared=np.ones_like(known))
    return dataclasses.replace(target, features=features, tie_breaking=~known)
