"""The forward pass of a convolutional network, a row at a time, so that its layers stay in the processor's cache.

Each layer keeps a ring of rows in one flat int16 array. A row has a line for each group of `CHANNELS` channels, and a
line has zeros to its left and right.
"""

import numpy as np

from .fixed_point import CHANNELS, MOST_PIXELS, add_own, add_pair, load_biases, pixels_at_once, store_sums
from .jit import inline, kernel

ONE = 256  # What stands for 1 in the rings
_RUN = 8  # Inputs that a dense layer takes at once

LAYER = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # Of its ring
            "rows",  # In its ring
            "groups",
            "source",
            "inputs",  # The source's channels that are in use
            "plus",  # A layer to add, or -1
            "spacing",  # Of its 3×3 taps, or 0 for a single one
            "is_depthwise",
            "least",  # Of its values
            "shift",  # Its weights are multiplied by 2**shift.
            "weights",  # Where its biases start. The weights follow.
            "lag",  # Rows behind the input
            "top",  # The part that is needed
            "bottom",
            "left",
            "right",
        )
    ]
)


@kernel
def run_network(
    inputs: np.ndarray, layers: np.ndarray, weights: np.ndarray, rings: np.ndarray, border: int, outputs: np.ndarray
) -> None:
    """From (C, H, W) inputs to the last layer's needed part. `rings` starts as zeros, and its first line stays so."""
    height, width = inputs.shape[1:]
    line, edge = (width + 2 * border) * CHANNELS, border * CHANNELS
    first, last = layers[0], layers[-1]
    taps = np.empty(len(weights) // (2 * CHANNELS), np.int64)  # Each has at least a pair of weights for each channel.
    for step in range(first.top, last.bottom + last.lag):
        if step < first.bottom:
            at = _line(first, step, 0, height, line) + edge
            for x in range(first.left, first.right):
                for channel in range(len(inputs)):
                    rings[np.uintp(at + x * CHANNELS + channel)] = inputs[channel, step, np.uintp(x)]
        for number in range(1, len(layers)):
            layer = layers[number]
            y, source = step - layer.lag, layers[layer.source]
            if not layer.top <= y < layer.bottom:
                continue
            own = layer.weights
            for group in range(layer.groups):
                start = group * CHANNELS * layer.is_depthwise
                count = 0
                for tap in range(9 if layer.spacing else 1):
                    row, beside = y + (tap // 3 - 1) * layer.spacing, (tap % 3 - 1) * layer.spacing * CHANNELS
                    for channel in range(start, start + layer.inputs, _RUN):
                        at = _line(source, row, channel // CHANNELS, height, line) + edge
                        taps[count] = at + beside + channel % CHANNELS
                        count += 1
                at = _line(layer, y, group, height, line) + edge
                plus = (_line(layers[layer.plus], y, group, height, line) if layer.plus >= 0 else 0) + edge
                if layer.is_depthwise:
                    own = _depthwise(rings, weights, own, layer, taps, at, plus)
                else:
                    own = _dense(rings, weights, own, layer, taps[:count], at, plus)
                for index in range(width * CHANNELS, (width + MOST_PIXELS) * CHANNELS):
                    rings[at + index] = 0
        y = step - last.lag
        if y >= last.top:
            at = _line(last, y, 0, height, line) + edge
            for channel in range(len(outputs)):
                for x in range(last.left, last.right):
                    outputs[channel, y - last.top, np.uintp(x - last.left)] = (
                        rings[np.uintp(at + x * CHANNELS + channel)] / ONE
                    )


@inline
def _line(layer: np.void, y: int, group: int, height: int, length: int) -> int:
    """Where a line starts."""
    return layer["start"] + (y % layer["rows"] * layer["groups"] + group) * length if 0 <= y < height else 0


@inline
def _depthwise(
    rings: np.ndarray, weights: np.ndarray, start: int, layer: np.void, taps: np.ndarray, at: int, plus: int
) -> int:
    """Write one line. Returns where the next group's weights start."""
    shift, least = layer["shift"], layer["least"]
    for x in range(layer["left"] * CHANNELS, layer["right"] * CHANNELS, pixels_at_once() * CHANNELS):
        sums = load_biases(weights, start)
        for tap in range(9):
            sums = add_own(sums, weights, start + (1 + tap) * 2 * CHANNELS, rings, taps[tap] + x)
        store_sums(rings, at + x, sums, shift, plus + x, least)
    return start + (1 + 9) * 2 * CHANNELS


@inline
def _dense(
    rings: np.ndarray, weights: np.ndarray, start: int, layer: np.void, taps: np.ndarray, at: int, plus: int
) -> int:
    """The same, where every input counts for every channel."""
    shift, least = layer["shift"], layer["least"]
    for x in range(layer["left"] * CHANNELS, layer["right"] * CHANNELS, pixels_at_once() * CHANNELS):
        sums, own = load_biases(weights, start), start
        for tap in taps:
            for pair in range(_RUN // 2):
                own += 2 * CHANNELS
                sums = add_pair(sums, weights, own, rings, tap + x + 2 * pair)
        store_sums(rings, at + x, sums, shift, plus + x, least)
    return start + (2 + len(taps) * _RUN) * CHANNELS
