"""The energy at one scale: each window's match, and the two steps that lower it."""

from dataclasses import dataclass

import numpy as np

from ...boxes import bounding_box, padded
from ...kernels.window_energy import match_windows, vote
from ..region_pyramid import Level, dilated, whole_squares
from ..work_slices import Pace

_RUN_VALUES = 1 << 23  # Values that one run may compare
_TRIALS = 16  # About how many windows the random search compares for each target
_LEAST_LOG_WEIGHT = -600  # Deep in a hole the weights must not underflow.


@dataclass(frozen=True)
class Terms:
    """Kawai's additions. The defaults leave Wexler's energy."""

    gain_range: float = 0.0
    locality_weight: float = 0.0
    locality_radius: float = 0.0
    locality_slope: float = 1.0

    def locality_costs(self) -> np.ndarray:
        """Return the sigmoid at each squared distance, until it has levelled off."""
        farthest = self.locality_radius + 12 / self.locality_slope
        distances = np.sqrt(np.arange(int(farthest**2) + 2))
        return self.locality_weight * (1 + np.tanh(self.locality_slope * (distances - self.locality_radius) / 2)) / 2


class Energy:
    """The energy at one scale. It changes the level's pixels in place. Call `use_windows` first."""

    def __init__(self, level: Level, terms: Terms, decay: float, lit_channels: int, pace: Pace) -> None:
        self.level, self._pace, self._gain_range = level, pace, terms.gain_range
        height, width, channels = level.pixels.shape
        self._shape = (height, width, channels, lit_channels)
        self._pixels, self._valid = level.pixels.reshape(-1), (level.hole | level.known).ravel()
        self._locality = terms.locality_costs()
        self.hole = np.flatnonzero(level.hole)
        self.weights = np.ones(height * width)
        depths = level.depth().ravel()[self.hole].astype(np.float64)
        self.weights[self.hole] = np.exp(np.maximum(-np.log(decay) * depths, _LEAST_LOG_WEIGHT))
        self.matches = np.full(height * width, -1, np.int32)
        self.gains = np.ones(height * width, np.float32)

    def use_windows(self, size: int) -> None:
        """Set the windows' width. Matches stay valid when it shrinks."""
        self._radius = radius = size // 2
        box = padded(bounding_box(self.level.hole), radius, self.level.hole.shape)
        overlapping = np.zeros_like(self.level.hole)
        overlapping[box] = dilated(self.level.hole[box], radius)
        self.targets = np.flatnonzero(overlapping.ravel() & self._valid)
        self._pace.report()
        self._usable = np.roll(whole_squares(self.level.source, size).ravel(), radius * (self._shape[1] + 1))
        self._sources = np.flatnonzero(self._usable)
        self._lights = np.zeros(len(self._usable), np.float32)

    def inherit(self, coarse: "Energy") -> None:
        """Take over the offsets of the level above, doubled. Both must have the same size of window."""
        width, coarse_width = self._shape[1], coarse._shape[1]
        rows, columns = np.divmod(self.targets, width)
        parents = rows // 2 * coarse_width + columns // 2
        source_rows, source_columns = np.divmod(coarse.matches[parents], coarse_width)
        self.matches[self.targets] = (2 * source_rows + rows % 2) * width + 2 * source_columns + columns % 2
        self.gains[self.targets] = coarse.gains[parents]

    def match(self, exact: bool, backwards: bool, seed: int) -> np.ndarray:
        """Find better matches, and return each target's cost."""
        before = self.matches.copy()

        def run(start: int, stop: int) -> np.ndarray:
            return match_windows(
                self._pixels,
                self._valid,
                self._shape,
                self._radius,
                self._usable,
                self._sources,
                self.targets[start:stop],
                self._gain_range,
                self._locality,
                self._lights,
                before,
                self.matches,
                self.gains,
                exact,
                backwards,
                seed,
            )

        trials = len(self._sources) if exact else _TRIALS
        return np.concatenate(self._pace.runs(run, len(self.targets), self._run_length(trials)))

    def vote(self) -> None:
        self._pace.runs(
            lambda start, stop: vote(
                self._pixels, self._shape, self._radius, self.hole[start:stop], self.weights, self.matches, self.gains
            ),
            len(self.hole),
            self._run_length(_TRIALS),
        )

    def _run_length(self, trials: int) -> int:
        return _RUN_VALUES // (trials * max((2 * self._radius + 1) ** 2 * self._shape[2], 128))
