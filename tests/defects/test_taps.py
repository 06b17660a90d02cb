import numpy as np
import pytest

from inpaint_engine.defects.filters import rank_taps, sum_taps

TAPS = np.array([0, 3, 4, 50, 51, 90, 200])


def values_and_windows(count):
    values = np.random.default_rng(count).integers(-9, 9, count + TAPS.max()).astype(np.float32)
    return values, values[np.arange(count)[:, None] + TAPS]


@pytest.mark.parametrize("count", [1, 256, 5001])
def test_sums_match_numpy(count):
    values, windows = values_and_windows(count)
    sums = np.empty(count, np.float32)
    sum_taps(values, TAPS, sums)
    np.testing.assert_array_equal(sums, windows.sum(axis=1))


@pytest.mark.parametrize("count", [1, 256, 701])
def test_every_rank_matches_a_sort(count):
    values, windows = values_and_windows(count)
    ranked = np.empty(count, np.float32)
    for rank in range(len(TAPS)):
        rank_taps(values, TAPS, rank, ranked)
        np.testing.assert_array_equal(ranked, np.sort(windows)[:, rank])
