"""Running the Segment Anything 2 model."""

import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core.progress import Report, ignore_progress
from ..networks.runtime import Graph
from .weights import MODEL

SIDE = 1024  # Of the square to which a picture is resized
LOGIT_CELLS = 256  # Along each side of a mask
ENCODER, DECODER = (Path(__file__).with_name(f"{name}.onnx") for name in ("encoder", "decoder"))
LEVELS = ("fine", "middle", "coarse")  # The encoder's outputs, which the decoder takes
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)
_CORNER_LABELS, _END_LABEL = [2, 3], -1  # An excluded point has the label 0, and an included one 1.

Features = dict[str, np.ndarray]

_lock = threading.Lock()
_loaded: list["Network"] = []


class Network:
    def __init__(self, weights: Path, threads: int | None = None) -> None:
        self._encoder = Graph(ENCODER, weights, threads)
        # Many threads would change the order of its small sums.
        self._decoder = Graph(DECODER, weights, 1, keeps_memory=True)

    def encode(self, square: np.ndarray) -> Features:
        """Return the features of (SIDE, SIDE, 3) 8-bit pixels."""
        return dict(zip(LEVELS, self._encoder.run(pixels=normalised(square)), strict=True))

    def decode(
        self, features: Features, points: np.ndarray, includes: Sequence[bool], box: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return three masks as (3, 256, 256) logits, and the quality that the model expects of each.

        `points` and the two corners in `box` are rows and columns in the square.
        """
        corners, corner_labels = ((), []) if box is None else (box, _CORNER_LABELS)
        places = np.array([*points, *corners, (0, 0)], np.float32)[:, ::-1].copy()
        labels = np.array([*includes, *corner_labels, _END_LABEL], np.int64)
        logits, qualities = self._decoder.run(places=places, labels=labels, **features)
        return logits, qualities

    @staticmethod
    def coarsest(features: Features) -> np.ndarray:
        """Return the (64, 64, C) features that say most about what things are."""
        return features["coarse"][0].transpose(1, 2, 0)


def normalised(square: np.ndarray) -> np.ndarray:
    """Return 8-bit pixels as the model's (1, 3, SIDE, SIDE) input."""
    return np.ascontiguousarray(((square / np.float32(255) - _MEAN) / _DEVIATION).transpose(2, 0, 1)[None])


def load_network(progress: Report = ignore_progress) -> Network:
    """Return the process's one network, and download it if need be."""
    with _lock:
        if not _loaded:
            _loaded.append(Network(MODEL.path(progress)))
        return _loaded[0]
