"""Sample data, from pictures inside the package, so that nothing is downloaded."""

from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from inpaint_engine.samples import rocket, tissue

from .mask_colours import mask_colours

LayerData = tuple[np.ndarray, dict[str, Any], str]

_MASTS = (  # Outlines, as (x, y)
    [(194, 118), (208, 118), (210, 365), (165, 365), (183, 192), (192, 184)],
    [(439, 118), (453, 118), (463, 192), (484, 412), (434, 412), (440, 192)],
)


def photograph() -> list[LayerData]:
    """Return a launch pad, by SpaceX, in the public domain."""
    image = rocket()[0]
    mask = Image.new("L", image.shape[1::-1])
    for label, outline in enumerate(_MASTS, 1):
        ImageDraw.Draw(mask).polygon(outline, fill=label)
    return [
        (image, {"name": "rocket", "rgb": True}, "image"),
        (np.array(mask), {"name": "rocket mask", "colormap": mask_colours()}, "labels"),
    ]


def microscope_image() -> list[LayerData]:
    """Return colonic glands, by the Center for Microscopy and Molecular Imaging, with dust and a hair drawn on."""
    clean = tissue()
    random = np.random.default_rng(4)
    dirt = Image.new("L", clean.shape[1::-1])
    pen = ImageDraw.Draw(dirt)
    along = np.linspace(0, 1, 80)
    pen.line(list(zip(70 + 330 * along, 190 + 90 * np.sin(4 * along) - 60 * along, strict=True)), fill=255, width=3)
    for x, y in random.uniform(20, 490, (14, 2)):
        width, height = random.uniform(4, 10, 2)
        pen.ellipse((x, y, x + width, y + height), fill=255)
    cover = ndimage.gaussian_filter(np.array(dirt) / 255, 0.7)
    mask = cover > 0.01
    image = np.rint(clean * (1 - 0.95 * cover * mask)[..., None]).astype(np.uint8)
    return [
        (image, {"name": "tissue", "rgb": True}, "image"),
        (mask.astype(np.uint8), {"name": "tissue mask", "colormap": mask_colours()}, "labels"),
    ]
