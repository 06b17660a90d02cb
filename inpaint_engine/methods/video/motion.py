"""The motion between two frames, also inside the holes."""

from typing import NamedTuple

import numpy as np

from ...core.morphology import around
from ..base import StackRegion
from .flow import enlarged, halved, match_nodes, overall_shift, smooth_nodes

_SMALLEST_SIDE = 20  # Pixels along the shorter side of the coarsest scale
_NEAR_NODES = 6  # On each scale, motion is refined only this close to a hole.
_SWEEPS = {"fast": 15, "normal": 30, "best": 60}

Scales = list[tuple[np.ndarray, np.ndarray]]  # Finest first: a frame as the kernels take it, and its nodes near a hole


class Motion(NamedTuple):
    """The (rows, columns, 2) motion of each node between two frames."""

    back: np.ndarray
    ahead: np.ndarray


def motion_between(region: StackRegion, first: int, last: int) -> Motion:
    near = region.hole[max(first - 1, 0) : last + 2].max(axis=0)
    earlier, later = (_scales(region.pixels[frame], region.known[frame], near) for frame in (first, last))
    return Motion(_flow(later, earlier, _SWEEPS[region.quality]), _flow(earlier, later, _SWEEPS[region.quality]))


def grey_of(pixels: np.ndarray) -> np.ndarray:
    return np.asarray(sum(pixels[..., channel] for channel in range(pixels.shape[-1])) / np.float32(pixels.shape[-1]))


def _scales(pixels: np.ndarray, known: np.ndarray, near: np.ndarray) -> Scales:
    layers = np.dstack([grey_of(pixels), known, near]).astype(np.float32)
    pyramid = [layers]
    while min(pyramid[-1].shape[:2]) >= 2 * _SMALLEST_SIDE:
        pyramid.append(halved(pyramid[-1]))
    scales = len(pyramid)
    pyramid += [halved(pyramid[-1]), halved(halved(pyramid[-1]))]
    return [
        (_prepared(pyramid[at]), around(pyramid[at + 2][..., 2] > 0, np.maximum, _NEAR_NODES)) for at in range(scales)
    ]


def _prepared(layers: np.ndarray) -> np.ndarray:
    frame = np.zeros((*layers.shape[:2], 4), np.float32)
    frame[..., 0] = grey = layers[..., 0] / np.maximum(layers[..., 1], 1e-6)
    frame[1:-1, :, 1] = (grey[2:] - grey[:-2]) / 2
    frame[:, 1:-1, 2] = (grey[:, 2:] - grey[:, :-2]) / 2
    frame[1:-1, 1:-1, 3] = ~around(layers[..., 1] < 0.7, np.maximum, 1)[1:-1, 1:-1]
    return frame


def _flow(here: Scales, there: Scales, sweeps: int) -> np.ndarray:
    coarsest, nodes = here[-1]
    flow = np.empty((*nodes.shape, 2), np.float32)
    flow[:] = overall_shift(coarsest, there[-1][0], min(coarsest.shape[:2]) // 3)
    for scale in reversed(range(len(here))):
        (frame, active), other = here[scale], there[scale][0]
        if scale < len(here) - 1:
            flow = 2 * enlarged(flow, active.shape)
        measured, sure = flow.copy(), np.zeros((*active.shape, 3), np.float32)
        match_nodes(frame, other, active, measured, sure)
        smooth_nodes(measured, sure, active, flow, sweeps)
    return flow
