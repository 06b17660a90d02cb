"""Running the Segment Anything 2 model, on a GPU if torch finds one."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..progress import Report
from . import weights

SIDE = 1024  # Of the square to which a picture is resized
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)

_lock = threading.Lock()
_loaded: list["Network"] = []


class Network:
    def __init__(self, model: Any) -> None:
        import torch

        self._torch = torch
        self._device = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
        self._model = model.to(self._device).eval()
        features: dict[str, bool] = getattr(torch.cpu, "get_capabilities", dict)()
        self._halves_precision = self._device == "cpu" and bool(features.get("avx512_bf16"))  # Twice as fast there

    def encode(self, square: np.ndarray) -> list[Any]:
        """Return the features of (SIDE, SIDE, 3) 8-bit pixels, from the finest to the coarsest."""
        torch = self._torch
        pixels = torch.from_numpy((square / np.float32(255) - _MEAN) / _DEVIATION).permute(2, 0, 1)[None]
        with torch.inference_mode(), torch.autocast("cpu", torch.bfloat16, enabled=self._halves_precision):
            return [level.float() for level in self._model.get_image_embeddings(pixels.to(self._device))]

    def decode(
        self, features: list[Any], points: np.ndarray, includes: Sequence[bool], box: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return masks as (N, 256, 256) logits, and the quality that the model expects of each.

        `points` and the two corners in `box` are rows and columns in the square. One click alone is ambiguous, and
        gives three masks.
        """
        torch, prompts = self._torch, {}
        if len(points):
            prompts["input_points"] = torch.tensor(points[None, None, :, ::-1].copy(), dtype=torch.float32)
            prompts["input_labels"] = torch.tensor([[list(map(int, includes))]])
        if box is not None:
            prompts["input_boxes"] = torch.tensor(box[:, ::-1].reshape(1, 1, 4).copy(), dtype=torch.float32)
        with torch.inference_mode():
            prompts = {name: value.to(self._device) for name, value in prompts.items()}
            answer = self._model(image_embeddings=features, multimask_output=True, **prompts)
        return answer.pred_masks[0, 0].cpu().numpy(), answer.iou_scores[0, 0].cpu().numpy()

    @staticmethod
    def coarsest(features: list[Any]) -> np.ndarray:
        """Return the (64, 64, C) features that say most about what things are."""
        return np.asarray(features[-1][0].permute(1, 2, 0).cpu().numpy())


def load_network(progress: Report = float) -> Network:
    """Return the process's one network, and download it if need be."""
    weights.need_objects()
    with _lock:
        if not _loaded:
            _loaded.append(Network(_read_model(progress)))
        return _loaded[0]


def _read_model(progress: Report) -> Any:
    """Build the library's own class and read only tensors into it, so that no code of the model's is run."""
    import json

    from safetensors.torch import load_file
    from transformers import Sam2Config, Sam2Model

    folder = weights.local_folder() or weights.download(progress)
    try:
        settings = json.loads((folder / "config.json").read_bytes())
        parts = ("vision_config", "prompt_encoder_config", "mask_decoder_config")  # The rest is for video.
        model: Any = Sam2Model(Sam2Config(**{part: settings[part] for part in parts}))
        missing = model.load_state_dict(load_file(folder / "model.safetensors"), strict=False).missing_keys
    except Exception as error:
        raise weights.damaged(folder) from error
    if missing:
        raise weights.damaged(folder)
    return model
