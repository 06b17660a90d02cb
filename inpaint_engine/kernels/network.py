"""The forward pass of a convolutional network, a row at a time, so that its layers stay in the processor's cache.

Each layer keeps a ring of rows in one flat int16 array, with channels last and zeros to the left and right.
"""

import numpy as np

from .fixed_point import WIDTH, load_pair, load_shorts, load_sums, products, store_sums
from .jit import inline, kernel

CHANNELS = WIDTH  # Those worked on at once. Every layer has a multiple.
PIXELS = 4  # Those worked on at once
ONE = 256  # What stands for 1 in the rings

LAYER = np.dtype(
    [
        (name, np.int64)
        for name in (
            "start",  # Of its ring
            "rows",  # In its ring
            "channels",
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
    """From (C, H, W) inputs to the last layer's needed part. `rings` starts as zeros, and its first row stays so."""
    height, width = inputs.shape[1:]
    stride, taps = width + 2 * border, np.empty(9, np.int64)
    first, last = layers[0], layers[-1]
    for step in range(first.top, last.bottom + last.lag):
        if step < first.bottom:
            at = _row(first, step, height, stride, border)
            for channel in range(len(inputs)):
                for x in range(first.left, first.right):
                    rings[at + x * first.channels + channel] = np.rint(inputs[channel, step, x] * np.float32(ONE))
        for number in range(1, len(layers)):
            layer = layers[number]
            y, source = step - layer.lag, layers[layer.source]
            if not layer.top <= y < layer.bottom:
                continue
            count = 9 if layer.spacing else 1
            for tap in range(count):
                row = _row(source, y + (tap // 3 - 1) * layer.spacing, height, stride, border)
                taps[tap] = row + (tap % 3 - 1) * layer.spacing * source.channels
            at = _row(layer, y, height, stride, border)
            plus = _row(layers[layer.plus], y, height, stride, border) if layer.plus >= 0 else border * layer.channels
            if layer.is_depthwise:
                _depthwise(rings, weights, layer, taps, at, plus)
            else:
                _dense(rings, weights, layer, source.channels, taps[:count], at, plus)
            for index in range(width * layer.channels, (width + PIXELS) * layer.channels):
                rings[at + index] = 0
        y = step - last.lag
        if y >= last.top:
            at = _row(last, y, height, stride, border)
            for channel in range(len(outputs)):
                for x in range(last.left, last.right):
                    outputs[channel, y - last.top, x - last.left] = rings[at + x * last.channels + channel] / ONE


@inline
def _row(layer: np.void, y: int, height: int, stride: int, border: int) -> int:
    """The index of a row's first pixel."""
    start = layer["start"] + y % layer["rows"] * stride * layer["channels"] if 0 <= y < height else 0
    return start + border * layer["channels"]


@inline
def _depthwise(rings: np.ndarray, weights: np.ndarray, layer: np.void, taps: np.ndarray, at: int, plus: int) -> None:
    """The even channels' weights have zeros for the odd channels, and the other way round."""
    channels, start, shift, least = layer["channels"], layer["weights"], layer["shift"], layer["least"]
    for x in range(layer["left"] * channels, layer["right"] * channels, 2 * channels):
        for lane in range(0, channels, CHANNELS):
            own, one, other = start + lane * 20, x + lane, x + lane + channels
            a0 = a1 = load_sums(weights, own)
            b0 = b1 = load_sums(weights, own + CHANNELS)
            for tap in range(9):
                own += 2 * CHANNELS
                a, b = load_shorts(weights, own), load_shorts(weights, own + CHANNELS)
                values = load_shorts(rings, taps[tap] + one)
                a0, b0 = a0 + products(a, values), b0 + products(b, values)
                values = load_shorts(rings, taps[tap] + other)
                a1, b1 = a1 + products(a, values), b1 + products(b, values)
            store_sums(rings, at + one, a0, b0, shift, load_shorts(rings, plus + one), least)
            store_sums(rings, at + other, a1, b1, shift, load_shorts(rings, plus + other), least)


@inline
def _dense(
    rings: np.ndarray, weights: np.ndarray, layer: np.void, step: int, taps: np.ndarray, at: int, plus: int
) -> None:
    """`step` is the number of the source's channels. The sums are named one by one to keep them in registers."""
    channels, inputs, start = layer["channels"], layer["inputs"], layer["weights"]
    shift, least = layer["shift"], layer["least"]
    for x in range(layer["left"], layer["right"], PIXELS):
        own = start
        for lane in range(x * channels, (x + 1) * channels, CHANNELS):
            a0 = a1 = a2 = a3 = load_sums(weights, own)
            b0 = b1 = b2 = b3 = load_sums(weights, own + CHANNELS)
            for tap in taps:
                for group in range(tap + x * step, tap + x * step + inputs, 8):
                    for pair in range(4):
                        own += 2 * CHANNELS
                        index = group + 2 * pair
                        a, b = load_shorts(weights, own), load_shorts(weights, own + CHANNELS)
                        values = load_pair(rings, index)
                        a0, b0 = a0 + products(a, values), b0 + products(b, values)
                        values = load_pair(rings, index + step)
                        a1, b1 = a1 + products(a, values), b1 + products(b, values)
                        values = load_pair(rings, index + 2 * step)
                        a2, b2 = a2 + products(a, values), b2 + products(b, values)
                        values = load_pair(rings, index + 3 * step)
                        a3, b3 = a3 + products(a, values), b3 + products(b, values)
            own += 2 * CHANNELS
            second, third, fourth = lane + channels, lane + 2 * channels, lane + 3 * channels
            store_sums(rings, at + lane, a0, b0, shift, load_shorts(rings, plus + lane), least)
            store_sums(rings, at + second, a1, b1, shift, load_shorts(rings, plus + second), least)
            store_sums(rings, at + third, a2, b2, shift, load_shorts(rings, plus + third), least)
            store_sums(rings, at + fourth, a3, b3, shift, load_shorts(rings, plus + fourth), least)
