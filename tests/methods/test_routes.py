"""Each route of the default method with its nearest counterexample, and the kinds of hole that were filled wrongly."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from inpaint_engine import Kawai, inpaint, inpaint_with_sources
from inpaint_engine.core.progress import hearing_announcements
from inpaint_engine.methods.auto.routes import ROUTES
from inpaint_engine.methods.patchmatch import long_holes
from inpaint_engine.pipeline.entry import Meaning, fill_patch
from tests.methods import kinds

Y, X = np.mgrid[:200, :200]
RADIUS = np.hypot(Y - 100, X - 100)
HOLE, STROKE = RADIUS < 30, (np.abs(X - 100) < 5) & (np.abs(Y - 100) < 60)
GRASS = data.grass()[:200, :200] // 2 + 60.0


def grainy(picture, sigma=3):
    return (picture + np.random.default_rng(0).normal(0, sigma, np.shape(picture))).clip(0, 255).astype(np.uint8)


def peak(width, height, noise):
    return (
        100 + height * np.exp(-0.5 * (RADIUS / width) ** 2) + np.random.default_rng(0).normal(0, noise, Y.shape)
    ).astype("f4")


def floor():
    y, x = (np.mgrid[:1536, :1536] + 0.5) / 4
    depth = 1 + (384 - y) / 500
    tiles = np.where(((x - 192) * depth / 46 % 1 < 0.15) | (np.log(depth) * 16 % 1 < 0.15), 40, 180)
    return grainy(tiles.reshape(384, 4, 384, 4).mean(axis=(1, 3))), np.pad(RADIUS < 50, 92)


def bubble(width):
    page = data.astronaut()[200:400, 100:300].copy()
    page[30 + width > RADIUS] = 255
    return grainy(page, 1)


CELLS = (Y // 20 * 10 + X // 20).astype(np.uint16) * 7
STEP = np.where(X + Y // 3 < 130, 2000 + Y, 5000 - X).astype(np.float32)
SCREEN = grainy(np.where(np.hypot(Y % 8 - 3.5, X % 8 - 3.5) > 2, 240, 20))
CASES = {  # For each route, a picture with its hole that takes it, and a similar one that must not
    "nearest-label": ((CELLS, HOLE), (CELLS % 3 * 9, HOLE)),
    "mosaic": (
        (grainy(80 + 50 * (Y % 2) + 40 * (X % 2)), HOLE),
        (grainy(80 + 50 * (Y % 4 // 2) + 40 * (X % 4 // 2)), HOLE),
    ),
    "clean-surface": ((np.sin(Y / 200) + X / 300, HOLE), (grainy(60 + 0.5 * X), HOLE)),
    "peak": ((peak(9, 9000, 20), RADIUS < 12), (grainy(np.where(RADIUS < 13, 240, GRASS)), RADIUS < 12)),
    "noisy-peak": ((peak(14, 120, 8), RADIUS < 16), (peak(14, 0, 8), RADIUS < 16)),
    "no-objects": ((kinds.foci(np.random.default_rng(0)), HOLE), (grainy(data.gravel()[:200, :200]), HOLE)),
    "steps": ((STEP, HOLE), (ndimage.gaussian_filter(STEP, 2), HOLE)),
    "background": ((bubble(6), HOLE), (bubble(2), HOLE)),
    "past-remnant": (
        (grainy(np.where(RADIUS < 32, 250, GRASS)), HOLE),
        (grainy(np.where(RADIUS < 29, 250, GRASS)), HOLE),
    ),
    "gradient": (
        (grainy(128 + 60 * np.sin(X / 25) + 50 * np.cos((Y + X) / 40), 2), HOLE),
        (grainy(128 + 100 * np.cos(X / 3)), HOLE),
    ),
    "pattern": ((SCREEN, STROKE), (grainy(np.where(Y % 24 < 1, 40, 240)), STROKE)),
    "perspective": (floor(), (grainy(data.grass()[:384, :384]), np.pad(RADIUS < 50, 92))),
    "patches": ((grainy(GRASS), HOLE), (np.full(Y.shape, 0.5), HOLE)),
}


def report(picture, hole, **options):
    (only,) = fill_patch(np.atleast_3d(picture), hole, **options).holes
    return only


@pytest.mark.parametrize("route", [route.name for route in ROUTES])
def test_a_route_is_taken_where_it_suits_and_not_by_its_nearest_counterexample(route):
    suited, similar = CASES[route]
    assert report(*suited).route == route and report(*similar).route != route


KNOWN_MISSES = {
    "soft_spot": {2},  # The spot's fringe fills the hole.
    "table_rules": {5, 9},  # A rule runs along the hole's edge.
    "noisy_ground": {4, 9, 10},  # Faint blotches
}


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_each_case_of_a_kind_is_right_but_for_the_known_misses(kind):
    seeds = sorted(set(range(12)) - KNOWN_MISSES.get(kind, set()))
    assert not [seed for seed, is_right, _ in kinds.outcomes(kind, seeds) if not is_right]


def test_a_tight_mask_is_told_and_a_loose_one_is_not():
    for seed in range(8):
        case = kinds.tight_mask(np.random.default_rng(seed), rims=(2, 5, 8))
        grow = report(case.picture, case.hole, checks_mask=True).grow
        assert grow and not report(case.picture, case.hole, checks_mask=True, grow=grow + 2).grow


def test_stated_channels_are_not_taken_for_labels():
    assert report(CELLS, HOLE, channels="data").route != "nearest-label"


@pytest.mark.parametrize("method", ["auto", "patchmatch", "smooth", "background", "criminisi", "wexler"])
def test_what_is_avoided_is_kept_and_never_affects_the_fill(method):
    import dask.array as da

    picture, avoid = grainy(GRASS), np.hypot(Y - 100, X - 145) < 22
    fills = [inpaint(np.where(avoid, np.uint8(level), picture), HOLE, avoid=avoid, method=method) for level in (0, 255)]
    assert np.array_equal(fills[0][HOLE], fills[1][HOLE]) and (fills[1][avoid & ~HOLE] == 255).all()
    lazy = inpaint(da.from_array(fills[1], 64), HOLE, avoid=avoid, method=method)
    assert np.array_equal(lazy.compute(), fills[1])


@pytest.mark.parametrize("stack", ["planes", "volume", "video"])
def test_nothing_avoided_is_copied_in_a_stack(stack):
    frames, avoid = np.stack([grainy(GRASS)[60:140, 60:160]] * 4), (X > 132)[60:140, 60:160]
    frames[:, avoid] = 255
    fill = inpaint_with_sources(frames, (RADIUS < 28)[60:140, 60:160], avoid=avoid, stack=stack, channel_axis=None)
    assert fill.image[fill.mask].max() < 220


def test_no_data_is_neither_sampled_nor_made():
    heights = np.where(X > 105, -9999, 500 + GRASS).astype(np.int16)[..., None]
    assert fill_patch(heights, HOLE, Meaning(no_data=-9999)).values.min() > 500


def test_a_slow_method_says_so_before_it_starts():
    class Heard(Exception):
        pass

    def hear(text):
        raise Heard(text)

    with hearing_announcements(hear), pytest.raises(Heard, match="kawai will take roughly"):
        inpaint(np.zeros((900, 900), np.uint8), np.pad(np.ones((300, 300), bool), 300), method=Kawai(exact=True))


def test_a_long_hole_is_filled_in_stretches_that_join(monkeypatch):
    for name, value in (("LEAST_REGION_PIXELS", 0), ("STRETCH_PIXELS", 130), ("SURROUNDINGS_PIXELS", 50)):
        monkeypatch.setattr(long_holes, name, value)
    stretches, fill = [], long_holes._StretchObserver
    monkeypatch.setattr(long_holes, "_StretchObserver", lambda *each: stretches.append(each) or fill(*each))
    picture = grainy(np.add(*np.mgrid[:390, :390]) / 5 + 40)
    frame = np.pad(np.zeros((362, 362), bool), 14, constant_values=True)
    filled = inpaint_with_sources(picture * ~frame, frame, method="patchmatch")
    assert len(stretches) == 8 and not frame[tuple(filled.sources.T)].any()
    assert np.abs(ndimage.uniform_filter(filled.image - picture.astype(float), 5)).max() < 12
    assert np.median(np.abs(filled.sources - np.argwhere(frame))) < 60
