"""Wexler's and Kawai's energy against the paper's equations, written out slowly."""

import math

import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine.methods.region_pyramid import Level
from inpaint_engine.methods.wexler.energy import Energy, Terms
from inpaint_engine.methods.work_slices import Pace

SHAPE = (17, 19)
KAWAI = Terms(gain_range=0.1, locality_weight=1200.0, locality_radius=7.0, locality_slope=0.4)
OFFSETS = [(y, x) for y in range(-2, 3) for x in range(-2, 3)]


def start(make_region, terms, channels, lit):
    random = np.random.default_rng(1)
    image = random.uniform(90, 160, (*SHAPE, channels)) * np.linspace(0.7, 1.3, SHAPE[1])[:, None]
    hole, others = np.zeros(SHAPE, bool), np.zeros(SHAPE, bool)
    hole[:6, 7:12] = others[6:8, 10:13] = True
    region = make_region(image, hole, others)
    region.pixels[hole] = image[hole]
    energy = Energy(Level.of(region), terms, 1.3, lit, Pace(region))
    energy.use_windows(5)
    return energy


def slow_cost(level, terms, lit, target, source):
    """Equations 4 to 9, over the part of the target's window that is in the image. Returns the cost and the gain."""
    valid = np.pad(level.hole | level.known, 2)
    offsets = np.array([(y, x) for y, x in OFFSETS if valid[target[0] + y + 2, target[1] + x + 2]])
    ours, theirs = (level.pixels[tuple((offsets + centre).T)].astype(float) for centre in (target, source))
    ratio = np.linalg.norm(ours[:, :lit]) / np.linalg.norm(theirs[:, :lit])
    gain = np.clip(ratio, 1 - terms.gain_range, 1 + terms.gain_range)
    theirs[:, :lit] *= gain
    sigmoid = len(offsets) / (1 + math.exp(-terms.locality_slope * (math.dist(target, source) - terms.locality_radius)))
    return ((ours - theirs) ** 2).mean(axis=1).sum() + terms.locality_weight * sigmoid, gain


@pytest.mark.parametrize(("terms", "channels", "lit"), [(Terms(), 3, 3), (KAWAI, 1, 1), (KAWAI, 4, 3)])
def test_the_exact_search_finds_the_least_cost(make_region, terms, channels, lit):
    energy = start(make_region, terms, channels, lit)
    level, square = energy.level, np.ones((5, 5))
    overlapping = ndimage.binary_dilation(level.hole, square) & (level.hole | level.known)
    assert np.array_equal(energy.targets, np.flatnonzero(overlapping))
    sources = np.argwhere(ndimage.binary_erosion(level.source, square))
    costs = energy.match(exact=True, backwards=False, seed=0)
    for target, cost in zip(energy.targets, costs, strict=True):
        slow = [slow_cost(level, terms, lit, divmod(target, SHAPE[1]), source) for source in sources]
        best = np.argmin([cost for cost, _ in slow])
        assert divmod(energy.matches[target], SHAPE[1]) == tuple(sources[best])
        assert (cost, energy.gains[target]) == pytest.approx(slow[best], rel=1e-4)


def test_the_random_search_never_worsens_a_match_and_nears_the_exact_one(make_region):
    least = start(make_region, KAWAI, 3, 3).match(exact=True, backwards=False, seed=0)
    energy = start(make_region, KAWAI, 3, 3)
    sweeps = np.array([energy.match(exact=False, backwards=seed % 2 == 1, seed=seed) for seed in range(12)])
    assert (sweeps[1:] <= sweeps[:-1] * (1 + 1e-6)).all()
    assert least.sum() * (1 - 1e-6) <= sweeps[-1].sum() < 1.01 * least.sum() < sweeps[0].sum()


def test_the_vote_is_equation_15(make_region):
    energy = start(make_region, KAWAI, 4, 3)
    energy.match(exact=True, backwards=False, seed=0)
    level, before = energy.level, energy.level.pixels.copy()
    energy.vote()
    depth, valid = level.depth(), np.pad(level.hole | level.known, 2)
    for y, x in np.argwhere(level.hole):
        proposals, weights = [], []
        for dy, dx in OFFSETS:
            if valid[y + dy + 2, x + dx + 2]:
                centre = (y + dy) * SHAPE[1] + x + dx
                row, column = divmod(energy.matches[centre], SHAPE[1])
                proposals.append(before[row - dy, column - dx] * [*[energy.gains[centre]] * 3, 1])
                weights.append(1.3 ** -depth[y + dy, x + dx])
        assert np.allclose(level.pixels[y, x], np.average(proposals, axis=0, weights=weights), rtol=1e-5)
    assert np.array_equal(level.pixels[~level.hole], before[~level.hole])


def test_rounds_lower_wexlers_energy(make_region):
    energy = start(make_region, Terms(), 3, 3)
    totals = []
    for _ in range(5):
        totals.append(energy.match(exact=True, backwards=False, seed=0) @ energy.weights[energy.targets])
        energy.vote()
    assert (np.diff(totals) <= 1e-5 * totals[0]).all()
    assert totals[-1] < 0.9 * totals[0]
