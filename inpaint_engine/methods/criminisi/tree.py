"""van de Ven's lookup trees: the candidates are clustered, and only the target's own cluster is searched."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from .exemplars import USABLE, Exemplars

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
