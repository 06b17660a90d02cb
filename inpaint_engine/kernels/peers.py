"""Counting the spikes around a spike, to tell a defect from photon noise."""

import numpy as np

from .jit import kernel


@kernel
def share_of_peers(
    spikes: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    heights: np.ndarray,
    radius: int,
    lowest: np.ndarray,
    alike: float,
) -> np.ndarray:
    """Return two shares of the pixels around each place: spikes of another height, and spikes of much its own.

    A spike counts from the place's `lowest`, and is of the place's own height within the factor `alike`. Dips of
    the same sizes are subtracted, since texture has as many dips as spikes and photons make none.
    """
    shares = np.zeros((len(rows), 2), np.float32)
    for number in range(len(rows)):
        row, column = rows[number], columns[number]
        own = heights[number]
        part = spikes[max(row - radius, 0) : row + radius + 1, max(column - radius, 0) : column + radius + 1]
        peers = same = 0
        for y in range(part.shape[0]):
            for x in range(part.shape[1]):
                size, sign = abs(part[y, x]), 1 if part[y, x] > 0 else -1
                peers += sign * (size > lowest[number])
                same += sign * ((size * alike > own) & (size < alike * own))
        shares[number, 0], shares[number, 1] = (peers - same) / part.size, (same - 1) / part.size
    return shares
