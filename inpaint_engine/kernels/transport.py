"""Bertalmio's two steps on one channel, with values in 0..1.

Pixels are the nodes of a graph: `links[node]` holds those to its left, right, top and bottom, or the node itself
where there is none. The hole's nodes come first. A step reads `values` and writes the first `count` nodes of
`updated`; if those are one array, each node sees the nodes before it already changed.
"""

import numpy as np

from .jit import inline, kernel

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
