"""Screens of dots, hatching and other regular patterns, which run on through a thin hole.

A thin hole's patches are too small to see a pattern's period. So each pixel is copied along a shift at which the
picture near it repeats.
"""

from collections.abc import Callable

import numpy as np

from ..compiling.jit import inline, kernel
from ..core.morphology import around
from .base import Filled, Region
from .partly import fill_the_rest, nothing_filled
from .rim import Rim

# Finding and following the periods of a regular pattern. NaN stands for a pixel that is not known.

_BLOCK_SIDE = 4  # The pixels of such a square share one comparison.
_VOTERS, _QUORUM = 5, 2
_ERROR_TOLERANCE = 0.04  # Above the best shift's error, as a share of unrelated pixels' error
_FEWEST_PAIRS = 72  # Pairs of known pixels that a comparison needs


@kernel
def shift_errors(grey: np.ndarray, places: np.ndarray, sums: np.ndarray) -> None:
    """Sum the squared differences at some places, and their number, for every shift up to half the side of `sums`."""
    side = sums.shape[1]
    for index in range(len(places)):
        y, x = places[index, 0], places[index, 1]
        value = grey[y, x]
        for row in range(side):
            line, errors, counts = grey[y + row - side // 2, x - side // 2 :], sums[0, row], sums[1, row]
            for column in range(side):
                error = (line[column] - value) * (line[column] - value)
                errors[column] += error if error == error else np.float32(0)
                counts[column] += np.float32(error == error)


@kernel
def copy_along_periods(
    grey: np.ndarray,
    usable: np.ndarray,
    places: np.ndarray,
    shifts: np.ndarray,
    radius: int,
    limit: float,
    sources: np.ndarray,
    errors: np.ndarray,
) -> None:
    """Give each place, in raster order, a source along a shift whose error near it is under `limit` of chance.

    The best shifts vote, since any one of them may land on something that does not repeat. `errors` gets the mean
    squared error of the best.
    """
    height, width = grey.shape
    misfits = np.empty((width // _BLOCK_SIDE + 1, len(shifts), 2), np.float32)
    fits, voters, votes = np.empty(len(shifts)), np.empty(_VOTERS, np.int64), np.empty(_VOTERS)
    measured = np.full(len(misfits), -1)
    for index in range(len(places)):
        y, x = places[index, 0], places[index, 1]
        row, column = y // _BLOCK_SIDE, x // _BLOCK_SIDE
        if measured[column] != row:
            measured[column] = row
            for number in range(len(shifts)):
                misfits[column, number, 0], misfits[column, number, 1] = _misfit(
                    grey, row * _BLOCK_SIDE, column * _BLOCK_SIDE, radius, shifts[number, 0], shifts[number, 1]
                )
        least, error = limit, 0.0
        for number in range(len(shifts)):
            down, across = y + shifts[number, 0], x + shifts[number, 1]
            is_usable = 0 <= down < height and 0 <= across < width and usable[down, across]
            fits[number] = misfits[column, number, 0] if is_usable else np.inf
            if fits[number] < least:
                least, error = fits[number], misfits[column, number, 1]
        count = 0
        for number in range(len(shifts)):
            if count < _VOTERS and fits[number] < min(least + _ERROR_TOLERANCE, limit):
                voters[count], votes[count] = number, grey[y + shifts[number, 0], x + shifts[number, 1]]
                count += 1
        if count >= _QUORUM:
            number = voters[_medoid(votes, count)]
            sources[index, 0], sources[index, 1] = y + shifts[number, 0], x + shifts[number, 1]
            errors[index] = error


@inline
def _medoid(values: np.ndarray, count: int) -> int:
    """Return which of the first `count` values is nearest to the others. Of equals, the first."""
    best, least = 0, np.inf
    for index in range(count):
        total = 0.0
        for other in range(count):
            total += abs(values[index] - values[other])
        if total < least - 0.01:
            best, least = index, total
    return best


@inline
def _misfit(grey: np.ndarray, top: int, left: int, radius: int, down: int, across: int) -> tuple[float, float]:
    """Return the squared differences around a block, both relative to those of unrelated pixels and as a mean."""
    height, width = grey.shape
    start, stop = max(left - radius, 0, -across), min(left + _BLOCK_SIDE + radius, width, width - across)
    count = errors = total = squares = np.float32(0)
    for y in range(max(top - radius, 0, -down), min(top + _BLOCK_SIDE + radius, height, height - down)):
        for x in range(start, stop):
            own, other = grey[np.uint64(y), np.uint64(x)], grey[np.uint64(y + down), np.uint64(x + across)]
            is_known = own + other == own + other
            own, error = (own, own - other) if is_known else (np.float32(0), np.float32(0))
            count, errors = count + np.float32(is_known), errors + error * error
            total, squares = total + own, squares + own * own
    if count < _FEWEST_PAIRS:
        return np.inf, np.inf
    chance = 2 * (squares - total * total / count)
    return float((errors + 20 * count) / (chance + 20 * count)), float(errors / count)


_MOST_SHIFT_PIXELS = 32  # Of a shift
_SAMPLES = 40
_FLAT_ERROR = 100.0  # A mean squared difference that shows no pattern
_PERIOD_ERROR_SHARE = 0.2  # At a period, the error is under this share of that on the way there.
_LEAST_RADIUS = 12  # Within which a shift is judged
_HOLE_ERROR_FACTOR = 3.0  # Two equal errors would give 2, but a shift does worse in the hole than where it was chosen.
_FEWEST_PERIODS = 4  # Each counts both ways.
_LEAST_COPIED_SHARE = 0.5  # Of the hole
_RULED_ERROR_SHARE = 0.35  # Of the usual error
_MOST_SHIFTS = 48
_SHIFTS = np.moveaxis(
    np.mgrid[-_MOST_SHIFT_PIXELS : _MOST_SHIFT_PIXELS + 1, -_MOST_SHIFT_PIXELS : _MOST_SHIFT_PIXELS + 1], 0, -1
)
_ON_THE_WAY = [
    tuple(np.moveaxis(np.rint(_SHIFTS * share).astype(int) + _MOST_SHIFT_PIXELS, -1, 0)) for share in (0.28, 0.5)
]


def fill_along_periods(region: Region, rim: Rim, shifts: np.ndarray, patches: Callable[[Region], Filled]) -> Filled:
    """Copy along the shifts, unless patches do as well."""
    done, places = nothing_filled(region), np.argwhere(region.hole)
    assert done.sources is not None
    radius, errors = max(_LEAST_RADIUS, round(rim.thickness / 2)), np.zeros(len(places), np.float32)
    copy_along_periods(_grey(region), region.source, places, shifts, radius, _PERIOD_ERROR_SHARE, done.sources, errors)
    copied = done.sources[:, 0] >= 0
    done.values[copied] = region.pixels[tuple(done.sources[copied].T)]
    patched = patches(region)
    # Their squared errors add up in their difference, so this says whether the patches are the nearer to the truth.
    differences = np.square(patched.values - done.values)[copied, region.pixels.shape[2] // 3]
    if copied.mean() < _LEAST_COPIED_SHARE or differences.sum() <= _HOLE_ERROR_FACTOR * errors.sum():
        return patched
    return fill_the_rest(region, done, patches)


def _grey(region: Region) -> np.ndarray:
    return np.where(region.known, region.pixels[..., region.pixels.shape[2] // 3], np.float32(np.nan))


def find_periods(region: Region, is_dense: bool) -> np.ndarray:
    """Return the (N, 2) shifts at which the surroundings repeat, the shortest first."""
    grey = np.pad(_grey(region), _MOST_SHIFT_PIXELS, constant_values=np.nan)
    beside = np.argwhere((around(region.hole, np.maximum, 6) & region.known)[::3, ::3]) * 3 + _MOST_SHIFT_PIXELS
    if not len(beside):
        return beside
    beside = beside[np.linspace(0, len(beside) - 1, 6 * _SAMPLES).astype(int)]
    values = grey[tuple(beside.T)]
    # Half of the samples are the most unusual ones, or a sparse screen would be missed.
    unusual = np.argsort(-np.abs(values - np.median(values)), kind="stable")[: 2 * _SAMPLES : 2]
    sums = np.zeros((2, *_SHIFTS.shape[:2]), np.float32)
    shift_errors(grey, np.vstack([beside[::6], beside[unusual]]), sums)
    sums = sums + sums[:, ::-1, ::-1]  # A period holds both ways.
    errors = np.where(sums[1] > _SAMPLES / 3, sums[0] / np.maximum(sums[1], 1), np.inf)
    usual = np.median(errors[np.isfinite(errors)])
    on_the_way = np.maximum(*(errors[places] for places in _ON_THE_WAY))
    is_period = (errors < _PERIOD_ERROR_SHARE * np.minimum(on_the_way, usual)) & (errors == around(errors, np.minimum))
    is_period &= on_the_way > usual / 2  # Along an edge, the error is low all the way.
    is_pattern = usual > _FLAT_ERROR and np.count_nonzero(is_period) >= _FEWEST_PERIODS
    if not is_pattern or (not is_dense and _is_ruled(errors / usual)):
        return np.empty((0, 2), np.int64)
    # Multiples of a period are periods too, though nothing differs on the way to them.
    shifts = _SHIFTS[(errors < _PERIOD_ERROR_SHARE * usual) & (errors == around(errors, np.minimum))]
    shifts = shifts[np.abs(shifts).max(axis=1) > 1]
    shifts = shifts[np.argsort(np.square(shifts).sum(axis=1), kind="stable")]
    return np.ascontiguousarray(shifts[:: len(shifts) // (2 * _MOST_SHIFTS) + 1])


def _is_ruled(errors: np.ndarray) -> bool:
    """Return whether sliding in one direction changes little, as in a table. Patches follow its few lines better."""
    lengths = np.abs(_SHIFTS).max(axis=-1)
    return all(errors[lengths == each].min() < _RULED_ERROR_SHARE for each in (2, 3, 4))
