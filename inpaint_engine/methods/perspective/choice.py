"""Choosing, for each cell of the hole, the homography that best explains the band near it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...compiling.jit import kernel
from ...core.morphology import around
from .homographies import ABSENT, TINT, map_place
from .outline import Outline, place_in, products, value_at

_SAMPLES, _GROUP_SIDE = 768, 4  # They are summed in squares of so many cells.
_NOISE_VARIANCE = 10.0  # A squared difference that means nothing
# The reach of a mean colour, a misfit and a tint, in thicknesses
_COLOUR_REACH, _MISFIT_REACH, _TINT_REACH = 0.7, 0.5, 0.25
_DETAIL_WEIGHT = 0.5  # The share of fine detail in the matching error. The rest is colour.
_ONE_WAY_PENALTY = 0.5  # Along a horizon every shift fits, so that is no evidence.
_ONE_SIDED_PENALTY = 0.25  # A band that lies far to one side of a cell is little evidence too.
_MOST_MISFIT, _SWITCH_COST = 0.55, 0.05
_MOST_COPIES, _LEAST_SHARE = 5, 0.03
# What is summed for each homography and group. The errors of the channels follow.
_PRESENT, _SQUARES, _ABSENT_CONTRAST, _WRONG_DETAIL, _DETAIL, _ERRORS = range(6)


@kernel
def compare_band(
    fine: np.ndarray,
    coarse: np.ndarray,
    blocks: tuple[int, int],
    homographies: np.ndarray,
    places: np.ndarray,
    groups: np.ndarray,
    samples: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add to (sums, K, groups) how each homography's sources differ from the samples: in colour, and in fine detail.

    Each sample has its colours, its detail and its contrast. Square roots keep one edge from dominating the detail.
    """
    channels, noise = fine.shape[2], np.float32(_NOISE_VARIANCE)
    for number in range(len(homographies)):
        matrix = homographies[number]
        for index in range(len(places)):
            y, x, _ = map_place(matrix, places[index, 0], places[index, 1])
            place, group = place_in(fine, blocks[0], y, x), groups[index]
            own, other = samples[index, channels], np.float32(np.nan)
            if np.isnan(value_at(fine, place, 0)):
                sums[_ABSENT_CONTRAST, number, group] += samples[index, channels + 1]
            else:
                brightness = squares = np.float32(0)
                for channel in range(channels):
                    value = value_at(fine, place, channel)
                    sums[_ERRORS + channel, number, group] += samples[index, channel] - value
                    brightness, squares = brightness + value, squares + (samples[index, channel] - value) ** 2
                sums[_PRESENT, number, group] += 1
                sums[_SQUARES, number, group] += squares
                other = brightness / np.float32(channels) - value_at(coarse, place_in(coarse, blocks[1], y, x), 0)
            if not np.isnan(own):
                energy = own * own + (own * own if np.isnan(other) else other * other) + noise
                wrong = np.float32(ABSENT) * energy if np.isnan(other) else (own - other) ** 2 + noise
                say = np.float32(1) / np.sqrt(energy + np.float32(7) * noise)
                sums[_WRONG_DETAIL, number, group] += wrong * say
                sums[_DETAIL, number, group] += energy * say


@kernel
def rate_cells(
    picture: np.ndarray,
    block: int,
    homographies: np.ndarray,
    centres: np.ndarray,
    nearness: np.ndarray,
    contrasts: np.ndarray,
    sums: np.ndarray,
    misfits: np.ndarray,
) -> None:
    """Write each homography's misfit near each cell, from (3, K, groups) sums of wrong colour, wrong detail and detail.

    Unrelated pictures give about 1. It is infinite if the cell's source is not known.
    """
    for number in range(len(homographies)):
        matrix, colours, wrongs, details = homographies[number], sums[0, number], sums[1, number], sums[2, number]
        for cell in range(len(centres)):
            y, x, _ = map_place(matrix, centres[cell, 0], centres[cell, 1])
            if np.isnan(value_at(picture, place_in(picture, block, y, x), 0)):
                misfits[number, cell] = np.inf
                continue
            weights, colour, wrong, detail = nearness[cell], np.float32(0), np.float32(1e-6), np.float32(1e-6)
            for group in range(len(weights)):
                colour += weights[group] * colours[group]
                wrong += weights[group] * wrongs[group]
                detail += weights[group] * details[group]
            misfits[number, cell] = (1 - _DETAIL_WEIGHT) * colour / contrasts[cell] + _DETAIL_WEIGHT * wrong / detail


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

    @cached_property
    def _colour_nearness(self) -> np.ndarray:
        return self.nearness(self.centres, _COLOUR_REACH)

    def local_means(self, sums: np.ndarray) -> np.ndarray:
        """Return the mean of the samples near each group, from the groups' sums along the last axis."""
        return products(sums.reshape(-1, len(self.counts)), self._colour_nearness).reshape(sums.shape)


def choose_copies(outline: Outline, homographies: np.ndarray) -> list[Copy]:
    band = _Band(outline)
    # Where a pattern repeats, the step back and the double step fit too, and may lead out of the hole.
    inverses = np.linalg.inv(homographies)
    homographies = np.concatenate([homographies, inverses, homographies @ homographies, inverses @ inverses])
    misfits, sums = _misfits(outline, band, homographies.astype(np.float32))
    labels = np.where(np.isnan(outline.grey), -2, -1)  # -2 where the rim runs through a cell
    labels[tuple(outline.inside.T)] = _cover(misfits)
    copies = []
    for number in np.unique(labels[labels >= 0]):
        area = (labels == number) | (around(labels == number, np.maximum) & (labels == -2))
        area &= ~around((labels >= 0) & (labels < number), np.maximum)  # A gap, for patches to join them in
        cells = np.argwhere(around(area, np.maximum))
        if len(cells):
            own = np.vstack([sums[_ERRORS:, number], sums[_PRESENT, number]])
            means = products(band.nearness(outline.centres(cells), _TINT_REACH), own)
            tint = np.zeros((*labels.shape, len(own) - 1), np.float32)
            tint[tuple(cells.T)] = means[:, :-1] / (means[:, -1:] + 1e-6)
            copies.append(Copy(homographies[number], area, tint))
    return copies


def _misfits(outline: Outline, band: _Band, homographies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each homography's misfit near each cell of the hole, and the sums of `compare_band`."""
    fine, middle, coarse = outline.levels[0], outline.levels[-2], outline.levels[-1].slopes
    wanted, groups = fine.read(*band.places.T), np.arange(len(band.counts)).repeat(band.counts)
    contrast = np.square(wanted - band.local_means(band.sums(wanted))[:, groups]).mean(axis=0) + _NOISE_VARIANCE
    samples = np.vstack([wanted, wanted.mean(axis=0) - coarse.read(*band.places.T)[0], contrast]).T.copy()
    sums = np.zeros((_ERRORS + len(wanted), len(homographies), len(band.counts)), np.float32)
    compare_band(
        fine.colours, coarse.colours, (fine.block, coarse.block), homographies, band.places, groups, samples, sums
    )
    tints = np.float32(TINT) * band.local_means(sums[_ERRORS:])
    squares = sums[_SQUARES] + (tints * (tints * sums[_PRESENT] - 2 * sums[_ERRORS:])).sum(axis=0)
    wrong = squares / len(wanted) + _NOISE_VARIANCE * sums[_PRESENT] + ABSENT * sums[_ABSENT_CONTRAST]
    centres = np.ascontiguousarray(outline.centres(outline.inside))
    nearness, misfits = band.nearness(centres, _MISFIT_REACH), np.empty((len(homographies), len(centres)), np.float32)
    contrasts, rated = products(band.sums(contrast[None]), nearness)[0], np.array([wrong, *sums[_WRONG_DETAIL:_ERRORS]])
    rate_cells(middle.colours, middle.block, homographies, centres, nearness, contrasts, rated, misfits)
    return misfits + _doubt(outline, band, centres, nearness), sums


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
    numbers = np.flatnonzero((misfits < _MOST_MISFIT).mean(axis=1) >= _LEAST_SHARE)
    misfits = np.minimum(misfits[numbers], _MOST_MISFIT)
    for _ in range(_MOST_COPIES if len(numbers) else 0):
        wins = misfits < best - np.float32(_SWITCH_COST) * (chosen >= 0)
        number = int(((best - misfits) * wins).sum(axis=1).argmax())
        if wins[number].mean() < _LEAST_SHARE:
            break
        chosen[wins[number]], best[wins[number]] = numbers[number], misfits[number, wins[number]]
    return chosen
