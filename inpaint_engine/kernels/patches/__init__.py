"""Kernels of the default fill.

A level of the pyramid has a frame `PAD` pixels wide, so that no patch needs a bounds check. Each pixel has a
`state`, and `features`: int16 lanes for colour (0-3), roughness (4, 5) and either coarser roughness or the
guide's label (6, 7).
"""

import numpy as np

PAD = 16
VOID, HOLE, KNOWN, SOURCE = 0, 1, 2, 3
FEATURE_LIMIT = 400  # Keeps the distance's 16-bit sums from overflowing.
COLOUR = np.array([1, 1, 1, 1, 0, 0, 0, 0], np.float32)  # Picks out the colour lanes.
ROUGHNESS = np.array([0, 0, 0, 0, 1, 1, 0, 0], np.float32)
