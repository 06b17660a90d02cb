"""The layers of `inpaint_engine.defects.network.layout` in PyTorch."""

import copy

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from inpaint_engine.defects.network.layout import CHANNELS_IN, LAYERS


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.steps = nn.ModuleDict()
        channels = {"input": CHANNELS_IN} | {layer.name: layer.channels for layer in LAYERS}
        for layer in LAYERS:
            shape = channels[layer.source], layer.channels, layer.side, layer.stride, layer.side // 2
            convolution = nn.Conv2d(*shape, bias=not layer.rectifies)
            nn.init.kaiming_normal_(convolution.weight)
            convolution.weight.data *= 0.3 if layer.plus or not layer.rectifies else 1
            normalising = [nn.BatchNorm2d(layer.channels, momentum=0.02)] if layer.rectifies else []
            self.steps[f"_{layer.name}"] = nn.Sequential(convolution, *normalising)
        convolution.bias.data[:4] = -4  # Damage is rare.

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        found = {"input": inputs}
        for layer in LAYERS:
            values = self.steps[f"_{layer.name}"](found[layer.source])
            values = functional.interpolate(values, scale_factor=2) if layer.enlarges else values
            values = values.add_(found[layer.plus]) if layer.plus else values
            found[layer.name] = values.relu_() if layer.rectifies else values
        return functional.pixel_shuffle(found["output"], 2)

    def weights(self) -> dict[str, np.ndarray]:
        """Return each layer's weights and biases as the package stores them, with its normalisation folded in."""
        arrays = {}
        for name, (convolution, *normalising) in copy.deepcopy(self).eval().steps.items():
            folded = nn.utils.fuse_conv_bn_eval(convolution, normalising[0]) if normalising else convolution
            for ending, values in (("", folded.weight), ("_bias", folded.bias)):
                arrays[name[1:] + ending] = values.detach().numpy().astype(np.float16, order="C")
        return arrays
