"""The lanes in which patches are compared.

A level of the pyramid has a frame `PAD` pixels wide, so that no patch needs a bounds check. Each pixel has a
`state`, and `features`: int16 lanes for colour (0-3), roughness (4, 5) and either coarser roughness or the
guide's label (6, 7).
"""

import numpy as np

from ...compiling.vectors import LANES
from ..base import Region

# Kernels of the default fill.

PAD = 16
VOID, HOLE, KNOWN, SOURCE = 0, 1, 2, 3
FEATURE_LIMIT = 400  # Keeps the distance's 16-bit sums from overflowing.
COLOUR = np.array([1, 1, 1, 1, 0, 0, 0, 0], np.float32)  # Picks out the colour lanes.
ROUGHNESS = np.array([0, 0, 0, 0, 1, 1, 0, 0], np.float32)


# Choosing the colour lanes in which patches are compared.

_SAMPLES = 1024
_BRIGHTNESS_SPAN = 510  # Of the brightness lane, over the region's own range
_CHROMA_WEIGHT = 2.8  # A wrong hue shows more than a wrong brightness.
_OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]).T / np.sqrt([3, 2, 6])


def colour_lanes(region: Region) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrix that `describe` takes, and the one that turns differences in the lanes back into channels."""
    step = max(int((region.known.size / _SAMPLES) ** 0.5), 1)
    samples = region.pixels[::step, ::step][region.known[::step, ::step]]
    if len(samples) < 16:
        samples = region.pixels[region.known]
    count = samples.shape[1]
    if region.channels in ("rgb", "rgba"):
        axes, stress = np.eye(count), np.array([1, _CHROMA_WEIGHT, _CHROMA_WEIGHT, 1][:count])
        axes[:3, :3] = _OPPONENT
    else:
        axes = _principal_axes(samples)
        stress = np.ones(axes.shape[1])
    ordered = np.sort((samples[:, :, None] * axes).sum(axis=1), axis=0)
    tail = len(ordered) // 500
    low, high = ordered[tail], ordered[-1 - tail]
    gain = stress * _BRIGHTNESS_SPAN / max(((high - low) * stress).max(), 8.0)
    matrix, inverse = np.zeros((count + 1, LANES), np.float32), np.zeros((4, count), np.float32)
    matrix[:count, : len(gain)] = axes * gain
    matrix[count, : len(gain)] = -(low + high) / 2 * gain
    inverse[: len(gain)] = (axes / gain).T
    return matrix, inverse


def _principal_axes(samples: np.ndarray) -> np.ndarray:
    if samples.shape[1] == 1:
        return np.ones((1, 1))
    centred = samples.astype(np.float64) - samples.mean(axis=0)
    return np.linalg.eigh(np.einsum("ni,nj->ij", centred, centred))[1][:, :-5:-1]
