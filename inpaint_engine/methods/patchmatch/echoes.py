"""A guess at the hole from offsets at which the band around it repeats. Such an offset is called an echo.

Patches are too small to keep bricks or a fence in step across a hole. An offset at which a long stretch of the
band repeats can. The band is sampled in sectors, so that each side of the hole may find an offset of its own.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...compiling.jit import kernel
from ...compiling.vectors import LANES, ROW, blank, load, load_row, magnitude, store, store_row, total
from .lanes import COLOUR, SOURCE
from .pyramid import Level

_SHARPNESS = 10  # How decisively the best offset wins
BLOCK = ROW * LANES  # Offsets compared at once


class Rating(NamedTuple):
    """How offsets are weighed against each other."""

    absent: float  # The error of a sample with no counterpart, in variances of its sector
    absent_say: float  # That sample's weight: little, or an exact repeat could never look certain.
    noise: float  # Added to errors and variances, so that a match of two flat bands proves nothing
    surprise: float  # How much a value far from the expected one counts against its offset


@kernel
def find_echoes(
    planes: np.ndarray,
    samples: np.ndarray,
    values: np.ndarray,
    absent: np.ndarray,
    mixing: np.ndarray,
    probes: np.ndarray,
    reach: int,
    far: float,
    start: int,
    stop: int,
) -> np.ndarray:
    """Return the (cost, dy, dx) of the best offset for each row of `mixing`. dy + `reach` runs from `start` to `stop`.

    `planes` are three colours and a 0/1 plane of sources, with a frame of `reach` and `BLOCK` more columns.
    `samples` and their `values` are (sectors, count, ...). A sample that lands on no source costs its sector's
    `absent`; others cost their absolute differences, which must sum within 16 bits. An offset must take that row's
    probe, a point in the hole, to a source.
    """
    width = (2 * reach + BLOCK) // BLOCK * BLOCK
    plane, stride = planes[0].size, planes.shape[2]
    errors, mixed = np.empty((len(samples), width), np.int16), np.empty(width, np.float32)
    tolls = np.empty(width, np.float32)
    best = np.empty((len(mixing), 3))
    for anchor in range(len(mixing)):
        best[anchor, 0], best[anchor, 1], best[anchor, 2] = np.inf, 0, 0
    for row in range(start, stop):
        for column in range(width):
            tolls[column] = 1 + np.float32(far) * np.sqrt(np.float32((row - reach) ** 2 + (column - reach) ** 2))
        for sector in range(len(samples)):
            for column in range(0, width, BLOCK):
                error = load_row(planes, 0) * 0 + absent[sector] * samples.shape[1]
                for sample in range(samples.shape[1]):
                    at = (samples[sector, sample, 0] + row) * stride + samples[sector, sample, 1] + column
                    gap = magnitude(load_row(planes, at) - values[sector, sample, 0])
                    gap += magnitude(load_row(planes, at + plane) - values[sector, sample, 1])
                    gap += magnitude(load_row(planes, at + 2 * plane) - values[sector, sample, 2])
                    error += (gap - absent[sector]) * load_row(planes, at + 3 * plane)
                store_row(errors, sector * width + column, error)
        for anchor in range(len(mixing)):
            valid = planes[3, probes[anchor, 0] + row, probes[anchor, 1] :]
            for column in range(width):
                mixed[column] = np.float32(1 - valid[column]) * np.float32(1e20)
            for sector in range(len(samples)):
                line, share = errors[sector], mixing[anchor, sector]
                for column in range(width):
                    mixed[column] += share * np.float32(np.uint16(line[column]))
            bound, better = np.float32(best[anchor, 0]), 0
            for column in range(width):
                mixed[column] *= tolls[column]
                better += mixed[column] < bound
            for column in range(width if better else 0):
                if mixed[column] < best[anchor, 0]:
                    best[anchor, 0], best[anchor, 1], best[anchor, 2] = mixed[column], row - reach, column - reach
    return best


@kernel
def blend_echoes(
    features: np.ndarray,
    state: np.ndarray,
    holes: np.ndarray,
    offsets: np.ndarray,
    samples: np.ndarray,
    centres: np.ndarray,
    variances: np.ndarray,
    softening: float,
    rating: Rating,
    expected: np.ndarray,
    guess: np.ndarray,
    unexplained: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Guess some hole pixels from the offsets that fit the band near them best.

    `unexplained` gets the share of the nearby band's variance that those offsets leave; it is huge without any.
    A value far from the `expected` one multiplies the error, or a match of empty bands would clone what they enclose.
    """
    absent, absent_say, noise, surprise = rating
    height, stride = state.shape
    sectors, count = samples.shape[:2]
    colour = load(COLOUR, 0)
    errors, says = np.empty((len(offsets), sectors), np.float32), np.empty((len(offsets), sectors), np.float32)
    for echo in range(len(offsets)):
        for sector in range(sectors):
            error = say = np.float32(0)
            for sample in range(count):
                y, x = samples[sector, sample, 0], samples[sector, sample, 1]
                row, column = y + offsets[echo, 0], x + offsets[echo, 1]
                if 0 <= row < height and 0 <= column < stride and state[row, column] == SOURCE:
                    gap = load(features, (y * stride + x) * LANES) - load(features, (row * stride + column) * LANES)
                    error += (total(gap * gap * colour) + np.float32(noise)) / variances[sector]
                    say += np.float32(1)
                else:
                    error += np.float32(absent * absent_say)
                    say += np.float32(absent_say)
            errors[echo, sector], says[echo, sector] = error, say
    nearness = np.empty(sectors, np.float32)
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        precision = near = np.float32(0)
        for sector in range(sectors):
            away = (centres[0, sector] - np.float32(y)) ** 2 + (centres[1, sector] - np.float32(x)) ** 2
            nearness[sector] = np.float32(1) / (away + np.float32(softening))
            precision += nearness[sector] / variances[sector]
            near += nearness[sector]
        summed, weight, left = blank(), np.float32(1e-30), np.float32(1e-27)
        for echo in range(len(offsets)):
            row, column = y + offsets[echo, 0], x + offsets[echo, 1]
            if 0 <= row < height and 0 <= column < stride and state[row, column] == SOURCE:
                error = say = np.float32(0)
                for sector in range(sectors):
                    error += nearness[sector] * errors[echo, sector]
                    say += nearness[sector] * says[echo, sector]
                value = load(features, (row * stride + column) * LANES)
                gap = value - load(expected, index * LANES)
                error = error / say * (
                    1 + np.float32(surprise) * precision / near * total(gap * gap * colour)
                ) + np.float32(0.01)
                share = np.float32(1) / np.float32(min(error, 1e3)) ** _SHARPNESS
                summed += value * share
                weight += share
                left += share * error
        store(guess, index * LANES, summed * (1 / weight))
        unexplained[index] = left / weight


# Guessing the hole from offsets at which the band around it repeats.

_BAND_PIXELS = 6  # Pixels around the hole that are compared
_SECTORS, _SAMPLES = 16, 16
_REACH_DEPTHS = 3.0  # Of the search, in depths of the hole
_SOFTENING_DEPTHS = 0.5  # Sectors nearer to a pixel than this many depths count about equally.
_INSET_SHARE = 0.4  # Each sector's offset must find a source for the point this far towards the hole's middle.
_RATING = Rating(absent=1.5, absent_say=0.15, noise=30.0, surprise=0.06)
_DISTANCE_COST = 0.3  # The extra cost of the longest offset
_HALF_WEIGHT_RESIDUAL, _WEIGHT_FALLOFF = 0.7, 3.0  # An offset with that relative residual gets weight 0.5.
_SEARCH_HALVES = 2  # Upward and downward offsets are searched apart, and each sector keeps the best of both.


def echo_guess(level: Level, expected: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the guess for each hole pixel, and how far to trust it, from 0 to 1."""
    band, middle = level.rim(_BAND_PIXELS), level.holes.mean(axis=0)
    guess, unexplained = np.zeros((len(level.holes), LANES), np.float32), np.zeros(len(level.holes), np.float32)
    if len(band) < _SECTORS:
        return guess, unexplained
    band = band[np.argsort(np.arctan2(*(band - middle).T), kind="stable")]
    samples = band[np.arange(_SECTORS * _SAMPLES) * len(band) // (_SECTORS * _SAMPLES)].reshape(_SECTORS, -1, 2)
    values = np.ascontiguousarray(level.features[samples[..., 0], samples[..., 1], :3])
    variances = (values.var(axis=1).sum(axis=1) + _RATING.noise).astype(np.float32)
    centres, softening = samples.mean(axis=1), (_SOFTENING_DEPTHS * level.deepest) ** 2

    some = level.holes[:: len(level.holes) // 200 + 1]
    places = np.vstack([centres + _INSET_SHARE * (middle - centres), middle])
    probes = some[((some[:, None] - places) ** 2).sum(axis=2).argmin(axis=0)]
    mixing = (1 / (((probes[:, None] - centres) ** 2).sum(axis=2) + softening)).astype(np.float32)
    offsets = _best_offsets(level, samples, values, mixing, probes)

    arrays = (level.features, level.state, level.holes, offsets, samples, centres.T.astype(np.float32, order="C"))
    blend = partial(blend_echoes, *arrays, variances, softening, _RATING, expected, guess, unexplained)
    level.workers.bands(blend, len(guess), 1500)
    return guess, 1 / (1 + (unexplained / np.float32(_HALF_WEIGHT_RESIDUAL)) ** np.float32(_WEIGHT_FALLOFF))


def _best_offsets(
    level: Level, samples: np.ndarray, values: np.ndarray, mixing: np.ndarray, probes: np.ndarray
) -> np.ndarray:
    reach = int(_REACH_DEPTHS * level.deepest)
    height, width = level.state.shape
    planes = np.zeros((4, height + 2 * reach, width + 2 * reach + BLOCK), np.int16)
    inner = planes[:, reach : reach + height, reach : reach + width]
    inner[:3], inner[3] = np.moveaxis(level.features[..., :3], -1, 0), level.state == SOURCE
    deviations = np.abs(values - values.mean(axis=1, keepdims=True)).mean(axis=1).sum(axis=1)
    absent = (_RATING.absent**0.5 * (deviations + _RATING.noise**0.5)).astype(np.int16)
    find = partial(find_echoes, planes, samples, values, absent, mixing, probes, reach, _DISTANCE_COST / reach)
    best = np.concatenate(level.workers.bands(find, 2 * reach + 1, (2 * reach + 1) // _SEARCH_HALVES))
    return np.array(sorted({(int(dy), int(dx)) for _, dy, dx in best.tolist()}))
