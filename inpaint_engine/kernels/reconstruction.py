"""Grey-scale reconstruction by dilation."""

import numpy as np

from .jit import kernel


@kernel
def reconstruct(levels: np.ndarray, ceiling: np.ndarray) -> None:
    """Raise each of the (Z, H, W) `levels` to its highest neighbour's, up to the `ceiling`, until none rises."""
    depth, height, width = levels.shape
    step, quiet = 1, 0
    while quiet < 2:
        quiet += 1
        for z in range(depth) if step == 1 else range(depth - 1, -1, -1):
            for y in range(height) if step == 1 else range(height - 1, -1, -1):
                plane, row = min(max(z - step, 0), depth - 1), min(max(y - step, 0), height - 1)
                for x in range(width) if step == 1 else range(width - 1, -1, -1):
                    beside = levels[z, y, min(max(x - step, 0), width - 1)]
                    level = min(max(levels[plane, y, x], levels[z, row, x], beside), ceiling[z, y, x])
                    if level > levels[z, y, x]:
                        levels[z, y, x], quiet = level, 0
        step = -step
