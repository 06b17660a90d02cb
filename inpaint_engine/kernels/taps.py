"""Sliding filters over a flattened image. Each result reads `values[index + tap]` for each of the `taps`.

Nothing is carried from one result to the next, so a result does not depend on where the image was cut.
"""

import numpy as np

from .jit import kernel

_RUN = 256  # Results worked on at once: their taps stay in the first-level cache.


@kernel
def sum_taps(values: np.ndarray, taps: np.ndarray, sums: np.ndarray) -> None:
    for start in range(0, len(sums), 8 * _RUN):
        run = sums[start : start + 8 * _RUN]
        for index in range(len(run)):
            run[index] = 0
        for tap in taps:
            shifted = values[start + tap :]
            for index in range(len(run)):
                run[index] += shifted[index]


@kernel
def rank_taps(values: np.ndarray, taps: np.ndarray, rank: int, ranked: np.ndarray) -> None:
    """The `rank`-th smallest tap, from zero: an insertion sort without branches, which the compiler vectorises."""
    smallest = np.empty((rank + 1, _RUN), np.float32)
    carried = np.empty(_RUN, np.float32)
    for start in range(0, len(ranked), _RUN):
        run = ranked[start : start + _RUN]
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
