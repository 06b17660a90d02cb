"""The quick local statistics, against SciPy's."""

import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine.methods.statistics import block_sums, local_means, local_medians

RNG = np.random.default_rng(0)
SHAPES = [(1, 1), (2, 30), (31, 17)]


@pytest.mark.parametrize("shape", [*SHAPES, (3, 9, 12)])
@pytest.mark.parametrize("side", [3, 9, 41])
def test_local_means_count_only_known_pixels(shape, side):
    values, known = RNG.normal(100, 20, shape), RNG.random(shape) < 0.3
    sums, counts = (
        ndimage.uniform_filter(each, side, mode="constant", axes=(-2, -1)) for each in (values * known, known * 1.0)
    )
    expected = np.where(counts > 1e-6, sums / np.maximum(counts, 1e-6), 0)
    assert np.allclose(local_means(np.where(known, values, np.nan), known, side), expected, atol=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_local_medians_and_block_sums(shape):
    values = RNG.random(shape, np.float32)
    assert np.array_equal(local_medians(values, 7), ndimage.median_filter(values, 7, mode="nearest"))
    expected = np.add.reduceat(np.add.reduceat(values, range(0, shape[0], 4)), range(0, shape[1], 4), axis=1)
    assert np.allclose(block_sums(values[..., None], 4)[..., 0], expected)
