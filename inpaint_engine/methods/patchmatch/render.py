"""From the last matches to the hole's values."""

from functools import partial

import numpy as np

from ...kernels.patches import PAD
from ...kernels.patches.blend import gather_seams, link, relax
from ...kernels.patches.vote import choose
from ..base import Filled, Region
from .matching import Matching
from .tuning import Tuning

_PIXELS_PER_TASK = 5000
# A step at the rim is ordinary up to this floor, plus this many of the grain's.
_SPECK_FLOOR, _SPECK_GRAIN_FACTOR = 20.0, 4.0


def render(region: Region, matching: Matching, inverse: np.ndarray, tuning: Tuning) -> Filled:
    level, bands = matching.level, region.workers.bands
    holes, count, channels = level.holes, len(level.holes), region.pixels.shape[2]
    band = max(_PIXELS_PER_TASK, count // 12)
    chosen, links, places = np.empty((count, 2), np.int32), np.empty((count, 4), np.uint32), level.places
    copied, wanted = np.zeros((2, count, channels), np.float32)
    before, after = np.zeros((2, count + 1, channels), np.float32)

    grain = (_SPECK_FLOOR, _SPECK_GRAIN_FACTOR / tuning.roughness**2)

    def connect(start: int, stop: int) -> None:
        choose(holes, matching.grid, matching.weights, matching.field.offsets, level.labels, chosen, start, stop)
        link(level.state, level.labels, holes, places, links, start, stop)

    def gather(start: int, stop: int) -> None:
        arrays = (region.pixels, level.features, inverse, holes, links, chosen)
        gather_seams(*arrays, float(tuning.seam), float(tuning.bold), grain, copied, before, wanted, start, stop)
        wanted[start:stop] += np.float32(tuning.anchor) * before[start:stop]

    bands(connect, count, band)
    if region.channels == "labels":  # A smoothed seam between two labels would hold a third.
        chosen += holes - PAD
        return Filled(region.pixels[tuple(chosen.T)], chosen)
    bands(gather, count, band)
    for _ in range(tuning.sweeps):
        bands(
            partial(relax, links, wanted, float(tuning.anchor), before, after), count, max(4 * _PIXELS_PER_TASK, band)
        )
        before, after = after, before

    def finish(start: int, stop: int) -> None:
        copied[start:stop] += before[start:stop]
        chosen[start:stop] += holes[start:stop] - PAD

    bands(finish, count, 10 * _PIXELS_PER_TASK)
    return Filled(copied, chosen)
