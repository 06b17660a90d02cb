"""From the last matches to the hole's values."""

from functools import partial

import numpy as np

from ...kernels.patches import PAD
from ...kernels.patches.blend import gather_seams, link, relax
from ...kernels.patches.vote import choose
from ..base import Filled, Region
from .matching import NO_LABELS, Matching
from .tuning import Tuning

_BAND = 5000


def render(region: Region, matching: Matching, inverse: np.ndarray, tuning: Tuning) -> Filled:
    level, bands = matching.level, region.workers.bands
    holes, count, channels = level.holes, len(level.holes), region.pixels.shape[2]
    chosen = np.empty((count, 2), np.int32)
    bands(
        partial(
            choose, holes, matching.grid, matching.weights, matching.field.offsets, NO_LABELS, tuning.falloff, chosen
        ),
        count,
        _BAND,
    )
    places, links = np.empty(level.state.shape, np.uint32), np.empty((count, 4), np.uint32)
    places[holes[:, 0], holes[:, 1]] = np.arange(count)
    link(level.state, holes, places, 0, count, links)
    copied, voted, steps = np.zeros((3, count, channels), np.float32)
    arrays = (
        region.pixels,
        level.features,
        inverse,
        holes,
        links,
        chosen,
        tuning.seam,
        tuning.rim,
        copied,
        voted,
        steps,
    )
    bands(partial(gather_seams, *arrays), count, _BAND)
    wanted = steps + np.float32(tuning.anchor) * voted
    before, after = np.zeros((2, count + 1, channels), np.float32)
    before[:-1] = voted
    for _ in range(tuning.sweeps):
        bands(partial(relax, links, wanted, tuning.anchor, before, after), count, 4 * _BAND)
        before, after = after, before
    values = copied + before[:-1] + np.float32(tuning.mix) * (voted - before[:-1])
    return Filled(values, holes + chosen - PAD)
