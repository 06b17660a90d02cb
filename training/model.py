"""The layers of `inpaint_engine.defects.network.layout` in PyTorch."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from inpaint_engine.defects.network.layout import CHANNELS_IN, HINT, HINT_LOGITS, LAYERS

Planes = TypeVar("Planes", np.ndarray, torch.Tensor)


def middle_of(planes: Planes, side: int) -> Planes:
    """Return the middle square of square planes, whose last two axes are rows and columns."""
    start = max(planes.shape[-1] - side, 0) // 2
    return planes[..., start : start + side, start : start + side]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.steps = nn.ModuleDict()
        channels = {"input": CHANNELS_IN} | {layer.name: layer.channels for layer in LAYERS}
        for layer in LAYERS:
            convolution = nn.Conv2d(channels[layer.source], layer.channels, layer.side, layer.stride, layer.side // 2)
            nn.init.kaiming_normal_(convolution.weight)
            convolution.weight.data *= 0.3 if layer.plus or not layer.rectifies else 0.8
            self.steps[f"_{layer.name}"] = convolution
        convolution.bias.data[:4] = -4  # Damage is rare.

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """Return 16 logits for each block: every output in turn, for each of the block's four pixels."""
        found = {"input": inputs}
        for layer in LAYERS:
            values = self.steps[f"_{layer.name}"](found[layer.source])
            values = functional.interpolate(values, scale_factor=2) if layer.enlarges else values
            values = values.add_(found[layer.plus]) if layer.plus else values
            found[layer.name] = values.relu_() if layer.rectifies else values
        return found["output"]

    def from_coarse_to_fine(self, levels: list[torch.Tensor], has_hint: torch.Tensor) -> list[torch.Tensor]:
        """Run on the features of each level, finest first, as detection does.

        `has_hint` says for each level and example whether it is told what the coarser level found.
        """
        outputs: list[torch.Tensor] = []
        for features, is_told in zip(levels[::-1], has_hint, strict=True):
            if outputs:
                damage = functional.pixel_shuffle(outputs[0][:, :4].detach(), 2)[:, 0]
                damage = middle_of(damage, features.shape[-1])
                hint = (damage.clamp(*HINT_LOGITS) - HINT_LOGITS[0]) / 4
                features[:, HINT] = torch.where(is_told[:, None, None], hint, features[:, HINT])
            outputs.insert(0, self(features))
        return outputs

    def take_up(self, weights: Mapping[str, np.ndarray]) -> None:
        """Start from weights as the package stores them."""
        for name, convolution in self.steps.items():
            convolution.weight.data.copy_(torch.from_numpy(weights[name[1:]]))
            convolution.bias.data.copy_(torch.from_numpy(weights[f"{name[1:]}_bias"]))

    def weights(self) -> dict[str, np.ndarray]:
        """Return each layer's weights and biases as the package stores them."""
        return {
            name[1:] + ending: values.detach().numpy().astype(np.float16, order="C")
            for name, convolution in self.steps.items()
            for ending, values in (("", convolution.weight), ("_bias", convolution.bias))
        }
