"""Fitting one smooth surface to most of the pixels around a hole, whatever objects lie among them."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.boxes import Box

_MOST_SAMPLES, _TRIALS, _ROUNDS = 256, 32, 3
# A pixel is ground within so many standard deviations, plus so many grey levels.
_GROUND_SIGMAS, _ROUNDING_LEVELS = 3.2, 2.0
_CURVED_ERROR_SHARE = 0.9  # Of a plane's error, which a curved ground must stay under
_STIFFNESS = np.diag([0, 1e-4, 1e-4, 2e-3, 2e-3, 2e-3])  # Settles the terms about which a rim says nothing
_TRIPLES = (
    np.random.default_rng(0).random((_TRIALS, 1)) + np.random.default_rng(1).uniform(0.15, 0.35, (_TRIALS, 3)).cumsum(1)
) % 1


@dataclass(frozen=True)
class Ground:
    """A quadratic surface for each channel."""

    coefficients: np.ndarray  # (6, C)
    centre: np.ndarray
    radius: float
    tolerance: np.ndarray  # For each channel, how far the ground's own noise reaches
    plane: "Ground | None" = None  # The same without its curvature

    def borne_out(self, places: np.ndarray, values: np.ndarray) -> "Ground":
        """Return the plane instead, unless the wider surroundings bend as this surface does.

        The glow of objects near the rim would otherwise be continued into a hill or a pit.
        """
        if self.plane is None:
            return self
        step = len(places) // (8 * _MOST_SAMPLES) + 1
        curved, flat = (
            np.minimum(np.abs(values[::step] - each.level(places[::step])), self.tolerance).mean()
            for each in (self, self.plane)
        )
        return self if curved < _CURVED_ERROR_SHARE * flat else self.plane

    @property
    def is_free_of_grain(self) -> bool:
        """Whether the pixels differ from the surface only by their rounding, as in a drawing."""
        return bool(self.tolerance.max() < _ROUNDING_LEVELS + _GROUND_SIGMAS * 0.4)

    def level(self, places: np.ndarray) -> np.ndarray:
        """Return the (N, C) values at (N, 2) rows and columns."""
        return np.asarray(_terms((places - self.centre) / self.radius) @ self.coefficients, np.float32)

    def surface(self, box: Box) -> np.ndarray:
        """Return the (H, W, C) values in a box."""
        y, x = (
            (np.arange(part.start, part.stop) - at) / self.radius for part, at in zip(box, self.centre, strict=True)
        )
        y, x = y[:, None, None].astype(np.float32), x[:, None].astype(np.float32)
        one, down, across, down2, mixed, across2 = self.coefficients.astype(np.float32)
        return np.asarray((one + (down + down2 * y) * y) + (across + across2 * x + mixed * y) * x)

    def excess(self, residuals: np.ndarray) -> np.ndarray:
        """Return by how many grey levels each pixel lies outside the tolerance; zero if it is ground."""
        return np.asarray(np.maximum((np.abs(residuals) - self.tolerance).max(axis=-1), 0))


def fit_ground(places: np.ndarray, values: np.ndarray) -> Ground:
    """Fit a smooth surface to (N, 2) places and their (N, C) values. Nearly half of them may belong to other things."""
    step = len(places) // _MOST_SAMPLES + 1
    places, values = places[::step], values[::step].astype(np.float64)
    centre = places.mean(axis=0)
    radius = max(float(np.abs(places - centre).max()), 8.0)
    order = np.argsort(np.arctan2(*(places - centre).T), kind="stable")
    terms, values = _terms((places[order] - centre) / radius), values[order]
    residuals = _best_plane(terms[:, :3], values)
    sizes = np.abs(residuals).max(axis=1)
    is_ground = sizes <= 2.5 * np.median(sizes)
    for _ in range(_ROUNDS):
        own = terms[is_ground]
        coefficients = np.linalg.solve(own.T @ own + len(own) * _STIFFNESS, own.T @ values[is_ground])
        residuals = np.abs(values - terms @ coefficients)
        tolerance = _GROUND_SIGMAS * 1.25 * residuals[is_ground].mean(axis=0) + _ROUNDING_LEVELS
        is_ground = (residuals <= tolerance).all(axis=1) | (sizes == sizes.min())
    own, flat = terms[is_ground, :3], np.zeros_like(coefficients)
    flat[:3] = np.linalg.solve(own.T @ own + len(own) * _STIFFNESS[:3, :3], own.T @ values[is_ground])
    plane = Ground(flat, centre, radius, tolerance.astype(np.float32))
    return replace(plane, coefficients=coefficients, plane=plane)


def _best_plane(terms: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the residuals of the plane with the least median error, among level ones and those through 3 samples."""
    picks = (_TRIPLES * len(values)).astype(int)
    own = terms[picks]
    planes = np.linalg.solve(own.swapaxes(1, 2) @ own + _STIFFNESS[:3, :3], own.swapaxes(1, 2) @ values[picks])
    planes[::3, 0], planes[::3, 1:] = values[picks[::3, 0]], 0
    residuals = values - terms @ planes
    errors = np.partition(np.abs(residuals).sum(axis=2), len(values) // 2, axis=1)[:, len(values) // 2]
    return np.asarray(residuals[errors.argmin()])


def _terms(offsets: np.ndarray) -> np.ndarray:
    y, x = offsets.T
    return np.column_stack([np.ones_like(y), y, x, y * y, y * x, x * x])
