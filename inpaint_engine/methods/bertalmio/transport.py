"""Bertalmio's cycles of transport and diffusion, from the coarsest scale to the finest.

Pixels are the nodes of a graph: `links[node]` holds those to its left, right, top and bottom, or the node itself
where there is none. The hole's nodes come first. A step reads `values` and writes the first `count` nodes of
`updated`; if those are one array, each node sees the nodes before it already changed.
"""

from collections.abc import Callable

import numpy as np

from ...compiling.jit import inline, kernel
from ...core.boxes import bounding_box, padded
from ..base import Filled, Region
from ..region_pyramid import Level, dilated
from ..work_slices import Pace
from . import Bertalmio

# Bertalmio's two steps on one channel, with values in 0..1.

_FLAT = np.float32(1e-10)


@inline
def _laplacian(values: np.ndarray, links: np.ndarray, node: int) -> float:
    around = values[links[node, 0]] + values[links[node, 1]] + values[links[node, 2]] + values[links[node, 3]]
    return around - np.float32(4) * values[node]


@kernel
def peel(values: np.ndarray, links: np.ndarray, count: int) -> None:
    """Give each of the hole's nodes a first value: the mean of its known and earlier neighbours."""
    for node in range(count):
        total, weight = 0.0, 0
        for side in range(8):
            other = links[node, side] if side < 4 else links[links[node, side % 2], side // 2]
            if other < node or other >= count:
                total, weight = total + values[other], weight + 1
        if weight:
            values[node] = total / weight


@kernel
def transport(values: np.ndarray, links: np.ndarray, count: int, time_step: float, updated: np.ndarray) -> None:
    """Carry the Laplacian along the isophotes (van de Ven's equations 3.1 to 3.7)."""
    zero, one, rate = np.float32(0), np.float32(1), np.float32(time_step)
    for node in range(np.uint64(count)):
        left, right, up, down = links[node, 0], links[node, 1], links[node, 2], links[node, 3]
        value = values[node]
        back_x, on_x, back_y, on_y = (
            value - values[left],
            values[right] - value,
            value - values[up],
            values[down] - value,
        )
        across, along = back_x + on_x, back_y + on_y
        change_x = _laplacian(values, links, right) - _laplacian(values, links, left)
        change_y = _laplacian(values, links, down) - _laplacian(values, links, up)
        beta = change_y * across - change_x * along  # Not yet divided by the gradient's length
        sign = one if beta > 0 else -one
        a, b = min(sign * back_x, zero), max(sign * on_x, zero)
        c, d = min(sign * back_y, zero), max(sign * on_y, zero)
        slope = np.sqrt((a * a + b * b + c * c + d * d) / (across * across + along * along + _FLAT))
        updated[node] = min(max(value + rate * beta * slope, zero), one)


@kernel
def diffuse_along_edges(
    values: np.ndarray, links: np.ndarray, count: int, time_step: float, updated: np.ndarray
) -> None:
    """Do a step of curvature flow, by the second derivative along the isophote, or half the Laplacian where there is
    none.
    """
    two, rate = np.float32(2), np.float32(time_step)
    for node in range(np.uint64(count)):
        left, right, up, down = links[node, 0], links[node, 1], links[node, 2], links[node, 3]
        value = values[node]
        dx, dy = values[right] - values[left], values[down] - values[up]
        dxx, dyy = values[right] + values[left] - two * value, values[down] + values[up] - two * value
        twist = values[links[down, 1]] - values[links[down, 0]] - values[links[up, 1]] + values[links[up, 0]]
        flow = dxx * (dy * dy + _FLAT) + dyy * (dx * dx + _FLAT) - dx * dy * twist / two
        updated[node] = value + rate * flow / (dx * dx + dy * dy + two * _FLAT)


@kernel
def diffuse_between_edges(
    values: np.ndarray, links: np.ndarray, count: int, time_step: float, updated: np.ndarray, contrast: float
) -> None:
    """Do a step of Perona and Malik's diffusion, which differences well above `contrast` hardly pass."""
    scale = np.float32(1 / contrast**2)
    for node in range(np.uint64(count)):
        value, flow = values[node], np.float32(0)
        for side in range(4):
            difference = values[links[node, side]] - value
            flow += difference / (np.float32(1) + scale * difference * difference)
        updated[node] = value + np.float32(time_step) * flow


# A hole and its rim as a list of linked pixels, so that the work follows the hole's area and not its box.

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


# Cycles of transport and diffusion, from the coarsest scale to the finest.

STEPS_PER_LAYER = 400  # van de Ven's estimate
_COARSEST_DEPTH = 3
_NODES_BETWEEN_REPORTS = 1 << 19


def fill_by_transport(region: Region, options: Bertalmio) -> Filled:
    pace = Pace(region)
    levels = [Level.of(region)]
    graphs = [PixelGraph(levels[0])]
    while options.multiresolution and graphs[-1].depth > _COARSEST_DEPTH:
        coarse = levels[-1].halved(pace)
        graph = PixelGraph(coarse)
        if len(graph.links) == graph.hole_count:
            break
        levels.append(coarse)
        graphs.append(graph)
    # Below the coarsest level each pixel starts within one layer of where it belongs.
    steps = [options.steps or STEPS_PER_LAYER * (graph.depth if graph is graphs[-1] else 1) for graph in graphs]
    channels = region.pixels.shape[2]
    work = channels * sum(count * graph.hole_count for count, graph in zip(steps, graphs, strict=True))
    updates = [0] * channels
    start = levels[-1].rim_mean()  # For pixels that other holes cut off from the rim

    def solve(channel: int) -> None:
        def report(nodes: int) -> None:
            updates[channel] += nodes
            pace.report(sum(updates) / work)

        planes = [level.pixels[..., channel] for level in levels]
        for index in reversed(range(len(levels))):
            graph = graphs[index]
            rows, columns = graph.rows[: graph.hole_count], graph.columns[: graph.hole_count]
            coarsest = graph is graphs[-1]
            planes[index][rows, columns] = start[channel] if coarsest else planes[index + 1][rows // 2, columns // 2]
            values = planes[index][graph.rows, graph.columns]
            if coarsest:
                peel(values, graph.links, graph.hole_count)
            planes[index][rows, columns] = evolve(values, graph, steps[index], options, report)

    region.workers.map(solve, range(channels))
    region.observer.count("pixel updates", work)
    region.observer.count("iterations", sum(steps))
    return Filled(region.pixels[region.hole])


def evolve(
    start: np.ndarray, graph: PixelGraph, steps: int, options: Bertalmio, report: Callable[[int], None]
) -> np.ndarray:
    """Return the hole's values after that many steps.

    `report` hears how many nodes were updated since it last heard.
    """
    low, high = min(float(start.min()), 0.0), max(float(start.max()), 255.0)
    values = (start - low) / (high - low)
    spare = values.copy()
    _diffuse(spare, graph.links, len(values), values, options)
    updated = values if options.inwards else values.copy()
    count, unreported = graph.hole_count, 0
    for step in range(steps):
        if step % (options.transport_steps + options.diffusion_steps) < options.transport_steps:
            transport(values, graph.links, count, options.time_step, updated)
        else:
            _diffuse(values, graph.links, count, updated, options)
        values, updated = updated, values
        unreported += count
        if unreported >= _NODES_BETWEEN_REPORTS or step % 1024 == 1023 or step == steps - 1:
            report(unreported)
            unreported = 0
    return values[:count] * (high - low) + low


def _diffuse(values: np.ndarray, links: np.ndarray, count: int, updated: np.ndarray, options: Bertalmio) -> None:
    if options.diffusion == "curvature":
        diffuse_along_edges(values, links, count, options.time_step, updated)
    else:
        diffuse_between_edges(values, links, count, options.time_step, updated, options.edge_contrast)
