import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine.methods.region_pyramid import Level, dilated, fitting_size, whole_squares
from inpaint_engine.methods.work_slices import Pace

SPECKS = np.random.default_rng(0).random((23, 31)) < 0.02


@pytest.mark.parametrize("radius", [1, 2, 20])
def test_squares_and_dilation_agree_with_scipy(radius):
    square = np.ones((2 * radius + 1,) * 2)
    centres = np.argwhere(ndimage.binary_erosion(~SPECKS, square))
    assert np.array_equal(np.argwhere(whole_squares(~SPECKS, len(square))) + radius, centres)
    assert np.array_equal(dilated(SPECKS, radius), ndimage.maximum_filter(SPECKS, len(square), mode="constant"))


def test_depth_counts_erosions_or_nears_the_straight_distance(make_region):
    level = Level.of(make_region(np.zeros(SPECKS.shape), ~SPECKS))
    assert np.array_equal(level.depth(diagonal=1.0), ndimage.distance_transform_cdt(~SPECKS, "chessboard"))
    assert np.allclose(level.depth(), ndimage.distance_transform_edt(~SPECKS), rtol=0.083)


def test_halving_averages_known_pixels_and_keeps_the_whole_hole(make_region):
    image = np.random.default_rng(1).uniform(0, 255, (*SPECKS.shape, 2))
    region = make_region(image, SPECKS, others=np.roll(SPECKS, 3) & ~SPECKS)
    half = Level.of(region).halved(Pace(region))
    for y, x in np.ndindex(12, 16):
        block = np.s_[2 * y : 2 * y + 2, 2 * x : 2 * x + 2]
        assert (half.hole[y, x], half.source[y, x]) == (SPECKS[block].any(), region.source[block].sum() == 4)
        if half.known[y, x]:
            assert np.allclose(half.pixels[y, x], image[block][region.known[block]].mean(axis=0))


@pytest.mark.parametrize(("height", "size"), [(2, 0), (3, 3), (6, 5), (8, 7), (30, 9)])
def test_a_patch_shrinks_until_it_fits(make_region, height, size):
    region = make_region(np.zeros((height, 30)), np.zeros((height, 30), bool))
    assert fitting_size(region.source, 9, 0, Pace(region)) == size
