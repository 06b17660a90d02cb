"""The sparse sets in which a session keeps its areas, beside plain masks."""

import numpy as np
import pytest

from inpaint_engine.core.boxes import whole
from inpaint_engine.core.patch import NO_PIXELS, PixelSet


@pytest.mark.parametrize("shape", [(23, 31), (3, 4, 9, 11)])
@pytest.mark.parametrize("share", [0.02, 0.6])
def test_a_set_does_what_its_mask_does(shape, share):
    rng = np.random.default_rng(0)
    for _ in range(20):
        masks = rng.random((2, *shape)) < share
        one, other = (PixelSet.of_mask(mask, whole(shape), shape) for mask in masks)
        block = tuple(slice(*np.sort(rng.choice(size + 1, 2, replace=False)).tolist()) for size in shape)
        for own, wanted in (
            (one | other, masks.any(0)),
            (one & other, masks.all(0)),
            (one - other, masks[0] & ~masks[1]),
        ):
            assert np.array_equal(own.numbers, np.flatnonzero(wanted)) and np.array_equal(own[block], wanted[block])
        part = PixelSet.of_mask(masks[0][block], block, shape)
        assert np.array_equal(part.numbers, one.numbers[one.within(block)[0]])
        assert one.box == tuple(slice(axis.min(), axis.max() + 1) for axis in np.nonzero(masks[0]))
        assert (NO_PIXELS | one).shape == (one | NO_PIXELS).shape == shape
