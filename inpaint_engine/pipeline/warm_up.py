"""Compiling or loading the default fill's kernels ahead of the first real call."""

import numpy as np

from .api import inpaint


def warm_up() -> None:
    """Run small fills that between them reach every kernel of the default method."""
    image = np.random.default_rng(0).integers(0, 255, (96, 96, 3), np.uint8)
    mask = np.zeros((96, 96), bool)
    mask[30:66, 30:66] = mask[4:7, 4:7] = True
    inpaint(image, mask, grow=1, threads=1)
    inpaint(image, mask, method="smooth", threads=1)
