"""The forward pass of a convolutional network, a row at a time, so that its layers stay in the processor's cache.

Each layer keeps a ring of rows in one flat int16 array. A row has a line for each group of `CHANNELS` channels, and a
line has zeros to its left and right.
"""

import numpy as np

from ...compiling.jit import inline, kernel
from .fixed_point import CHANNELS, MOST_PIXELS, add_pair, add_pair_strided, load_biases, pixels_at_once, store_sums

ONE = 256  # The fixed-point value of 1
BORDER = 2 * MOST_PIXELS + 2  # Cells of zeros at each end of a line
_EDGE = BORDER * CHANNELS

LAYER = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # Of its ring
            "rows",  # In its ring
            "groups",
            "level",  # How many times its grid is halved
            "height",
            "width",
            "source",
            "plus",  # A layer to add, or -1
            "side",  # Of its square of taps; 0 repeats each cell of the source 2×2 times.
            "stride",
            "least",  # Of its values
            "shift",  # Its weights are multiplied by 2**shift.
            "weights",  # Where its biases start. The weights follow.
            "lag",  # Rows of the input by which it runs behind
            "top",  # The part that is needed
            "bottom",
            "left",
            "right",
        )
    ]
)


@kernel
def run_network(
    inputs: np.ndarray, layers: np.ndarray, weights: np.ndarray, rings: np.ndarray, outputs: np.ndarray
) -> None:
    """Write the last layer's needed part as (4, H, W) outputs, in which each cell becomes 2×2 pixels.

    `inputs` is (CHANNELS, rows, columns). `rings` starts as zeros, and its first line stays so.
    """
    first, last = layers[0], layers[-1]
    taps = np.empty(len(weights) // (2 * CHANNELS), np.int64)  # Where each pair of inputs lies
    for step in range(first.top, last.bottom + last.lag):
        if step < first.bottom:
            at = _line(first, step, 0)
            for x in range(first.left, first.right):
                for channel in range(CHANNELS):
                    rings[np.uintp(at + x * CHANNELS + channel)] = inputs[channel, step, np.uintp(x)]
        for number in range(1, len(layers)):
            layer = layers[number]
            y, source = (step - layer.lag) >> layer.level, layers[layer.source]
            if (y << layer.level) + layer.lag != step or not layer.top <= y < layer.bottom:
                continue
            count, reach = 0, layer.side // 2
            for tap in range(layer.side**2):
                for group in range(source.groups):
                    row, beside = layer.stride * y + tap // layer.side - reach, tap % layer.side - reach
                    at = _line(source, row, group) + beside * CHANNELS
                    for pair in range(0, CHANNELS, 2):
                        taps[count] = at + pair
                        count += 1
            for group in range(0, layer.groups, 2 if layer.side else 1):
                if layer.side:
                    _convolve(rings, weights, layers, layer, taps[:count], y, group)
                else:
                    at, plus = _line(layer, y, group), _added_line(layers, layer, y, group)
                    _enlarge(rings, layer, _line(source, y // 2, group), at, plus)
            for group in range(layer.groups):
                at = _line(layer, y, group)
                for index in range(layer.width * CHANNELS, (layer.width + MOST_PIXELS) * CHANNELS):
                    rings[at + index] = 0
        y = step - last.lag
        if y >= last.top:
            at = _line(last, y, 0) + last.left * CHANNELS
            for channel in range(CHANNELS):
                line = outputs[channel // 4, 2 * (y - last.top) + channel // 2 % 2]
                for x in range(last.right - last.left):
                    line[np.uintp(2 * x + channel % 2)] = rings[np.uintp(at + x * CHANNELS + channel)]


@inline
def _line(layer: np.void, y: int, group: int) -> int:
    """Return where the first cell of a line lies. Rows outside the picture are zeros."""
    if not 0 <= y < layer["height"]:
        return _EDGE
    length = (layer["width"] + 2 * BORDER) * CHANNELS
    return layer["start"] + (y % layer["rows"] * layer["groups"] + group) * length + _EDGE


@inline
def _added_line(layers: np.ndarray, layer: np.void, y: int, group: int) -> int:
    return _line(layers[layer["plus"]], y, group) if layer["plus"] >= 0 else _EDGE


@inline
def _enlarge(rings: np.ndarray, layer: np.void, source: int, at: int, plus: int) -> None:
    """Write one line: the source's cells twice each, added to the line at `plus`, and rectified."""
    for x in range(layer["left"], layer["right"]):
        coarse, fine = np.uintp(source + x // 2 * CHANNELS), x * CHANNELS
        for channel in range(CHANNELS):
            total = rings[coarse + np.uintp(channel)] + rings[np.uintp(plus + fine + channel)]
            rings[np.uintp(at + fine + channel)] = min(max(total, 0), 32767)


@inline
def _convolve(
    rings: np.ndarray, weights: np.ndarray, layers: np.ndarray, layer: np.void, taps: np.ndarray, y: int, group: int
) -> None:
    """Write the lines of this group and the next, which share the loading of their inputs."""
    shift, least, is_strided = layer["shift"], layer["least"], layer["stride"] == 2
    other, size = min(group + 1, layer["groups"] - 1), 2 * (1 + len(taps)) * CHANNELS
    start, apart = layer["weights"] + group * size, (other - group) * size
    at, other_at = _line(layer, y, group), _line(layer, y, other)
    plus, other_plus = _added_line(layers, layer, y, group), _added_line(layers, layer, y, other)
    for x in range(layer["left"] * CHANNELS, layer["right"] * CHANNELS, pixels_at_once() * CHANNELS):
        sums, others, own = load_biases(weights, start), load_biases(weights, start + apart), start
        if is_strided:
            for tap in taps:
                own += 2 * CHANNELS
                sums = add_pair_strided(sums, weights, own, rings, tap + 2 * x)
                others = add_pair_strided(others, weights, own + apart, rings, tap + 2 * x)
        else:
            for tap in taps:
                own += 2 * CHANNELS
                sums = add_pair(sums, weights, own, rings, tap + x)
                others = add_pair(others, weights, own + apart, rings, tap + x)
        store_sums(rings, at + x, sums, shift, plus + x, least)
        store_sums(rings, other_at + x, others, shift, other_plus + x, least)
