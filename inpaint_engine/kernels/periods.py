"""Finding and following the periods of a regular pattern. NaN stands for a pixel that is not known."""

import numpy as np

from .jit import inline, kernel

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
