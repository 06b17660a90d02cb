"""Minimising the energy from the coarsest scale to the finest, and then with ever smaller windows."""

import numpy as np

from ..base import Filled, Region
from ..region_pyramid import Level, fitting_size, whole_squares
from ..smooth import Smooth
from ..work_slices import Pace
from . import EnergyMethod
from .energy import Energy, Terms

_SETTLED_SHARE = 0.01  # A round that lowers the energy by less than this share is the last.
_FIRST_SWEEPS = 4  # Of the random search, where it has no matches to start from
_LEAST_WINDOW_SHARE = 0.1  # Of a coarse level's source pixels, that must be the centre of a whole window
_COARSEST_DEPTH = 0.7  # In windows


def minimise_energy(region: Region, options: EnergyMethod, terms: Terms) -> Filled:
    pace = Pace(region)
    size = fitting_size(region.source, options.first_patch_size, 0, pace)
    if not size:
        return Smooth().fill(region)
    levels = _pyramid(Level.of(region), size, options.pyramid_levels, pace)
    stages = [(index, size) for index in reversed(range(len(levels)))]
    stages += [(0, smaller) for smaller in range(size - 2, options.last_patch_size - 1, -2)]
    ends = np.cumsum([0] + [width / 4**index for index, width in stages])
    lit_channels = region.pixels.shape[2] - (region.channels in ("rgba", "grey-alpha"))
    random = np.random.default_rng(region.seed)
    energy = None
    for stage, (index, width) in enumerate(stages):
        coarse = energy
        if energy is None or energy.level is not levels[index]:
            energy = Energy(levels[index], terms, options.depth_decay, lit_channels, pace)
        energy.use_windows(width)
        if coarse is None:
            _start(energy, options.exact, random)
        elif coarse is not energy:
            energy.inherit(coarse)
            energy.vote()
        shares = np.linspace(ends[stage], ends[stage + 1], options.most_rounds + 1)[1:] / ends[-1]
        region.observer.count("rounds", _settle(energy, options.exact, random, shares, pace))
    assert energy is not None
    sources = np.stack(np.divmod(energy.matches[energy.hole].astype(np.int64), region.hole.shape[1]), axis=1)
    return Filled(region.pixels[region.hole], sources)


def _pyramid(finest: Level, size: int, count: int, pace: Pace) -> list[Level]:
    """Return the pyramid, finest level first. It stops short of a level with too few whole windows."""
    levels, depth = [finest], float(finest.depth()[finest.hole].max())
    while len(levels) < count if count else depth / 2 ** (len(levels) - 1) > _COARSEST_DEPTH * size:
        coarse = levels[-1].halved(pace)
        windows = np.count_nonzero(whole_squares(coarse.source, size))
        if windows <= max(_LEAST_WINDOW_SHARE * np.count_nonzero(coarse.source), size * size):
            break
        levels.append(coarse)
    return levels


def _start(energy: Energy, exact: bool, random: np.random.Generator) -> None:
    energy.level.pixels[energy.level.hole] = energy.level.rim_mean()
    for sweep in range(0 if exact else _FIRST_SWEEPS):
        energy.match(False, sweep % 2 == 1, int(random.integers(1 << 62)))


def _settle(energy: Energy, exact: bool, random: np.random.Generator, shares: np.ndarray, pace: Pace) -> int:
    """Match and vote, at most once for each share of progress. Returns the number of rounds."""
    previous = np.inf
    for rounds, share in enumerate(shares, 1):
        costs = energy.match(exact, rounds % 2 == 0, int(random.integers(1 << 62)))
        energy.vote()
        pace.report(share)
        total = float((costs * energy.weights[energy.targets]).sum())
        if total >= (1 - _SETTLED_SHARE) * previous:
            break
        previous = total
    pace.report(shares[-1])
    return rounds
