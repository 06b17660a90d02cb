"""When anything marks a hole, NaN outside it stays and is not sampled."""

import dask.array as da
import numpy as np
import pytest
import tifffile

from inpaint_engine import fill_file, inpaint

RADIUS = np.hypot(*(np.indices((96, 96)) - 48))
HOLE = np.pad(np.ones((16, 16), bool), ((40, 40), (60, 20)))  # It ends two pixels from the cell's edge.


def ratios(*leading, outside=np.nan):
    values = np.random.default_rng(0).normal(1, 0.05, (*leading, 96, 96))
    return np.where(RADIUS > 30, outside, values).astype(np.float32)


@pytest.mark.parametrize("outside", [np.nan, np.inf])
@pytest.mark.parametrize(
    "options",
    [{}, {"stack": "volume"}, {"stack": "video"}, {"wrap": "x"}, {"method": "smooth"}, {"method": "background"}],
)
def test_it_stays_in_memory_and_in_dask(options, outside):
    image = ratios(3, outside=outside)
    filled = inpaint(image, HOLE, channel_axis=None, **options)
    assert filled[:, ~HOLE].tobytes() == image[:, ~HOLE].tobytes() and abs(filled[:, HOLE].mean() - 1) < 0.05
    lazy = inpaint(da.from_array(image, (2, 40, 64)), HOLE, channel_axis=None, **options)
    assert lazy.compute().tobytes() == filled.tobytes()


def test_a_mask_that_is_empty_fills_nothing_and_a_masked_array_marks_nan():
    assert inpaint(ratios(), np.zeros_like(HOLE)).tobytes() == ratios().tobytes()
    assert np.isfinite(inpaint(np.ma.masked_invalid(ratios()), HOLE)).all() and np.isfinite(inpaint(ratios())).all()


@pytest.mark.parametrize(
    ("marks", "stays"),
    [
        ({"box": (46, 46, 5, 5)}, True),
        ({"mask": RADIUS < 3}, True),
        ({"detect": "hot-pixels"}, True),
        ({"nodata": 50}, True),
        ({"box": (46, 46, 5, 5), "nodata": np.nan}, False),
    ],
)
def test_it_stays_in_a_file_unless_it_is_named(tmp_path, marks, stays):
    image = ratios()
    image[48, 48] = 50
    tifffile.imwrite(tmp_path / "in.tif", image)
    fill_file(tmp_path / "in.tif", tmp_path / "out.tif", **marks)
    filled = tifffile.imread(tmp_path / "out.tif")
    assert filled[48, 48] < 1.3 and np.array_equal(np.isnan(filled), np.isnan(image) & stays)
