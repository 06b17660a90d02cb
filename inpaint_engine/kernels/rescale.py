"""Measuring and rescaling a region's values. Arrays are (rows, columns × channels), so that loops vectorise."""

import numpy as np

from .jit import kernel

_LIMIT = np.float32(1e6)  # Far outliers are held here, so that their squares stay finite.


@kernel
def column_extremes(values: np.ndarray, usable: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> None:
    """Lower `lowest` and raise `highest`, one entry for each column of `values`, over the usable pixels."""
    channels, width = values.shape[1] // usable.shape[1], usable.shape[1]
    for y in range(len(values)):
        line, flags, start = values[y], usable[y], 0
        while start < width:
            stop = start
            while stop < width and flags[np.uint64(stop)]:
                stop += 1
            for i in range(np.uint64(start * channels), np.uint64(stop * channels)):
                lowest[i] = line[i] if line[i] < lowest[i] else lowest[i]
                highest[i] = line[i] if line[i] > highest[i] else highest[i]
            start = stop + 1


@kernel
def rescale(values: np.ndarray, usable: np.ndarray, offset: np.ndarray, gain: np.ndarray) -> None:
    """Replace values by (values - offset) × gain, with one offset and gain for each column, and by zero where not
    usable.
    """
    channels = values.shape[1] // usable.shape[1]
    for y in range(len(values)):
        line, flags = values[y], usable[y]
        for i in range(len(line)):
            line[i] = min(max((line[i] - offset[i]) * gain[i], -_LIMIT), _LIMIT)
        for x in range(len(flags)):
            if not flags[x]:
                for i in range(x * channels, x * channels + channels):
                    line[i] = 0


@kernel
def unscale(values: np.ndarray, scale: np.ndarray, has_alpha: bool, whole: bool, restored: np.ndarray) -> None:
    """Write offset + values / gain for (N, C) values, within limits.

    `scale` has rows of offset, gain, lowest and highest.
    """
    channels = values.shape[1]
    for channel in range(channels):
        offset, gain, lowest, highest = scale[0, channel], scale[1, channel], scale[2, channel], scale[3, channel]
        for index in range(len(values)):
            value = np.float64(values[index, channel])
            if has_alpha and channel < channels - 1:
                value /= max(values[index, channels - 1] / 255, 1e-6)
            value = offset + value / gain
            restored[index, channel] = min(max(np.rint(value) if whole else value, lowest), highest)
