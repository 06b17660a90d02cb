"""Running the trained network on a picture."""

import functools
from collections.abc import Mapping
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ...boxes import Box, padded, sizes
from ...kernels.network import CHANNELS, LAYER, PIXELS, run_network
from ...kernels.simd import LANES
from .layout import BLUR, INPUTS, LAYERS, OUTPUTS, inputs_of

_BORDER = max(layer.reach for layer in LAYERS) + PIXELS
_NUMBERS = {"input": 0} | {layer.name: number for number, layer in enumerate(LAYERS, 1)}


def logits(rgb: NDArray[np.float32], wanted: Box) -> NDArray[np.float32]:
    """From (3, H, W) values between 0 and 1, the network's outputs for a box of them."""
    table, weights = _packed()
    table, shape = table.copy(), rgb.shape[1:]
    for layer, margin in zip(table, _margins(), strict=True):
        rows, columns = padded(wanted, margin, shape)
        layer["top"], layer["bottom"], layer["left"], layer["right"] = (
            rows.start,
            rows.stop,
            columns.start,
            columns.stop,
        )
    stride = shape[1] + 2 * _BORDER
    ends = stride * np.cumsum([table["channels"].max(), *(table["rows"] * table["channels"])])
    table["start"] = ends[:-1]
    outputs = np.empty((OUTPUTS, *sizes(wanted)), np.float32)
    run_network(np.ascontiguousarray(inputs_of(rgb)), table, weights, _aligned_zeros(ends[-1]), _BORDER, outputs)
    return outputs


def trained_weights() -> dict[str, NDArray[np.float32]]:
    with (files(__package__) / "weights.npz").open("rb") as file:
        return dict(np.load(file))


def _aligned_zeros(count: int) -> NDArray[np.float32]:
    """So that no vector straddles two of the cache's lines."""
    spare = np.zeros(count + CHANNELS, np.float32)
    return spare[-spare.ctypes.data // 4 % CHANNELS :][:count]


def _margins() -> list[int]:
    """For the input and each layer, how far around a pixel of the output it is needed."""
    margins = [0] * len(_NUMBERS)
    for number, layer in reversed(list(enumerate(LAYERS, 1))):
        for name, reach in ((layer.source, layer.reach), (layer.plus or layer.source, 0)):
            margins[_NUMBERS[name]] = max(margins[_NUMBERS[name]], margins[number] + reach)
    return margins


@functools.cache
def _packed() -> tuple[np.ndarray, NDArray[np.float32]]:
    """The kernel's table of layers, and the weights in the order in which it reads them."""
    trained, table = trained_weights(), np.zeros(len(_NUMBERS), LAYER)
    parts: list[np.ndarray] = []
    table["rows"], table[0]["channels"] = 1, INPUTS
    for entry, layer in zip(table[1:], LAYERS, strict=True):
        source = table[_NUMBERS[layer.source]]
        entry["source"], entry["plus"] = _NUMBERS[layer.source], _NUMBERS.get(layer.plus, -1)
        entry["channels"], entry["spacing"] = -(-layer.channels // CHANNELS) * CHANNELS, layer.reach
        entry["is_depthwise"], entry["rectifies"] = layer.kind in ("depthwise", "blur"), layer.rectifies
        entry["lag"], entry["weights"] = source["lag"] + layer.reach, sum(part.size for part in parts)
        source["rows"] = max(source["rows"], 2 * layer.reach + 1)
        if layer.plus:
            added = table[entry["plus"]]
            added["rows"] = max(added["rows"], entry["lag"] - added["lag"] + 1)
        taps, bias = _taps_and_bias(layer.name, layer.channels, trained)
        entry["inputs"] = taps.shape[1]
        rows = np.vstack([bias, taps.transpose(2, 3, 1, 0).reshape(-1, layer.channels)])
        rows = np.pad(rows, ((0, 0), (0, entry["channels"] - layer.channels)))
        parts.append(rows.reshape(len(rows), -1, LANES if entry["is_depthwise"] else CHANNELS).swapaxes(0, 1).ravel())
    weights = _aligned_zeros(sum(part.size for part in parts))
    weights[:] = np.concatenate(parts)
    return table, weights


def _taps_and_bias(name: str, channels: int, trained: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if name in trained:
        return trained[name], trained[name + "_bias"]
    return np.broadcast_to(BLUR, (channels, 1, 3, 3)), np.zeros(channels)
