"""The kernels for volumes and videos, against slow and obvious versions."""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates, shift

from inpaint_engine.core.workers import Workers
from inpaint_engine.methods.video.flow import (
    carry,
    enlarged,
    halved,
    match_nodes,
    overall_shift,
    sample,
    smooth_nodes,
    spread,
)
from inpaint_engine.methods.video.motion import _prepared
from inpaint_engine.methods.volume.levels import Level
from inpaint_engine.methods.volume.matching import Matches

rng = np.random.default_rng(0)


def frame(grey):
    return _prepared(np.dstack([grey, np.ones_like(grey)]).astype(np.float32))


def test_halving_and_enlarging():
    fine = rng.random((6, 8, 2), np.float32)
    np.testing.assert_allclose(halved(fine), fine.reshape(3, 2, 4, 2, 2).mean(axis=(1, 3)), atol=1e-6)
    expected = map_coordinates(fine[..., 1], np.mgrid[:11, :16] / 2 - 0.25, order=1, mode="nearest")
    np.testing.assert_allclose(enlarged(fine, (11, 16))[..., 1], expected, atol=1e-6)


def test_spreading_keeps_a_constant():
    scattered = np.zeros((13, 21, 2), np.float32)
    scattered[[0, 7], [3, 20]] = 3.5, 0.5
    np.testing.assert_allclose(spread(scattered)[..., 0], 7, rtol=1e-5)


def test_a_known_motion_is_measured():
    grey = gaussian_filter(rng.normal(0, 200, (40, 48)), 2)
    assert overall_shift(frame(grey), frame(np.roll(grey, (3, -5), (0, 1))), 8) == (3, -5)
    flow, sure = np.zeros((10, 12, 2), np.float32), np.zeros((10, 12, 3), np.float32)
    match_nodes(frame(grey), frame(shift(grey, (0.6, -1.3)) + 1), np.ones((10, 12), bool), flow, sure)
    assert np.abs(np.median(flow[2:-2, 2:-2], axis=(0, 1)) - (0.6, -1.3)).max() < 0.05


def test_motion_is_interpolated_where_nothing_is_sure():
    measured = (np.mgrid[:9, :9] * 0.05).transpose(1, 2, 0).astype(np.float32).copy()
    sure = np.tile(np.float32([1e3, 0, 1e3]), (9, 9, 1))
    sure[2:7, 2:7] = 0
    flow = np.zeros_like(measured)
    smooth_nodes(measured, sure, np.ones((9, 9), bool), flow, 100)
    np.testing.assert_allclose(flow, measured, atol=0.005)


def test_links_follow_the_flow():
    usable = np.ones((2, 8, 8), bool)
    usable[1, 2:5, 2:5] = False
    before = np.dstack([np.zeros((8, 8)), *np.mgrid[:8, :8]]).astype(np.float32)
    links = np.empty_like(before)
    carry(before, np.tile(np.float32([0.25, -1.5]), (2, 2, 1)), usable, usable[1], 1, links)
    np.testing.assert_allclose(links, before + np.where(usable[1][..., None], (1, 0, 0), (0, 0.25, -1.5)))


def test_cubic_sampling():
    pixels = rng.random((2, 8, 8, 1), np.float32)
    values = np.zeros((3, 1), np.float32)
    sample(pixels, np.ones((2, 8, 8), bool), np.float32([[1, 3, 4], [0, 3, 4.5], [-1, 0, 0]]), values)
    halfway = pixels[0, 3, 3:7, 0] @ np.array([-3, 19, 19, -3]) / 32
    np.testing.assert_allclose(values[:, 0], [pixels[1, 3, 4, 0], halfway, 0], atol=1e-6)


def test_patch_costs_and_votes():
    pixels = rng.random((9, 14, 14, 2), np.float32) * 255
    hole = np.zeros(pixels.shape[:3], bool)
    hole[4, 5:8, 5:8] = True
    matches = Matches(Level(pixels, hole, ~hole, ~hole, None, (1.0, 1.0, 1.0), 1))
    matches.improve(4, 0, False, Workers(), lambda: None)
    sums, weights = np.zeros((len(matches.trust), 2)), np.zeros(len(matches.trust))
    for index, (centre, match) in enumerate(zip(matches.centres, matches.matches, strict=True)):
        target, source = centre + matches.steps, match + matches.steps
        assert (matches.trust[source] == 1).all()
        trust = matches.trust[target] / matches.trust[target].sum()
        difference = (matches.pixels[:, target] - matches.pixels[:, source]).T
        moved = np.clip(0.7 * trust @ difference, -16, 16)
        np.testing.assert_allclose(matches.costs[index], (trust @ (difference - moved) ** 2).sum(), rtol=1e-4)
        weight = matches.nearness * matches.closeness[index] / (matches.costs[index] + 1)
        sums[target] += weight[:, None] * (matches.pixels[:, source].T + moved)
        weights[target] += weight
    np.testing.assert_allclose(matches.voted()[0], sums[matches.voxels] / weights[matches.voxels, None], atol=1e-2)
