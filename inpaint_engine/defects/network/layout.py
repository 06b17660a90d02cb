"""The network's layers, which training and detection both follow. It is a U-Net with separable blocks.

Training halves the picture from level to level. Detection keeps every pixel and spreads the taps out instead, so that
the result does not depend on where a picture was cut.
"""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...morphology import around

INPUTS, OUTPUTS = 8, 3  # The outputs are logits: of damage, that it is dust, and that it is a scratch.
_BLUR_REACH, _HAT_RADII = 3, (2, 7)
INPUT_REACH = 2 * max(_HAT_RADII)


class Layer(NamedTuple):
    name: str
    kind: Literal["conv", "depthwise", "pointwise", "blur"]  # All but "pointwise" have 3×3 taps.
    source: str
    channels: int
    level: int  # Its taps are 2**level pixels apart.
    resizes: Literal["", "down", "up"] = ""
    plus: str = ""  # An earlier layer that is added before the activation
    rectifies: bool = True

    @property
    def reach(self) -> int:
        return 0 if self.kind == "pointwise" else 2**self.level


def _block(name: str, source: str, level: int) -> list[Layer]:
    return [
        Layer(name + "_space", "depthwise", source, 32, level),
        Layer(name, "pointwise", name + "_space", 32, level, plus=source),
    ]


LAYERS = (
    Layer("full", "conv", "input", 8, 0),
    Layer("half_in", "conv", "full", 16, 0, "down"),
    Layer("half", "conv", "half_in", 16, 1),
    Layer("quarter_in", "conv", "half", 32, 1, "down"),
    *_block("quarter_1", "quarter_in", 2),
    *_block("quarter", "quarter_1", 2),
    Layer("eighth_in", "blur", "quarter", 32, 2, "down", rectifies=False),
    *_block("eighth_1", "eighth_in", 3),
    *_block("eighth", "eighth_1", 3),
    Layer("sixteenth_in", "blur", "eighth", 32, 3, "down", rectifies=False),
    *_block("sixteenth", "sixteenth_in", 4),
    Layer("eighth_up", "blur", "sixteenth", 32, 3, "up", plus="eighth", rectifies=False),
    *_block("eighth_out", "eighth_up", 3),
    Layer("quarter_up", "blur", "eighth_out", 32, 2, "up", plus="quarter", rectifies=False),
    *_block("quarter_out", "quarter_up", 2),
    Layer("quarter_narrow", "pointwise", "quarter_out", 16, 2, rectifies=False),
    Layer("half_up", "blur", "quarter_narrow", 16, 1, "up", plus="half"),
    Layer("half_out", "conv", "half_up", 16, 1),
    Layer("half_narrow", "pointwise", "half_out", 8, 1, rectifies=False),
    Layer("full_up", "blur", "half_narrow", 8, 0, "up", plus="full"),
    Layer("output", "conv", "full_up", OUTPUTS, 0, rectifies=False),
)
BLUR = np.outer([1, 2, 1], [1, 2, 1]).astype(np.float32) / 16
REACH = INPUT_REACH + sum(layer.reach for layer in LAYERS)


def inputs_of(rgb: NDArray[np.float32]) -> NDArray[np.float32]:
    """From (3, H, W) values between 0 and 1: brightness, two colour differences, fine detail, and top-hats.

    The top-hats say how opaque a white or a black mark would have to be to stand out as each pixel does.
    """
    red, green, blue = rgb
    light = np.float32(0.25) * (red + blue) + np.float32(0.5) * green
    blurred = np.pad(light, _BLUR_REACH, "reflect")
    for step in (1, 1, 2, 2):
        blurred = ((blurred[: -2 * step] + blurred[step:-step] + blurred[2 * step :]) * np.float32(1 / 3)).T
    detail = light - blurred
    inputs = [2 * light - 1, 4 * (red - light), 4 * (blue - light), detail / (np.abs(detail) + np.float32(0.05))]
    for nearness in (rgb.min(axis=0), 1 - rgb.max(axis=0)):  # To white, and to black
        for radius in _HAT_RADII:
            ground = around(around(nearness, np.minimum, radius), np.maximum, radius)
            inputs.append(3 * (nearness - ground) / (np.float32(1.1) - ground))
    return np.stack(inputs)
