import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine.core.morphology import around
from inpaint_engine.defects import filters


@pytest.fixture(params=[(40, 57), (3, 2), (1, 9)])
def plane(request):
    return np.random.default_rng(0).normal(0, 1, request.param).astype(np.float32)


@pytest.mark.parametrize("radius", [0, 1, 6])
def test_mean_matches_scipy(plane, radius):
    expected = ndimage.uniform_filter(plane, 2 * radius + 1, mode="mirror")
    np.testing.assert_allclose(filters.mean(plane, radius), expected, atol=1e-5)


@pytest.mark.parametrize("radius", [1, 2, 5, 20])
def test_around_matches_scipy(plane, radius):
    expected = ndimage.maximum_filter(plane, 2 * radius + 1, mode="nearest")
    np.testing.assert_array_equal(around(plane, np.maximum, radius), expected)


@pytest.mark.parametrize("dtype", [bool, np.int16, np.float32])
@pytest.mark.parametrize("radius", [0, 1, 7, 45, 700])
def test_around_matches_scipy_across_its_bands_and_on_a_view(dtype, radius):
    plane = np.random.default_rng(0).integers(0, 3000, (1300, 620)).astype(dtype)[::-2].T
    before = plane.copy()
    expected = ndimage.minimum_filter(plane, 2 * radius + 1, mode="nearest")
    np.testing.assert_array_equal(around(plane, np.minimum, radius), expected, strict=True)
    np.testing.assert_array_equal(plane, before)


@pytest.mark.parametrize("width", [13, 31, 32, 57])
def test_a_mean_has_the_same_bytes_wherever_the_plane_was_cut(width):
    plane = np.random.default_rng(0).normal(0, 1, (40, 90)).astype(np.float32)
    inner = np.s_[5:15, 5 : width - 5]
    np.testing.assert_array_equal(filters.mean(plane[:20, :width], 5)[inner], filters.mean(plane, 5)[inner])


def test_background_keeps_an_edge_and_drops_marks():
    clean = np.zeros((90, 90), np.float32)
    clean[:, 60:] = 50
    marked = clean.copy()
    marked[20:32, 15:27] = marked[60:63] = 200
    np.testing.assert_array_equal(filters.background(marked, 12), clean)


def test_noise_is_a_standard_deviation_that_outliers_hardly_raise():
    relief = np.random.default_rng(0).normal(0, 4, (100, 100)).astype(np.float32)
    relief[50, 50] = 4000
    assert filters.noise(relief, 0, 10)[50, 50] == pytest.approx(4, rel=0.15)
