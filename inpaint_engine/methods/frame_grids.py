"""Small operations on one frame or plane of a stack."""

import numpy as np

from ..kernels.frames import add_enlarged, halve


def halved(fine: np.ndarray) -> np.ndarray:
    coarse = np.zeros((-(-fine.shape[0] // 2), -(-fine.shape[1] // 2), fine.shape[2]), np.float32)
    halve(fine, coarse)
    return coarse


def enlarged(coarse: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    fine = np.zeros((*shape, coarse.shape[2]), np.float32)
    add_enlarged(coarse, np.ones(shape, np.float32), fine)
    return fine


def spread(weighted: np.ndarray) -> np.ndarray:
    """Return scattered values, spread smoothly over the frame.

    They must come multiplied by their weight, the last channel.
    """
    if max(weighted.shape[:2]) == 1:
        return weighted / np.maximum(weighted[..., -1:], np.float32(1e-12))
    coarse = spread(2 * halved(weighted))
    filled = weighted / np.maximum(weighted[..., -1:], 1)
    add_enlarged(coarse, 1 - filled[..., -1], filled)
    return filled
