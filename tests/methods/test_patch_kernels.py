"""The default fill's kernels against slow, obvious versions."""

import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine.core.workers import Workers
from inpaint_engine.methods.patchmatch.echoes import BLOCK, find_echoes
from inpaint_engine.methods.patchmatch.guide import NO_LABELS
from inpaint_engine.methods.patchmatch.lanes import HOLE, KNOWN, PAD, SOURCE
from inpaint_engine.methods.patchmatch.pyramid import Level
from inpaint_engine.methods.patchmatch.search import Effort
from inpaint_engine.methods.patchmatch.tuning import choose_tuning
from inpaint_engine.methods.patchmatch.voting import Matching

TUNING = choose_tuning(50, "normal")
INNER = np.s_[PAD:-PAD, PAD:-PAD]


def random_level(seed, radius=3, extreme=False):
    rng = np.random.default_rng(seed)
    state = np.full((44, 52), SOURCE, np.uint8)
    state[30:34, 40:44], state[:9, 5:16], state[12:18, 20:23] = KNOWN, HOLE, HOLE
    features = rng.integers(-200, 200, (*state.shape, 8))
    if extreme:
        features = np.where(state[..., None] == HOLE, 400, np.full_like(features, -400))
    features = np.pad(features.astype(np.int16), ((PAD, PAD), (PAD, PAD), (0, 0)))
    level = Level(features, np.pad(state, PAD), NO_LABELS, (PAD, PAD + 18, PAD + 5, PAD + 23), 1, Workers())
    level.find_sources(radius)
    return level


def searched(level, step=1, passes=1):
    matching = Matching(level, step, 44, TUNING, lambda: None)
    for seed in range(passes):
        matching.search(Effort(2, 40, 8, seed))
    return matching


def patch(array, y, x, radius):
    return array[y - radius : y + radius + 1, x - radius : x + radius + 1]


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize("radius", [1, 2, 3, 4, 5])
def test_each_match_is_allowed_and_has_the_cost_that_it_claims(radius, extreme):
    level = random_level(radius, radius, extreme)
    matching = searched(level)
    limit = np.array([TUNING.shift_limit] * 4 + [0] * 4)
    for (y, x), (dy, dx), shift, cost in zip(matching.grid.targets, *matching.field, strict=True):
        state = patch(level.state, y, x, radius)
        assert (patch(level.state, y + dy, x + dx, radius)[state > 0] == SOURCE).all()
        weight = np.select([state >= KNOWN, state == HOLE], [TUNING.known_trust, TUNING.hole_trust])[..., None]
        gap = patch(level.features, y, x, radius).astype(float) - patch(level.features, y + dy, x + dx, radius)
        assert np.allclose(shift, ((weight * gap).sum((0, 1)) / weight.sum()).clip(-limit, limit), atol=1e-3)
        assert cost == pytest.approx((weight * (gap - shift) ** 2).sum() / weight.sum() + 10, rel=1e-4)


def test_the_search_finds_an_exact_copy():
    level = random_level(0)
    level.features[PAD + 9 : PAD + 21, PAD + 17 : PAD + 26] = level.features[PAD + 26 : PAD + 38, PAD + 7 : PAD + 16]
    matching = searched(level, passes=60)
    targets = matching.grid.targets - PAD
    inside = (np.abs(targets - (15, 21)) <= 1).all(axis=1)
    assert inside.sum() == 9 and (matching.field.offsets[inside] == (17, -10)).all()


@pytest.mark.parametrize("step", [1, 2])
def test_the_vote_is_the_weighted_mean_of_the_covering_patches(step):
    level = random_level(1)
    matching = searched(level, step)
    matching.vote()
    for y, x in level.holes:
        covering = np.flatnonzero((np.abs(matching.grid.targets - (y, x)) <= 3).all(axis=1))
        assert len(covering) >= (49 if step == 1 else 9)
        dy, dx = matching.field.offsets[covering].T
        depth = level.depth[tuple(matching.grid.targets[covering].T)] / 3
        weights = np.exp(-TUNING.decay * depth) / (matching.field.costs[covering] + 1)
        mean = np.average(level.features[y + dy, x + dx] + matching.field.shifts[covering], axis=0, weights=weights)
        assert np.abs(level.features[y, x] - mean).max() < 0.51


def test_usable_places_hold_only_sources():
    level = random_level(2)
    blocked = np.pad(level.state[INNER] != SOURCE, PAD)
    assert np.array_equal(level.usable[INNER], ~ndimage.maximum_filter(blocked, 7)[INNER])
    assert level.source_count == level.usable[INNER][3:-3, 3:-3].sum()


def test_depth_is_near_the_true_distance():
    level = random_level(3)
    assert np.allclose(level.depth[INNER] / 3, ndimage.distance_transform_edt(level.state[INNER] == HOLE), rtol=0.07)


def test_halving_averages_blocks_of_sources():
    level = random_level(4)
    half = level.halved()
    whole = (level.state[INNER].reshape(22, 2, 26, 2) == SOURCE).all((1, 3))
    assert np.array_equal(half.state[INNER] == SOURCE, whole)
    assert (
        np.abs(half.features[INNER] - level.features[INNER].reshape(22, 2, 26, 2, 8).mean((1, 3)))[whole].max() <= 0.5
    )


def test_roughness_is_a_mean_over_the_known_blocks_nearby():
    level = random_level(5)
    level.roughen(10, 4)
    blocks = level.features[INNER][..., 0].reshape(22, 2, 26, 2).astype(float)
    known = (level.state[INNER].reshape(22, 2, 26, 2) >= KNOWN).all((1, 3)).astype(float)
    for lane, axis in ((4, 3), (5, 1)):
        steps = np.sqrt(np.abs(np.diff(blocks, axis=axis)).sum((1, 3))) * known
        summed, seen = (ndimage.correlate(part, np.ones((3, 3)), mode="constant") for part in (steps, known))
        assert np.abs(level.features[INNER][::2, 1::2, lane] - 10 * summed / np.maximum(seen, 1)).max() < 1.01


def test_the_best_echo_is_the_one_that_a_full_search_finds():
    rng, reach = np.random.default_rng(6), 9
    planes = rng.integers(-400, 400, (4, 20 + 2 * reach, 20 + 2 * reach + BLOCK)).astype(np.int16)
    planes[3] = rng.random(planes[3].shape) < 0.8
    samples, values = rng.integers(0, 20, (3, 24, 2)), rng.integers(-400, 400, (3, 24, 3)).astype(np.int16)
    absent, mixing = np.int16([500, 700, 900]), rng.random((4, 3), np.float32)
    probes = rng.integers(0, 20, (4, 2), np.int32)
    best = find_echoes(planes, samples, values, absent, mixing, probes, reach, 0.01, 0, 2 * reach + 1)
    costs = np.empty((4, 2 * reach + 1, BLOCK))
    for row, column in np.ndindex(costs.shape[1:]):
        *colours, valid = planes[:, samples[..., 0] + row, samples[..., 1] + column].astype(int)
        errors = np.where(valid, np.abs(np.stack(colours, -1) - values).sum(-1), absent[:, None]).sum(1)
        cost = mixing @ errors * (1 + 0.01 * np.hypot(row - reach, column - reach))
        costs[:, row, column] = np.where(planes[3, probes[:, 0] + row, probes[:, 1] + column], cost, np.inf)
    assert [tuple(found + reach) for found in best[:, 1:]] == [np.unravel_index(c.argmin(), c.shape) for c in costs]
