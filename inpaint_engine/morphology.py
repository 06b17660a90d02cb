"""Dilation and erosion by a square, in time that hardly grows with its size."""

import numpy as np


def around(plane: np.ndarray, combine: np.ufunc, radius: int = 1) -> np.ndarray:
    """`combine`, such as np.maximum, over the square around each pixel."""
    for _ in range(2):
        covered = 0
        while covered < radius:
            shift = min(covered + 1, radius - covered)
            before, plane = plane, plane.copy(order="K")
            combine(plane[shift:], before[:-shift], out=plane[shift:])
            combine(plane[:-shift], before[shift:], out=plane[:-shift])
            covered += shift
        plane = plane.T
    return plane
