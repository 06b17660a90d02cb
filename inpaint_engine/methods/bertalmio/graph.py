"""A hole and its rim as a list of linked pixels, so that the work follows the hole's area and not its box."""

import numpy as np

from ...boxes import bounding_box, padded
from ..region_pyramid import Level, dilated

_RIM_PIXELS = 3  # Transport reads two pixels out, and the first diffusion of those reads one more.


class PixelGraph:
    """A graph of the hole's pixels from the rim inwards, and then the known ones around it. See `kernels.transport`."""

    def __init__(self, level: Level) -> None:
        box = padded(bounding_box(level.hole), _RIM_PIXELS, level.hole.shape)
        hole, known = level.hole[box], level.known[box]
        # How many erosions remove each pixel. A hole with no rim at all has nothing to wait for.
        depths = Level(level.pixels[box], hole, known, known).depth(diagonal=1.0)[hole] if known.any() else hole[hole]
        self.depth, self.hole_count = int(depths.max()), len(depths)
        inside = np.flatnonzero(hole)[np.argsort(depths, kind="stable")]
        rows, columns = np.divmod(
            np.concatenate([inside, np.flatnonzero(dilated(hole, _RIM_PIXELS) & known)]), hole.shape[1]
        )
        nodes = np.arange(len(rows), dtype=np.int32)
        node_at = np.full((hole.shape[0] + 2, hole.shape[1] + 2), -1, np.int32)
        node_at[rows + 1, columns + 1] = nodes
        self.links = np.empty((len(nodes), 4), np.uint32)
        for side, (down, across) in enumerate(((0, -1), (0, 1), (-1, 0), (1, 0))):
            neighbours = node_at[rows + 1 + down, columns + 1 + across]
            self.links[:, side] = np.where(neighbours < 0, nodes, neighbours)
        self.rows, self.columns = rows + box[0].start, columns + box[1].start
