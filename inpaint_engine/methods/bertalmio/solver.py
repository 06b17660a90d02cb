"""Cycles of transport and diffusion, from the coarsest scale to the finest."""

from collections.abc import Callable

import numpy as np

from ...kernels.transport import diffuse_along_edges, diffuse_between_edges, peel, transport
from ..base import Filled, Region
from ..region_pyramid import Level
from ..work_slices import Pace
from . import Bertalmio
from .graph import PixelGraph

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
