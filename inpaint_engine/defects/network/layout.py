"""The layers of the U-Net, which training and detection both follow.

The network works on blocks of 2×2 pixels. Its input describes each block in 16 channels, and its last layer gives four
logits for each of the block's four pixels. It runs on a picture at quarter, half and full size in turn, and one of the
input's channels tells it what it found on the level before.
"""

from typing import NamedTuple

LEVELS = 3
CHANNELS_IN = 16
HINT = 15  # The channel of the input that holds the coarser level's logits of damage
HINT_LOGITS = (-7, 5)  # They are clipped to this range, and it is mapped to 0 to 3.
NO_HINT = -1
OUTPUTS = DAMAGE, DUST, SCRATCH, LIGHT = range(4)  # Whether a pixel is damaged, by which kinds, and in which shade


class Layer(NamedTuple):
    name: str
    source: str
    channels: int
    level: int  # Its grid has one cell for 2**level blocks along each axis.
    side: int = 3  # Of its square of taps
    stride: int = 1
    plus: str = ""  # An earlier layer on the same grid, which is added before the activation
    enlarges: bool = False  # Whether each cell of the source is repeated 2×2 times first
    rectifies: bool = True


def _residual(name: str, source: str, channels: int, level: int) -> Layer:
    return Layer(name, source, channels, level, plus=source)


LAYERS = (
    Layer("half_in", "input", 32, 0),
    _residual("half", "half_in", 32, 0),
    Layer("quarter_in", "half", 64, 1, stride=2),
    _residual("quarter", "quarter_in", 64, 1),
    Layer("eighth_in", "quarter", 96, 2, stride=2),
    _residual("eighth", "eighth_in", 96, 2),
    Layer("sixteenth_in", "eighth", 96, 3, stride=2),
    _residual("sixteenth_middle", "sixteenth_in", 96, 3),
    _residual("sixteenth", "sixteenth_middle", 96, 3),
    Layer("eighth_up", "sixteenth", 96, 2, side=1, plus="eighth", enlarges=True),
    _residual("eighth_out", "eighth_up", 96, 2),
    Layer("quarter_up", "eighth_out", 64, 1, side=1, plus="quarter", enlarges=True),
    _residual("quarter_out", "quarter_up", 64, 1),
    Layer("half_up", "quarter_out", 32, 0, side=1, plus="half", enlarges=True),
    _residual("half_out", "half_up", 32, 0),
    Layer("output", "half_out", 4 * len(OUTPUTS), 0, side=1, rectifies=False),
)
GRID = 16  # Pixels in a cell of the coarsest layer, along each axis
REACH = 96  # Pixels around a cell of that grid which can change its outputs
