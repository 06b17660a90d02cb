import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine.methods.masks import CELL, connect_cells, occupied_cells, widen


def random_mask(seed):
    rng = np.random.default_rng(seed)
    mask = (rng.random((40 * CELL, 50 * CELL)) < rng.choice([0.002, 0.03, 0.5])).view(np.uint8)
    mask.flags.writeable = False
    return mask


@pytest.mark.parametrize("seed", range(6))
def test_cells_and_their_groups_match_scipy(seed):
    mask = random_mask(seed)
    counts = mask.reshape(40, CELL, 50, CELL).sum((1, 3))
    cells = occupied_cells(mask)
    assert np.array_equal(cells, np.c_[np.argwhere(counts), counts[counts > 0]])
    first = np.empty(len(cells), np.int64)
    connect_cells(cells, first, np.zeros_like(first))
    labels = ndimage.label(counts, np.ones((3, 3)))[0][counts > 0]
    assert np.array_equal(np.unique(first, return_inverse=True)[1] + 1, labels)


@pytest.mark.parametrize("radius", [1, 2, 7])
def test_widening_matches_a_distance_transform(radius):
    mask = random_mask(11)
    grown = np.zeros(mask.shape, bool)
    widen(mask, occupied_cells(mask), radius, grown)
    assert np.array_equal(grown, ndimage.distance_transform_edt(mask == 0) < radius + 0.5)
