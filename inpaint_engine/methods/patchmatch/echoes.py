"""Guessing the hole from offsets at which the band around it repeats."""

from functools import partial

import numpy as np

from ...kernels.patches import SOURCE
from ...kernels.patches.echoes import BLOCK, Rating, blend_echoes, find_echoes
from ...kernels.simd import LANES
from .levels import Level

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
