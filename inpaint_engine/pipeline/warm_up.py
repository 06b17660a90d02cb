"""Compiling or loading the default fill's kernels ahead of the first real call."""

import numpy as np

from .api import inpaint


def warm_up() -> None:
    """Run small fills that between them reach every kernel of the default method."""
    image = np.random.default_rng(0).integers(0, 20, (112, 112, 3), np.uint8)
    image[56:] += 200  # An edge to join
    mask = np.zeros((112, 112), bool)
    mask[30:82, 30:82] = True
    inpaint(image, mask, grow=1, threads=2)
    inpaint(image[..., 0] % 20 + 30 * np.arange(112, dtype=np.uint16), mask, threads=1)  # Grain on a gradient
    tiles = image % 20 + np.uint8(200) * (np.indices((112, 112, 1))[:2] % 14 < 3).any(axis=0)
    inpaint(tiles, mask, quality="best", threads=1)  # Perspective
    inpaint(tiles, mask & (np.arange(112) < 36), threads=1)  # A pattern
