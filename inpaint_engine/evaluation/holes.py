"""Virtual masks: holes cut where the picture is known, so that a fill can be scored."""

import string

import numpy as np
from PIL import Image, ImageDraw, ImageFont

SMALLEST_SIDE = 8
_WINDOW_PIXELS = 1024  # On a larger image the holes keep to a window, so that the report can show every pixel.


def cut_hole(sort: str, shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Return a bool mask of one of the sorts in `HOLES`. It is neither empty nor full."""
    height, width = (min(side, _WINDOW_PIXELS) for side in shape)
    canvas = Image.new("1", (width, height))
    draw = {"blobs": _draw_blobs, "scratches": _draw_scratches, "text": _draw_text}[sort]
    while not 0 < np.asarray(canvas).mean() < 0.5:
        canvas.paste(0, (0, 0, width, height))
        draw(ImageDraw.Draw(canvas), np.array(canvas.size), rng)
    top, left = (rng.integers(spare + 1) for spare in (shape[0] - height, shape[1] - width))
    hole = np.zeros(shape, bool)
    hole[top : top + height, left : left + width] = np.asarray(canvas)
    return hole


def _draw_blobs(draw: ImageDraw.ImageDraw, size: np.ndarray, rng: np.random.Generator) -> None:
    """Draw three lumps of overlapping discs, each about 1 % of a square picture."""
    radius = max(0.045 * np.sqrt(size.prod()), 1)
    for centre in rng.uniform(0.15, 0.85, (3, 2)) * size:
        for offset in rng.normal(0, 0.5 * radius, (6, 2)):
            draw.circle(tuple(centre + offset), radius * rng.uniform(0.5, 0.9), fill=1)


def _draw_scratches(draw: ImageDraw.ImageDraw, size: np.ndarray, rng: np.random.Generator) -> None:
    """Draw bent lines, 1 to 5 pixels wide, between random points."""
    along = np.linspace(0, 1, 40)[:, None]
    for start, pull, end in rng.uniform(0, 1, (2 + size.min() // 80, 3, 2)) * size:
        middle = (start + end + pull) / 3
        curve = (1 - along) ** 2 * start + 2 * along * (1 - along) * middle + along**2 * end
        draw.line(curve.ravel().tolist(), fill=1, width=int(rng.integers(1, min(2 + size.min() // 50, 6))))


def _draw_text(draw: ImageDraw.ImageDraw, size: np.ndarray, rng: np.random.Generator) -> None:
    """Draw lines of random letters, like a caption or a watermark."""
    height = max(int(size.min()) // 16, 10)
    font = ImageFont.load_default(height)
    letters = list(string.ascii_letters + " " * 10)
    for top in range(int(rng.integers(min(height, size[1] // 2))), size[1], 3 * height):
        line = "".join(rng.choice(letters, 1 + int(1.6 * size[0] / height)))
        draw.text((size[0] // 20, top), line, fill=1, font=font)
