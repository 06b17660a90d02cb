"""Running the trained network on a picture."""

import functools

import numpy as np
from numpy.typing import NDArray

from ...core.boxes import Box, widened, within
from ..options import WEIGHTS
from .convolutions import BORDER, LAYER, ONE, run_network
from .features import FEATURE_REACH, features_of
from .fixed_point import CHANNELS
from .layout import CHANNELS_IN, GRID, HINT, HINT_LOGITS, LAYERS, OUTPUTS, Layer

_BAND_ROWS = 192
_MOST_BITS = 13  # Of a weight's fraction. More could overflow the sums.
_EDGES = ("top", "bottom", "left", "right")


def logits(rgb: NDArray[np.float32], wanted: Box, hint: NDArray[np.int16] | None = None) -> NDArray[np.int16]:
    """Return the (4, h, w) logits, times `ONE`, for a box of (3, H, W) values from 0 to 1.

    The network's grid starts at the first row and column. `hint` holds the logits of damage that were found at half
    the size, and may end where the box no longer depends on it.
    """
    table, weights = packed_weights()
    table, shape = table.copy(), [size + -size % GRID for size in rgb.shape[1:]]
    table["height"], table["width"] = (size // 2 >> table["level"] for size in shape)
    blocks = [(part.start // 2, -(-part.stop // 2)) for part in wanted]
    _mark_needed(table, *blocks)
    ends = np.cumsum(
        [table[0]["width"] + 2 * BORDER, *(table["rows"] * table["groups"] * (table["width"] + 2 * BORDER))]
    )
    table["start"] = CHANNELS * ends[:-1]
    outputs = np.empty((len(OUTPUTS), *(2 * (stop - start) for start, stop in blocks)), np.int16)
    features = _features_by_bands(rgb, shape)
    if hint is not None:
        least, most = (ONE * each for each in HINT_LOGITS)
        lacking = [(0, size - own) for size, own in zip(features.shape[1:], hint.shape, strict=True)]
        features[HINT] = np.pad(hint.clip(least, most) - least >> 2, lacking, "edge")
    run_network(features, table, weights, _aligned_zeros(CHANNELS * ends[-1]), outputs)
    rows, columns = (slice(part.start % 2, part.start % 2 + part.stop - part.start) for part in wanted)
    return outputs[:, rows, columns]


def trained_weights() -> dict[str, NDArray[np.float32]]:
    with np.load(WEIGHTS) as file:
        return {name: values.astype(np.float32) for name, values in file.items()}


def _features_by_bands(rgb: NDArray[np.float32], shape: list[int]) -> NDArray[np.int16]:
    """Return the features of the picture, extended to `shape`. A band's temporary arrays stay in the cache."""
    height, width = shape
    features = np.empty((CHANNELS_IN, height // 2, width // 2), np.int16)
    for top in range(0, height, _BAND_ROWS):
        own = (slice(top, min(top + _BAND_ROWS, height)),)
        (seen,) = widened(own, [FEATURE_REACH], [height])
        band = rgb[:, seen]
        lacking = (0, 0), (0, seen.stop - seen.start - band.shape[1]), (0, width - band.shape[2])
        band = np.pad(band, lacking, "edge") if np.any(lacking) else band
        (rows,) = within(own, (seen,))
        features[:, top // 2 : own[0].stop // 2] = features_of(band)[:, rows.start // 2 : rows.stop // 2]
    return features


def _aligned_zeros(count: int) -> NDArray[np.int16]:
    """Return zeros that start on a line of the cache, so that no vector straddles two."""
    spare = np.zeros(count + 32, np.int16)
    return spare[-spare.ctypes.data // 2 % 32 :][:count]


def _mark_needed(table: np.ndarray, rows: tuple[int, int], columns: tuple[int, int]) -> None:
    """Give each layer the box of cells on which those rows and columns of the last layer depend."""
    needs: list[list[np.ndarray]] = [[] for _ in table]
    needs[-1].append(np.array([rows, columns]))
    for layer, own in zip(table[::-1], needs[::-1], strict=True):
        starts = np.maximum(np.min(own, axis=0)[:, 0], 0)
        stops = np.minimum(np.max(own, axis=0)[:, 1], (layer["height"], layer["width"]))
        for name, edge in zip(_EDGES, np.column_stack([starts, stops]).ravel(), strict=True):
            layer[name] = edge
        if layer["plus"] >= 0:
            needs[layer["plus"]].append(np.column_stack([starts, stops]))
        reach, stride = layer["side"] // 2, layer["stride"]
        read = (
            (stride * starts - reach, stride * (stops - 1) + reach + 1)
            if layer["side"]
            else (starts // 2, -(-stops // 2))
        )
        needs[layer["source"]].append(np.column_stack(read))


def _steps() -> list[Layer]:
    """Return the layers as the kernel runs them: one that enlarges becomes a convolution and a repetition."""
    steps = [Layer("input", "input", CHANNELS_IN, 0, side=1)]
    for layer in LAYERS:
        if layer.enlarges:
            steps.append(Layer(layer.name, layer.source, layer.channels, layer.level + 1, layer.side, rectifies=False))
        steps.append(layer._replace(source=layer.name, side=0) if layer.enlarges else layer)
    return steps


@functools.cache
def packed_weights() -> tuple[np.ndarray, NDArray[np.int16]]:
    """Return the kernel's table of layers, and the weights in the order in which it reads them."""
    trained, steps = trained_weights(), _steps()
    table, numbers = np.zeros(len(steps), LAYER), {"input": 0}
    parts: list[np.ndarray] = []
    for number, (entry, layer) in enumerate(zip(table, steps, strict=True)):
        entry["source"], entry["plus"] = numbers[layer.source], numbers.get(layer.plus, -1)
        entry["groups"], entry["least"] = layer.channels // CHANNELS, 0 if layer.rectifies else -(2**15)
        entry["level"], entry["side"], entry["stride"], entry["rows"] = layer.level, layer.side, layer.stride, 1
        numbers[layer.name], source = number, table[entry["source"]]
        entry["lag"] = source["lag"] + (layer.side // 2 << source["level"])
        for read in (source, table[entry["plus"]]) if layer.plus else (source,):
            read["rows"] = max(read["rows"], (entry["lag"] - read["lag"] >> read["level"]) + 2)
        if number and layer.side:
            taps = trained[layer.name]
            entry["shift"] = min(int(np.log2(32_000 / np.abs(taps).max())), _MOST_BITS)
            entry["weights"] = sum(part.size for part in parts)
            parts.append(_in_fixed_point(taps, trained[layer.name + "_bias"], 2.0 ** entry["shift"]))
    weights = _aligned_zeros(sum(part.size for part in parts))
    weights[:] = np.concatenate(parts)
    return table, weights


def _in_fixed_point(taps: np.ndarray, bias: np.ndarray, unit: float) -> NDArray[np.int16]:
    """Pack each group of channels: its biases, then its weights for each pair of inputs; even channels before odd."""
    biases = np.rint((bias * ONE + 0.5) * unit).astype(np.int32).view(np.int16).reshape(-1, 1, 2)
    pairs = np.moveaxis(np.rint(taps * unit).astype(np.int16), 1, -1).reshape(len(taps), -1, 2)
    rows = np.concatenate([biases, pairs], axis=1).reshape(len(pairs) // CHANNELS, CHANNELS // 2, 2, -1, 2)
    return rows.transpose(0, 3, 2, 1, 4).ravel()
