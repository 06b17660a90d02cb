"""Sliding filters over a flattened image. Each result reads `values[index + tap]` for each of the `taps`.

Nothing is carried from one result to the next, so a result does not depend on where the image was cut.
"""

import numpy as np

from ..compiling.jit import kernel
from ..compiling.vectors import LANES, blank, load, store

_RUN_LENGTH = 256  # Results worked on at once: their taps stay in the first-level cache.


@kernel
def sum_taps(values: np.ndarray, taps: np.ndarray, sums: np.ndarray) -> None:
    """Sum the taps in a fixed order. Each running sum is a local variable, so that it stays in a register."""
    in_runs = len(sums) - len(sums) % (4 * LANES)
    for start in range(0, in_runs, 4 * LANES):
        first = second = third = fourth = blank()
        for tap in taps:
            first += load(values, start + tap)
            second += load(values, start + tap + LANES)
            third += load(values, start + tap + 2 * LANES)
            fourth += load(values, start + tap + 3 * LANES)
        store(sums, start, first)
        store(sums, start + LANES, second)
        store(sums, start + 2 * LANES, third)
        store(sums, start + 3 * LANES, fourth)
    for index in range(in_runs, len(sums)):
        sums[index] = 0
    for tap in taps:
        for index in range(in_runs, len(sums)):
            sums[index] += values[index + tap]


@kernel
def rank_taps(values: np.ndarray, taps: np.ndarray, rank: int, ranked: np.ndarray) -> None:
    """Write the `rank`-th smallest tap, from zero.

    It is an insertion sort without branches, which the compiler vectorises.
    """
    smallest = np.empty((rank + 1, _RUN_LENGTH), np.float32)
    carried = np.empty(_RUN_LENGTH, np.float32)
    for start in range(0, len(ranked), _RUN_LENGTH):
        run = ranked[start : start + _RUN_LENGTH]
        for count in range(len(taps)):
            shifted = values[start + taps[count] :]
            for index in range(len(run)):
                carried[index] = shifted[index]
            for place in range(min(count, rank + 1)):
                row = smallest[place]
                for index in range(len(run)):
                    held, new = row[index], carried[index]
                    row[index] = held if held < new else new
                    carried[index] = new if held < new else held
            if count <= rank:
                for index in range(len(run)):
                    smallest[count, index] = carried[index]
        for index in range(len(run)):
            run[index] = smallest[rank, index]
