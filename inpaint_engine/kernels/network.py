"""The forward pass of a convolutional network, a row at a time, so that its layers stay in the processor's cache.

Each layer keeps a ring of rows in one flat array, with channels last and zeros to the left and right. Every pixel gets
the same operations in the same order, so the result does not depend on where the picture was cut.
"""

from typing import Any

import numpy as np

from .jit import inline, kernel
from .simd import LANES, blank, larger, load, spread, store

CHANNELS = 2 * LANES  # Those worked on at once. Every layer has a multiple.
PIXELS = 6  # With `CHANNELS` they fill twelve of AVX2's sixteen registers.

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
            "rectifies",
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
                    rings[at + x * first.channels + channel] = inputs[channel, step, x]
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
                    outputs[channel, y - last.top, x - last.left] = rings[at + x * last.channels + channel]


@inline
def _row(layer: np.void, y: int, height: int, stride: int, border: int) -> int:
    """The index of a row's first pixel."""
    start = layer["start"] + y % layer["rows"] * stride * layer["channels"] if 0 <= y < height else 0
    return start + border * layer["channels"]


@inline
def _depthwise(rings: np.ndarray, weights: np.ndarray, layer: np.void, taps: np.ndarray, at: int, plus: int) -> None:
    channels, floor = layer["channels"], blank() - np.float32(0 if layer["rectifies"] else np.inf)
    t0, t1, t2, t3, t4, t5, t6, t7, t8 = taps[0], taps[1], taps[2], taps[3], taps[4], taps[5], taps[6], taps[7], taps[8]
    for lane in range(0, channels, LANES):
        own = layer["weights"] + lane * 10
        bias, w0, w1 = load(weights, own), load(weights, own + LANES), load(weights, own + 2 * LANES)
        w2, w3, w4 = load(weights, own + 3 * LANES), load(weights, own + 4 * LANES), load(weights, own + 5 * LANES)
        w5, w6, w7 = load(weights, own + 6 * LANES), load(weights, own + 7 * LANES), load(weights, own + 8 * LANES)
        w8 = load(weights, own + 9 * LANES)
        for x in range(layer["left"] * channels + lane, layer["right"] * channels, channels):
            upper = bias + w0 * load(rings, t0 + x) + w1 * load(rings, t1 + x) + w2 * load(rings, t2 + x)
            middle = load(rings, plus + x) + w3 * load(rings, t3 + x) + w4 * load(rings, t4 + x)
            lower = w5 * load(rings, t5 + x) + w6 * load(rings, t6 + x) + w7 * load(rings, t7 + x)
            store(rings, at + x, larger(upper + middle + lower + w8 * load(rings, t8 + x), floor))


@inline
def _dense(
    rings: np.ndarray, weights: np.ndarray, layer: np.void, step: int, taps: np.ndarray, at: int, plus: int
) -> None:
    """`step` is the number of the source's channels. The sums are named one by one to keep them in registers."""
    channels, floor = layer["channels"], blank() - np.float32(0 if layer["rectifies"] else np.inf)
    inputs, start = layer["inputs"], layer["weights"]
    for x in range(layer["left"], layer["right"], PIXELS):
        own = start
        for lane in range(x * channels, (x + 1) * channels, CHANNELS):
            a0 = a1 = a2 = a3 = a4 = a5 = load(weights, own)
            b0 = b1 = b2 = b3 = b4 = b5 = load(weights, own + LANES)
            for tap in taps:
                for index in range(tap + x * step, tap + x * step + inputs):
                    own += CHANNELS
                    a, b = load(weights, own), load(weights, own + LANES)
                    value = spread(rings, index)
                    a0, b0 = a0 + a * value, b0 + b * value
                    value = spread(rings, index + step)
                    a1, b1 = a1 + a * value, b1 + b * value
                    value = spread(rings, index + 2 * step)
                    a2, b2 = a2 + a * value, b2 + b * value
                    value = spread(rings, index + 3 * step)
                    a3, b3 = a3 + a * value, b3 + b * value
                    value = spread(rings, index + 4 * step)
                    a4, b4 = a4 + a * value, b4 + b * value
                    value = spread(rings, index + 5 * step)
                    a5, b5 = a5 + a * value, b5 + b * value
            own += CHANNELS
            _finish(rings, at, plus, lane, a0, b0, floor)
            _finish(rings, at, plus, lane + channels, a1, b1, floor)
            _finish(rings, at, plus, lane + 2 * channels, a2, b2, floor)
            _finish(rings, at, plus, lane + 3 * channels, a3, b3, floor)
            _finish(rings, at, plus, lane + 4 * channels, a4, b4, floor)
            _finish(rings, at, plus, lane + 5 * channels, a5, b5, floor)


@inline
def _finish(rings: np.ndarray, at: int, plus: int, index: int, lower: Any, upper: Any, floor: Any) -> None:
    store(rings, at + index, larger(lower + load(rings, plus + index), floor))
    store(rings, at + index + LANES, larger(upper + load(rings, plus + index + LANES), floor))
