"""Promises that hold for every kind."""

import subprocess
import sys
import tracemalloc

import dask.array
import numpy as np
import pytest
from scipy import ndimage
from skimage import data

from benchmarks import planting
from inpaint_engine import InpaintError, detect_defects
from inpaint_engine.defects import reach, search
from inpaint_engine.defects.options import KIND, Wanted
from inpaint_engine.pipeline.axes import name_axes

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
every_kind = pytest.mark.parametrize("kind", KIND.choices)


def damaged(shape):
    """Two planes of (H, W, 4) with defects of every kind."""
    rng = np.random.default_rng(0)
    scan, _ = planting.infrared_scan(np.tile(data.coffee(), (2, 8, 1))[: shape[0], : shape[1]], rng)
    scan, _ = planting.hot_pixels(planting.scratches(scan, rng)[0], rng, 0.3)
    return np.stack([scan, scan - (scan > 0)])


@pytest.fixture(scope="module")
def stack():
    return damaged((150, 200))


def detect(image, kind, **options):
    return detect_defects(image, kind=kind, **{"channel_axis": -1, **options})


@every_kind
def test_the_mask_does_not_depend_on_how_values_are_stored(stack, kind):
    expected = detect(stack, kind)
    assert expected.dtype == bool and expected.shape == stack.shape[:-1] and expected.any()
    for dtype in (">u2", np.int64, np.float16, np.float64):
        assert (detect(stack.astype(dtype), kind) != expected).sum() <= 0.01 * expected.sum()
    for scaled in (stack / np.float32(255), stack * np.uint16(257)):  # Rounding breaks ties another way.
        assert (detect(scaled, kind) != expected).sum() <= 0.1 * expected.sum()


@every_kind
def test_layout_and_channel_axis_do_not_matter(stack, kind):
    expected = detect(stack, kind)
    for axis in (0, 1, 2):
        moved = np.asfortranarray(np.moveaxis(stack, -1, axis))
        moved.flags.writeable = False
        np.testing.assert_array_equal(detect(moved, kind, channel_axis=axis), expected)
    np.testing.assert_array_equal(detect(dask.array.from_array(stack, 64), kind), expected)


@pytest.mark.parametrize("axis", [1, 2])
@pytest.mark.parametrize(("kind", "zoom"), [*((kind, 1) for kind in KIND.choices), ("dust", 3)])
def test_a_piece_with_its_reach_gets_the_mask_of_the_whole(kind, zoom, axis, monkeypatch):
    margin = reach(kind)
    start = margin + 64
    image = ndimage.zoom(damaged((240 // zoom, (2 * start + 107) // zoom)), (1, zoom, zoom, 1), order=1).swapaxes(
        2, axis
    )
    image.swapaxes(2, axis)[:, 60 + np.arange(120) // 3, start + np.arange(120)] = 255  # A scratch crosses the cut.
    image = image if kind == "fixed" else image[:1]
    whole = detect(image, kind)
    piece = detect(image.take(range(start - margin, start + 107 + margin), axis), kind)
    expected = whole.take(range(start, start + 107), axis)
    assert expected.any()
    np.testing.assert_array_equal(piece.take(range(margin, margin + 107), axis), expected)
    monkeypatch.setattr(search, "TILE", 200)
    np.testing.assert_array_equal(detect(image, kind), whole)


def test_working_memory_does_not_grow_with_the_image(monkeypatch):
    monkeypatch.setattr(search, "TILE", 200)

    def peak(side):
        image = np.random.default_rng(0).integers(90, 110, (side, side), np.uint8)
        tracemalloc.start()
        mask = search.search(image, name_axes(image.shape, None, None), Wanted.checked("hot-pixels"), threads=1)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used - mask.nbytes

    peak(50)
    assert peak(1800) < 1.2 * peak(600)


@every_kind
def test_higher_sensitivity_finds_more(stack, kind):
    low, usual, high = (detect(stack, kind, sensitivity=level).sum() for level in (0, 0.5, 1))
    assert low < usual < high


@every_kind
def test_missing_values_are_passed_over(kind):
    image = np.random.default_rng(0).normal(1000, 5, (2, 120, 120, 2))
    missing = np.zeros(image.shape, bool)
    missing[:, 10, 10] = missing[:, 40:44, 40:44] = missing[:, 70:100, 20:50] = missing[:, :, 100] = True
    for holed in (np.where(missing, np.nan, image), np.where(missing, -np.inf, image)):
        assert not detect(holed, kind).any()
    assert not detect(np.ma.array(np.where(missing, 0, image), mask=missing), kind).any()


@every_kind
@pytest.mark.parametrize("shape", [(0, 5), (1, 1), (1, 40), (3, 2), (40, 40)])
@pytest.mark.parametrize("value", [False, np.uint8(7), -1e300, np.nan])
def test_flat_and_tiny_images_have_no_defects(kind, shape, value):
    found = detect(np.full((2, *shape, 2), value), kind)
    assert found.shape == (2, *shape) and not found.any()


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_any_unit_will_do(scale):
    image = np.random.default_rng(0).normal(10, 1, (40, 40))
    image[7, 9] = 40
    assert np.argwhere(detect_defects(image * scale, kind="hot-pixels")).tolist() == [[7, 9]]


def test_a_speck_on_a_one_bit_page_is_dust():
    page = np.ones((80, 80), bool)
    page[30:33, 40:43] = False
    assert detect_defects(page, kind="dust")[~page].all()


@pytest.mark.parametrize(
    ("image", "options", "cure"),
    [
        (np.zeros((9, 9)), {"kind": "mould"}, "one of hot-pixels"),
        (np.zeros((9, 9)), {"kind": "dust", "sensitivity": 2}, "from 0 to 1"),
        (np.zeros((9, 9)), {"kind": "dust", "max_size": -1}, "whole number"),
        (np.zeros((9, 9)), {"kind": "fixed"}, "give a stack"),
        (np.zeros((9, 9, 3)), {"kind": "infrared"}, "infrared channel on"),
        (np.zeros((2, 9, 9, 3)), {"kind": "dust"}, "channel_axis"),
        (np.zeros(9), {"kind": "dust"}, "rows and columns"),
        (np.zeros((9, 9), complex), {"kind": "dust"}, "integers or floats"),
    ],
)
def test_bad_input_names_the_cure(image, options, cure):
    with pytest.raises(InpaintError, match=cure):
        detect_defects(image, **options)


def test_the_options_load_without_numpy():
    check = "import sys, inpaint_engine.defects; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


@pytest.mark.parametrize("kind", ["dust", "scratches", "hot-pixels", "infrared"])
@pytest.mark.parametrize("max_size", [np.int64(20), np.uint8(100)])
def test_a_numpy_number_is_a_max_size_like_any_other(kind, max_size):
    image = np.random.default_rng(0).integers(120, 124, (70, 70, 4), np.uint8)
    image[30:32, 30:32] = 0
    expected = detect_defects(image, kind=kind, max_size=int(max_size))
    assert np.array_equal(detect_defects(image, kind=kind, max_size=max_size), expected)
