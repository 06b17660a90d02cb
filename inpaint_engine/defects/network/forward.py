"""Running the trained network on a picture."""

import functools
from collections.abc import Mapping
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from ...boxes import Box, padded, sizes, widened, within
from ...kernels.fixed_point import CHANNELS, MOST_PIXELS
from ...kernels.network import LAYER, ONE, run_network
from .layout import BLUR, INPUT_REACH, INPUTS, LAYERS, OUTPUTS, inputs_of

_BORDER = max(layer.reach for layer in LAYERS) + MOST_PIXELS
_BAND_ROWS = 128
_MOST_BITS = 13  # Of a weight's fraction. More could overflow the sums.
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
    ends = (shape[1] + 2 * _BORDER) * CHANNELS * np.cumsum([1, *(table["rows"] * table["groups"])])
    table["start"] = ends[:-1]
    outputs = np.empty((OUTPUTS, *sizes(wanted)), np.float32)
    run_network(_inputs_by_bands(rgb), table, weights, _aligned_zeros(ends[-1]), _BORDER, outputs)
    return outputs


def trained_weights() -> dict[str, NDArray[np.float32]]:
    with (files(__package__) / "weights.npz").open("rb") as file:
        return dict(np.load(file))


def _inputs_by_bands(rgb: NDArray[np.float32]) -> NDArray[np.int16]:
    """A band's temporary arrays stay in the processor's cache."""
    inputs, height = np.empty((INPUTS, *rgb.shape[1:]), np.int16), rgb.shape[1]
    for top in range(0, height, _BAND_ROWS):
        own = (slice(top, min(top + _BAND_ROWS, height)),)
        seen = widened(own, [INPUT_REACH], [height])
        inputs[:, *own] = np.rint(inputs_of(rgb[:, *seen])[:, *within(own, seen)] * np.float32(ONE))
    return inputs


def _aligned_zeros(count: int) -> NDArray[np.int16]:
    """So that no vector straddles two of the cache's lines."""
    spare = np.zeros(count + 32, np.int16)
    return spare[-spare.ctypes.data // 2 % 32 :][:count]


def _margins() -> list[int]:
    """For the input and each layer, how far around a pixel of the output it is needed."""
    margins = [0] * len(_NUMBERS)
    for number, layer in reversed(list(enumerate(LAYERS, 1))):
        for name, reach in ((layer.source, layer.reach), (layer.plus or layer.source, 0)):
            margins[_NUMBERS[name]] = max(margins[_NUMBERS[name]], margins[number] + reach)
    return margins


@functools.cache
def _packed() -> tuple[np.ndarray, NDArray[np.int16]]:
    """The kernel's table of layers, and the weights in the order in which it reads them."""
    trained, table = trained_weights(), np.zeros(len(_NUMBERS), LAYER)
    parts: list[np.ndarray] = []
    table["rows"] = table["groups"] = 1
    for entry, layer in zip(table[1:], LAYERS, strict=True):
        source = table[_NUMBERS[layer.source]]
        entry["source"], entry["plus"] = _NUMBERS[layer.source], _NUMBERS.get(layer.plus, -1)
        entry["groups"], entry["spacing"] = -(-layer.channels // CHANNELS), layer.reach
        entry["is_depthwise"], entry["least"] = layer.kind in ("depthwise", "blur"), 0 if layer.rectifies else -(2**15)
        entry["lag"], entry["weights"] = source["lag"] + layer.reach, sum(part.size for part in parts)
        source["rows"] = max(source["rows"], 2 * layer.reach + 1)
        if layer.plus:
            added = table[entry["plus"]]
            added["rows"] = max(added["rows"], entry["lag"] - added["lag"] + 1)
        taps, bias = _taps_and_bias(layer.name, layer.channels, trained)
        entry["inputs"], entry["shift"] = taps.shape[1], min(int(np.log2(32_000 / np.abs(taps).max())), _MOST_BITS)
        parts.append(_in_fixed_point(taps, bias, entry))
    weights = _aligned_zeros(sum(part.size for part in parts))
    weights[:] = np.concatenate(parts)
    return table, weights


def _in_fixed_point(taps: np.ndarray, bias: np.ndarray, entry: np.void) -> NDArray[np.int16]:
    """For each group of channels: its biases, then its weights for each pair of inputs; even channels before odd."""
    spare, unit = (0, entry["groups"] * CHANNELS - len(bias)), 2.0 ** entry["shift"]
    biases = np.rint((np.pad(bias, spare) * ONE + 0.5) * unit).astype(np.int32).view(np.int16).reshape(-1, 1, 2)
    whole = np.rint(np.pad(taps, (spare, (0, 0), (0, 0), (0, 0))) * unit).astype(np.int16)
    pairs = np.moveaxis(whole, 1, -1).reshape(len(whole), -1, 1 if entry["is_depthwise"] else 2)
    if entry["is_depthwise"]:
        pairs = pairs * np.eye(2, dtype=np.int16)[np.arange(len(pairs)) % 2, None]
    rows = np.concatenate([biases, pairs], axis=1).reshape(len(pairs) // CHANNELS, CHANNELS // 2, 2, -1, 2)
    return rows.transpose(0, 3, 2, 1, 4).ravel()


def _taps_and_bias(name: str, channels: int, trained: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    if name in trained:
        return trained[name], trained[name + "_bias"]
    return np.broadcast_to(BLUR, (channels, 1, 3, 3)), np.zeros(channels)
