"""Choosing the patch to copy, by whichever search and estimate the options name."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from ..base import Region
from . import AUTOMATIC_REACH, Criminisi
from .distances import bounded_errors, flatten_gradients, list_ring, widen_box
from .exemplars import USABLE, Bounds, Exemplars, Matches, Target, joined

# The local search, and Park and Kim's bounded search.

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


# van de Ven's lookup trees: the candidates are clustered, and only the target's own cluster is searched.

Clustering = Callable[[np.ndarray, np.ndarray], np.ndarray]  # From samples and the first centres' indices to centres

_MOST_SAMPLES = 256
_MOST_SAMPLE_VALUES = 1 << 20
_MOST_ROUNDS = 30


def k_means(samples: np.ndarray, first: np.ndarray) -> np.ndarray:
    centres = samples[first]
    for _ in range(_MOST_ROUNDS):
        nearest = cdist(samples, centres, "sqeuclidean").argmin(axis=1)
        moved = np.array([samples[nearest == cluster].mean(axis=0) for cluster in np.unique(nearest)])
        if np.array_equal(moved, centres):
            break
        centres = moved
    return centres


def k_medoids(samples: np.ndarray, first: np.ndarray) -> np.ndarray:
    distances = squareform(pdist(samples))
    medoids = first
    for _ in range(_MOST_ROUNDS):
        nearest = distances[:, medoids].argmin(axis=1)
        clusters = [np.flatnonzero(nearest == cluster) for cluster in np.unique(nearest)]
        moved = np.array([members[distances[np.ix_(members, members)].sum(axis=1).argmin()] for members in clusters])
        if np.array_equal(moved, medoids):
            break
        medoids = moved
    return samples[medoids]


class PatchTree:
    """A tree of clustered candidates.

    A node is split when a target first reaches it, so unused branches cost nothing.
    """

    def __init__(self, exemplars: Exemplars, clustering: Clustering, branches: int, depth: int, seed: int) -> None:
        self._exemplars, self._clustering, self._branches, self._depth = exemplars, clustering, branches, depth
        self._random = np.random.default_rng(seed)
        self._next_label = USABLE + 1
        self.children: dict[int, dict[int, np.ndarray]] = {}  # Each child's centre, as a (C, size, size) patch

    def leaf(self, patch: np.ndarray, pixels: np.ndarray) -> int:
        """Return the label reached by going, at each level, to the centre that is nearest over those pixels."""
        node = USABLE
        for _ in range(self._depth):
            if node not in self.children:
                self.children[node] = self._split(node)
            errors = {
                child: np.square((centre - patch)[:, pixels], dtype=np.float64).sum()
                for child, centre in self.children[node].items()
            }
            node = min(errors, key=errors.__getitem__, default=node)
        return node

    def _split(self, node: int) -> dict[int, np.ndarray]:
        grid = self._exemplars.grid
        centres = self._centres(np.flatnonzero(grid.labels == node))
        if len(centres) < 2:
            return {}
        queries = [grid.query(centre, np.ones(centre.shape[1:], bool)) for centre in centres]
        first, self._next_label = self._next_label, self._next_label + len(centres)

        def assign(start: int, stop: int) -> list[int]:
            scans = [grid.scan(query, (start, stop, 0, grid.bounds[3]), node) for query in queries]
            nearest = np.argmin([scan.errors for scan in scans], axis=0)
            self._exemplars.observer.count("pixel errors", len(nearest) * centres[:, 0].size)
            grid.labels.flat[scans[0].places] = first + nearest
            return np.flatnonzero(np.bincount(nearest)).tolist()

        used = self._exemplars.pace.runs(assign, grid.bounds[1], self._exemplars.rows_per_run(queries[0], grid.bounds))
        return {first + child: centres[child] for child in sorted(set().union(*used))}

    def _centres(self, members: np.ndarray) -> np.ndarray:
        features, size = self._exemplars.features, self._exemplars.size
        most = max(min(_MOST_SAMPLES, _MOST_SAMPLE_VALUES // (len(features) * size * size)), 4 * self._branches)
        corners = self._exemplars.grid.corners(self._random.choice(members, min(most, len(members)), replace=False))
        samples = np.array([features[:, y : y + size, x : x + size].ravel() for y, x in corners], np.float64)
        distinct = list({sample.tobytes(): index for index, sample in enumerate(samples)}.values())
        centres = self._clustering(samples, np.array(distinct[: self._branches]))
        return np.rint(centres).astype(np.float32).reshape(-1, len(features), size, size)


class CriminisiMatcher:
    def __init__(self, exemplars: Exemplars, options: Criminisi, region: Region) -> None:
        self._exemplars, self._options = exemplars, options
        self._diagonal = math.hypot(*region.image_shape)
        self.tree = None
        if options.search in ("kmeans", "kmedoids"):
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
