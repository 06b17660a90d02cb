import numpy as np
import pytest

from inpaint_engine.core.workers import Workers
from inpaint_engine.methods.base import Observer, Region


@pytest.fixture
def make_region():
    """A region as the pipeline would make it of an 8-bit image. `others` marks the pixels of other holes."""
    with Workers(1) as workers:

        def make(image, hole, others=None, observer=None):
            known = ~hole if others is None else ~hole & ~others
            pixels = np.where(known[..., None], np.atleast_3d(image), 0).astype(np.float32)
            return Region(
                pixels=pixels,
                hole=hole,
                known=known,
                source=known,
                guide=None,
                channels="rgb" if pixels.shape[2] == 3 else "data",
                origin=(0, 0),
                image_shape=hole.shape,
                seed=0,
                quality="normal",
                workers=workers,
                observer=observer or Observer(),
            )

        yield make
