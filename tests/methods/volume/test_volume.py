import numpy as np
import pytest
import tifffile
from scipy.ndimage import gaussian_filter

from benchmarks.stacks import StackCase, boxed, grain, squared_error, timed_fill
from inpaint_engine import Smooth, inpaint


def tissue(shape, blur):
    """Smooth shapes under noise."""
    rng = np.random.default_rng(0)
    shapes = gaussian_filter(rng.normal(size=shape), blur)
    return (120 + 35 * shapes / shapes.std() + rng.normal(0, 2, shape)).clip(0, 255).astype(np.uint8)


def check_gap(truth, *block):
    case = StackCase("", "volume", truth, boxed(truth.shape, *block))
    filled = timed_fill(case, "volume")[0]
    assert squared_error(case, filled) < squared_error(case, timed_fill(case, "planes")[0]) / 5
    assert 0.85 < grain(case, filled) < 1.2


def test_a_gap_of_three_planes():
    check_gap(tissue((24, 64, 64), 3), *np.s_[10:13, 16:48, 16:48])


def test_a_gap_in_the_embryo(public_data):
    check_gap(tifffile.imread(public_data / "microscopy/zstack_arabidopsis_embryo.tif"), *np.s_[50:53, 30:70, 30:70])


@pytest.mark.parametrize(("depth", "plane"), [(12, 5), (12, 0), (3, 1), (2, 1)])
@pytest.mark.parametrize("spacing", [None, (8, 1, 1)])
def test_a_whole_plane(depth, plane, spacing):
    truth = tissue((12, 40, 300), (4, 2, 2))[:depth]
    filled = inpaint(truth, boxed(truth.shape, np.s_[plane : plane + 1]), stack="volume", spacing=spacing)
    assert np.mean((filled[plane] - truth[plane].astype(float)) ** 2) < truth.var() / 8


@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_the_true_spacing_gives_the_better_fill_in_any_unit(method):
    truth = tissue((20, 60, 60), (0.4, 4, 4))
    hole = boxed(truth.shape, *np.s_[8:10, 20:26, 10:50])
    fills = [inpaint(truth, hole, stack="volume", spacing=s, method=method) for s in (None, (10, 1, 1), (3, 0.3, 0.3))]
    errors = [np.mean((fill[hole] - truth[hole].astype(float)) ** 2) for fill in fills]
    assert errors[1] < errors[0] / 3
    np.testing.assert_array_equal(fills[1], fills[2])


def test_a_pattern_carries_on_through_a_thick_hole():
    z, y, x = np.ogrid[:48, :48, :48]
    truth = (128 + 60 * np.sin((z + y + 0 * x) * np.pi / 6)).astype(np.uint8)
    hole = boxed(truth.shape, *np.s_[15:33, 15:33, 15:33])
    assert np.mean((inpaint(truth, hole, stack="volume")[hole] - truth[hole].astype(float)) ** 2) < truth.var() / 10


def test_smooth_reproduces_a_ramp():
    z, y, x = np.mgrid[:20, :24, :28]
    ramp = 3.0 * z - y + 0.5 * x
    hole = boxed(ramp.shape, *np.s_[4:16, 0:18, 5:22])
    hole[18, 3:21, 3:25] = True
    filled = inpaint(ramp, hole, stack="volume", method="smooth", spacing=(2, 1, 1))
    inside = hole & (ramp > ramp[~hole].min())
    np.testing.assert_allclose(filled[inside], ramp[inside], atol=0.02)


def test_full_tension_solves_laplaces_equation_with_the_spacing():
    values = np.random.default_rng(0).random((9, 12, 12))
    hole = boxed(values.shape, *np.s_[2:7, 3:9, 3:9])
    filled = inpaint(values, hole, stack="volume", method=Smooth(tension=1), spacing=(2, 1, 1.5))
    bends = [(np.roll(filled, 1, axis) + np.roll(filled, -1, axis) - 2 * filled) for axis in range(3)]
    assert np.abs(bends[0] / 4 + bends[1] + bends[2] / 2.25)[hole].max() < 1e-4
