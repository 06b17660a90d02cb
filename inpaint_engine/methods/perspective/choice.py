"""Choosing, for each cell of the hole, the homography that best explains the band near it."""

from dataclasses import dataclass

import numpy as np

from ...core.morphology import around
from .homographies import ABSENT, TINT, mapped
from .outline import Outline, products

_SAMPLES, _GROUP_SIDE = 768, 4  # They are summed in squares of so many cells.
_NOISE_VARIANCE = 10.0  # A squared difference that means nothing
# The reach of a mean colour, a misfit and a tint, in thicknesses
_COLOUR_REACH, _MISFIT_REACH, _TINT_REACH = 0.7, 0.5, 0.25
_DETAIL_WEIGHT = 0.5  # The share of fine detail in the matching error. The rest is colour.
_ONE_WAY_PENALTY = 0.5  # Along a horizon every shift fits, so that is no evidence.
_ONE_SIDED_PENALTY = 0.25  # A band that lies far to one side of a cell is little evidence too.
_MOST_MISFIT, _SWITCH_COST = 0.55, 0.05
_MOST_COPIES, _LEAST_SHARE = 5, 0.03


@dataclass(frozen=True)
class Copy:
    homography: np.ndarray
    area: np.ndarray  # For each cell, whether it is copied this way
    tint: np.ndarray  # For each cell, what to add to the copy so that its colours meet the rim


class _Band:
    """Samples of the known band around the hole, in groups of neighbours."""

    def __init__(self, outline: Outline) -> None:
        places = outline.scattered(outline.band, _SAMPLES)
        places = places[~np.isnan(outline.levels[0].read(*places.T)[0])]
        squares = (places // (_GROUP_SIDE * outline.cell)).astype(np.int64) @ (1 << 20, 1)
        self.places = places[np.argsort(squares, kind="stable")]
        _, self._starts, self.counts = np.unique(np.sort(squares), return_index=True, return_counts=True)
        self.centres = (self.sums(self.places.T) / self.counts).T.astype(np.float32)
        self._thickness = outline.thickness * outline.cell

    def sums(self, values: np.ndarray) -> np.ndarray:
        """Sum the samples of each group, along the last axis."""
        return np.add.reduceat(values, self._starts, axis=-1, dtype=np.float32)

    def nearness(self, places: np.ndarray, reach: float) -> np.ndarray:
        """Return weights for each place that turn the groups' sums into a mean of the samples near it."""
        (y, x), (rows, columns) = (each.T / np.float32(reach * self._thickness) for each in (places, self.centres))
        weights = 1 / np.square(np.square(y[:, None] - rows) + np.square(x[:, None] - columns) + 1)
        return weights / products(weights, self.counts[None])

    def local_means(self, values: np.ndarray) -> np.ndarray:
        means = products(self.sums(values).reshape(-1, len(self.counts)), self.nearness(self.centres, _COLOUR_REACH))
        return means.repeat(self.counts, axis=-1).reshape(values.shape)


def choose_copies(outline: Outline, homographies: np.ndarray) -> list[Copy]:
    band, finest = _Band(outline), outline.levels[0]
    # Where a pattern repeats, the step back and the double step fit too, and may lead out of the hole.
    inverses = np.linalg.inv(homographies)
    homographies = np.concatenate([homographies, inverses, homographies @ homographies, inverses @ inverses])
    sources, centres = mapped(homographies, *band.places.T), outline.centres(outline.inside)
    wanted = finest.read(*band.places.T)
    errors = wanted[:, None] - finest.read(*sources)  # (C, K, N)
    present = ~np.isnan(errors[0])
    errors[:, ~present] = 0
    nearness = band.nearness(centres, _MISFIT_REACH)
    misfits = (1 - _DETAIL_WEIGHT) * _colour_misfits(band, wanted, errors, present, nearness)
    misfits += _DETAIL_WEIGHT * _detail_misfits(outline, band, sources, nearness) + _doubt(
        outline, band, centres, nearness
    )
    misfits[np.isnan(outline.levels[-2].read(*mapped(homographies, *centres.T))[0])] = np.inf
    labels = np.where(np.isnan(outline.grey), -2, -1)  # -2 where the rim runs through a cell
    labels[tuple(outline.inside.T)] = _cover(misfits)
    copies = []
    for number in np.unique(labels[labels >= 0]):
        area = (labels == number) | (around(labels == number, np.maximum) & (labels == -2))
        area &= ~around((labels >= 0) & (labels < number), np.maximum)  # A gap, for patches to join them in
        cells = np.argwhere(around(area, np.maximum))
        if len(cells):
            sums = band.sums(np.vstack([errors[:, number], present[number]]))
            means = products(band.nearness(outline.centres(cells), _TINT_REACH), sums)
            tint = np.zeros((*labels.shape, len(wanted)), np.float32)
            tint[tuple(cells.T)] = means[:, :-1] / (means[:, -1:] + 1e-6)
            copies.append(Copy(homographies[number], area, tint))
    return copies


def _colour_misfits(
    band: _Band, wanted: np.ndarray, errors: np.ndarray, present: np.ndarray, nearness: np.ndarray
) -> np.ndarray:
    """Return each homography's colour error near each cell, relative to the contrast of the band around the hole."""
    contrast = np.square(wanted - band.local_means(wanted)).mean(axis=0) + _NOISE_VARIANCE
    wrong = np.square(errors - TINT * band.local_means(errors)).mean(axis=0) + _NOISE_VARIANCE
    wrong = np.where(present, wrong, ABSENT * contrast)
    return products(band.sums(wrong), nearness) / products(band.sums(contrast[None]), nearness)


def _detail_misfits(outline: Outline, band: _Band, sources: tuple[np.ndarray, ...], nearness: np.ndarray) -> np.ndarray:
    """Return each homography's error in fine detail, where unrelated detail gives 1.

    Square roots keep one edge from dominating.
    """
    fine, coarse = outline.levels[0].slopes, outline.levels[-1].slopes
    own, other = (fine.read(*places)[0] - coarse.read(*places)[0] for places in (band.places.T, sources))
    is_absent = np.isnan(own + other)
    energy = np.square(own) + np.square(np.where(is_absent, own, other)) + _NOISE_VARIANCE
    say = 1 / np.sqrt(energy + 7 * _NOISE_VARIANCE)
    wrong = np.where(is_absent, ABSENT * energy, np.square(own - other) + _NOISE_VARIANCE)
    wrong, energy = (products(band.sums(np.nan_to_num(each * say)), nearness) for each in (wrong, energy))
    return (wrong + 1e-6) / (energy + 1e-6)


def _doubt(outline: Outline, band: _Band, centres: np.ndarray, nearness: np.ndarray) -> np.ndarray:
    """Return a penalty that is added to the errors of a cell near which the band has too little detail to confirm a
    match.
    """
    _, down, across = np.nan_to_num(outline.levels[-2].slopes.read(*band.places.T))
    terms = np.stack([down * down, across * across, down * across, *band.places.T])
    first, second, mixed, *middle = products(band.sums(terms), nearness)
    coherence = (np.square(first - second) + 4 * np.square(mixed)) / (np.square(first + second) + 1e-6)
    off_centre = np.square(middle - centres.T).sum(axis=0) / (outline.thickness * outline.cell) ** 2
    return np.asarray(_ONE_WAY_PENALTY * coherence**2 + _ONE_SIDED_PENALTY * off_centre)


def _cover(misfits: np.ndarray) -> np.ndarray:
    """Choose a few homographies that fit most cells, and return each cell's own, or -1."""
    best, chosen = np.full(misfits.shape[1], _MOST_MISFIT, np.float32), np.full(misfits.shape[1], -1)
    for _ in range(_MOST_COPIES):
        wins = misfits < best - _SWITCH_COST * (chosen >= 0)
        number = int(np.where(wins, best - misfits, 0).sum(axis=1).argmax())
        if wins[number].mean() < _LEAST_SHARE:
            break
        chosen[wins[number]], best[wins[number]] = number, misfits[number, wins[number]]
    return chosen
