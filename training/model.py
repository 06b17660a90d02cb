"""The layers of `inpaint_engine.defects.network.layout` in PyTorch."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from inpaint_engine.defects.network.layout import BLUR, INPUTS, LAYERS, Layer


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.steps = nn.ModuleDict()
        channels = {"input": INPUTS}
        for layer in LAYERS:
            channels[layer.name] = layer.channels
            if layer.kind != "blur":
                self.steps[f"_{layer.name}"] = _convolution(layer, channels[layer.source])

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        found = {"input": inputs}
        for layer in LAYERS:
            source = found[layer.source]
            values = _resized(source, layer) if layer.kind == "blur" else self.steps[f"_{layer.name}"](source)
            values = values + found[layer.plus] if layer.plus else values
            found[layer.name] = functional.relu(values) if layer.rectifies else values
        return found["output"]

    def weights(self) -> dict[str, np.ndarray]:
        """Each layer's weights and biases, with its batch normalisation folded in."""
        arrays = {}
        for name, (convolution, *normalising) in self.eval().steps.items():
            folded = nn.utils.fuse_conv_bn_eval(convolution, normalising[0]) if normalising else convolution
            arrays[name[1:]], arrays[name[1:] + "_bias"] = (
                each.detach().numpy().copy() for each in (folded.weight, folded.bias)
            )
        return arrays


def _convolution(layer: Layer, inputs: int) -> nn.Sequential:
    size, is_last = 1 if layer.kind == "pointwise" else 3, layer is LAYERS[-1]
    stride, groups = 2 if layer.resizes else 1, inputs if layer.kind == "depthwise" else 1
    convolution = nn.Conv2d(inputs, layer.channels, size, stride, size // 2, groups=groups, bias=is_last)
    if is_last:
        convolution.bias.data[0] = -3  # Damage is rare.
    return nn.Sequential(convolution, *([] if is_last else [nn.BatchNorm2d(layer.channels)]))


def _resized(values: torch.Tensor, layer: Layer) -> torch.Tensor:
    """Averaged over where the grid may lie, both are the blur that detection applies."""
    blur = torch.from_numpy(BLUR).expand(layer.channels, 1, 3, 3)
    if layer.resizes == "down":
        return functional.conv2d(values, blur, stride=2, padding=1, groups=layer.channels)
    height, width = values.shape[2:]
    between = functional.interpolate(values, (2 * height - 1, 2 * width - 1), mode="bilinear", align_corners=True)
    return functional.pad(between, (0, 1, 0, 1), "replicate")
