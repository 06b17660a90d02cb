"""The last step: the chosen pixels at full precision, with the seams between them smoothed away.

A correction is added to the copied pixels. It follows the vote where that is smooth, and cancels the steps that
appear where two sources meet, or where a source meets the rim.
"""

from functools import partial

import numpy as np

from ...compiling.jit import kernel
from ...compiling.vectors import LANES, load, total
from ..base import Filled, Region
from .lanes import COLOUR, KNOWN, PAD, ROUGHNESS, VOID
from .tuning import Tuning
from .voting import Matching, choose

_SIDES = ((0, -1), (0, 1), (-1, 0), (1, 0))


@kernel
def link(
    state: np.ndarray,
    labels: np.ndarray,
    holes: np.ndarray,
    places: np.ndarray,
    links: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Write the index of each hole pixel's neighbours in the hole, or N for a known one, from `start` to `stop`.

    A pixel links to itself instead of to a void, or to another label of the guide: the step there is wanted.
    """
    for index in range(start, stop):
        y, x = holes[index, 0], holes[index, 1]
        for side in range(4):
            dy, dx = _SIDES[side]
            kind = state[y + dy, x + dx]
            if len(labels) and 0 != labels[y, x] != labels[y + dy, x + dx] != 0:
                kind = VOID
            links[index, side] = len(holes) if kind >= KNOWN else places[y + dy, x + dx] if kind else index


@kernel
def gather_seams(
    pixels: np.ndarray,
    features: np.ndarray,
    inverse: np.ndarray,
    holes: np.ndarray,
    links: np.ndarray,
    chosen: np.ndarray,
    seam: float,
    bold: float,
    grain: tuple[float, float],
    copied: np.ndarray,
    voted: np.ndarray,
    steps: np.ndarray,
    start: int,
    stop: int,
) -> None:
    """Write each hole pixel's `copied` value, how far the vote lies from it, and the sum of the `steps` to cancel."""
    channels, stride = pixels.shape[2], features.shape[1]
    for index in range(start, stop):
        y, x = holes[index, 0] - PAD, holes[index, 1] - PAD
        from_y, from_x = y + chosen[index, 0], x + chosen[index, 1]
        for channel in range(channels):
            copied[index, channel] = pixels[from_y, from_x, channel]
            gap = np.float32(0)
            for lane in range(4):
                lead = features[y + PAD, x + PAD, lane] - features[from_y + PAD, from_x + PAD, lane]
                gap += inverse[lane, channel] * np.float32(lead)
            voted[index, channel] = gap
        for side in range(4):
            other = links[index, side]
            dy, dx = _SIDES[side]
            if other == len(holes):
                # A step far beyond the source's own grain is a speck on the rim, which must not bleed inwards.
                gap = load(features, ((y + dy + PAD) * stride + x + dx + PAD) * LANES)
                source = load(features, ((from_y + dy + PAD) * stride + from_x + dx + PAD) * LANES)
                gap = (gap - source) * load(COLOUR, 0)
                ordinary = grain[0] + grain[1] * total(source * source * load(ROUGHNESS, 0))
                share = np.float32(1) / (np.float32(1) + total(gap * gap) / (ordinary * ordinary))
                for channel in range(channels):
                    step = pixels[y + dy, x + dx, channel] - pixels[from_y + dy, from_x + dx, channel]
                    steps[index, channel] += share * step
            elif chosen[other, 0] != chosen[index, 0] or chosen[other, 1] != chosen[index, 1]:
                other_y, other_x = y + chosen[other, 0], x + chosen[other, 1]
                # Across a seam each source has its own step. Their mean would flatten the grain, so lean to the larger.
                excess = np.float32(0)
                for channel in range(channels):
                    mine = pixels[from_y + dy, from_x + dx, channel] - pixels[from_y, from_x, channel]
                    theirs = pixels[other_y + dy, other_x + dx, channel] - pixels[other_y, other_x, channel]
                    excess += mine * mine - theirs * theirs
                own = np.float32(0.5 + 0.5 * bold * np.sign(excess))
                for channel in range(channels):
                    here = pixels[other_y, other_x, channel] - pixels[from_y, from_x, channel]
                    there = pixels[other_y + dy, other_x + dx, channel] - pixels[from_y + dy, from_x + dx, channel]
                    steps[index, channel] += np.float32(seam) * (here + own * (there - here))


@kernel
def relax(
    links: np.ndarray, wanted: np.ndarray, anchor: float, before: np.ndarray, after: np.ndarray, start: int, stop: int
) -> None:
    """Do one damped Jacobi sweep of (anchor - Laplacian) correction = wanted. Row N of the corrections stays zero."""
    gain = np.float32(1 / (5 + anchor))
    for index in range(start, stop):
        a, b, c, d = links[index, 0], links[index, 1], links[index, 2], links[index, 3]
        for channel in range(wanted.shape[1]):
            around = before[a, channel] + before[b, channel] + before[c, channel] + before[d, channel]
            after[index, channel] = (around + before[index, channel] + wanted[index, channel]) * gain


# From the last matches to the hole's values.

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
