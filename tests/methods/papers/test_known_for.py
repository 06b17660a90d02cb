"""Each method on what its paper is known for."""

import numpy as np
import pytest

from inpaint_engine import Bertalmio, Criminisi, Kawai, Singh, Smooth, Wexler, inpaint, inpaint_with_sources

ROWS, COLUMNS = np.mgrid[:96, :96]
SQUARE = np.pad(np.ones((28, 28), bool), 34)
BRICKS = np.where((ROWS % 8 == 0) | ((COLUMNS + ROWS // 8 % 2 * 8) % 16 == 0), 0.55, 1.0)
PATCH_METHODS = [
    *(Criminisi(search=search) for search in ("window", "exhaustive", "bounded")),
    Criminisi(estimate="gradient"),
    Criminisi(patch_size=19, stride=1),
    Singh(),
    Wexler(),
    Kawai(),
]


def coloured(grey):
    return np.dstack([grey, 0.8 * grey, 0.6 * grey]).astype(np.uint8)


def error(grey, hole, method):
    image = coloured(grey)
    return np.abs(inpaint(image, hole, method=method) - image.astype(float))[hole].mean()


each_scene = pytest.mark.parametrize(
    "scene",
    [ROWS < 45, ROWS < COLUMNS / 2 + 20, np.abs(ROWS - 48) < 3, (ROWS // 4 + COLUMNS // 4) % 2 == 0],
    ids=["edge", "slanted edge", "pole", "chequers"],
)


@each_scene
@pytest.mark.parametrize("method", [Criminisi(search="kmeans"), Criminisi(search="kmedoids"), Criminisi(patch_size=19)])
def test_trees_and_strides_may_miss_the_best_patch_but_get_19_pixels_in_20(method, scene):
    image = coloured(np.where(scene, 200, 60))
    fills = [inpaint(image, SQUARE, method=method, seed=seed) for seed in range(8 if method.is_random else 1)]
    assert np.mean([(fill == image)[SQUARE] for fill in fills]) > 0.95


@each_scene
@pytest.mark.parametrize("method", PATCH_METHODS)
def test_edges_and_regular_texture_are_carried_through(method, scene):
    assert error(np.where(scene, 200, 60), SQUARE, method) < 1


@pytest.mark.parametrize("method", [Criminisi(patch_size=17), Singh(patch_size=17), Wexler(), Kawai()])
def test_a_brick_wall_is_continued(method):
    assert error(200 * BRICKS, SQUARE, method) < 1


def test_each_of_kawais_ideas_helps_on_a_wall_under_a_lamp_and_both_help_most():
    wall = BRICKS * 250 * np.exp(-((ROWS - 48) ** 2 + (COLUMNS - 48) ** 2) / 4000)
    plain, brightness, locality, both = (
        error(wall, SQUARE, method) for method in (Wexler(), Kawai(locality=False), Kawai(brightness=False), Kawai())
    )
    assert both < min(brightness, locality)
    assert max(brightness, locality) < 0.7 * plain


def test_kawai_without_his_ideas_is_wexler():
    image = coloured(np.random.default_rng(0).uniform(0, 255, SQUARE.shape))
    plain = Kawai(brightness=False, locality=False)
    assert np.array_equal(inpaint(image, SQUARE, method=plain), inpaint(image, SQUARE, method=Wexler()))


def test_locality_draws_on_nearer_pixels():
    image = np.random.default_rng(0).integers(100, 130, SQUARE.shape, np.uint8)
    near, anywhere = (
        np.hypot(*(inpaint_with_sources(image, SQUARE, method=Kawai(locality=on)).sources - np.argwhere(SQUARE)).T)
        for on in (True, False)
    )
    assert np.median(near) < 0.7 * np.median(anywhere)


def test_the_shrinking_window_gives_finer_detail():
    image = np.random.default_rng(0).integers(0, 256, SQUARE.shape, np.uint8)
    shrunk, fixed = (inpaint(image, SQUARE, method=Wexler(last_patch_size=size))[SQUARE].std() for size in (3, 9))
    assert shrunk > 1.05 * fixed


@pytest.mark.parametrize("slope", [0, 0.5, 1])
def test_bertalmio_keeps_an_edge_sharper_across_a_scratch_than_plain_diffusion(slope):
    scratch, edge = np.abs(COLUMNS - 47.5) < 4, np.where(ROWS - slope * (COLUMNS - 48) < 45, 200, 60)
    assert error(edge, scratch, Bertalmio()) < 0.6 * error(edge, scratch, Smooth(tension=1))


@pytest.mark.parametrize("diffusion", ["curvature", "perona-malik"])
def test_bertalmio_leaves_no_streak_along_a_scratch_that_crosses_light_and_dark(diffusion):
    scratch, image = np.abs(COLUMNS - 47.5) < 2, coloured(np.where(ROWS < 45, 200, 60))
    away = np.abs(ROWS - 45) > 12
    assert np.array_equal(inpaint(image, scratch, method=Bertalmio(diffusion=diffusion))[away], image[away])
