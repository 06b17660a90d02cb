"""Rounded things of metal, plastic and china under a lamp, whose glints and lit edges must be spared."""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from .drawing import FINE, SIDE, between, clouds, colour, path, pick

_SIDE = 2 * SIDE  # Shading at the drawing's full fineness would be slow.


def solids(layer: Image.Image, rng: Generator) -> None:
    """Draw bevelled plates, knobs, rings and tubes, all lit from one side."""
    angle, height = rng.uniform(0, 6.3), rng.uniform(0.5, 2)
    lamp = np.array([np.cos(angle), np.sin(angle), height], np.float32) / np.hypot(1, height)
    picture, body = Image.new("RGBA", (_SIDE, _SIDE)), colour(rng, 20, 200)
    for number in range(rng.integers(3, 9)):
        shape = _outline(rng, between(rng, 60, 260) if number < 2 else between(rng, 8, 120))
        if box := shape.getbbox():
            tone = np.array(body if rng.random() < 0.5 else colour(rng, 15, 220), np.float32)
            picture.alpha_composite(_lit(np.asarray(shape.crop(box)), tone, lamp, rng), box[:2])
    layer.paste(picture.resize((SIDE * FINE, SIDE * FINE), Image.BILINEAR))


def _outline(rng: Generator, size: float) -> Image.Image:
    shape = Image.new("L", (_SIDE, _SIDE))
    pen, centre, style = ImageDraw.Draw(shape), rng.uniform(0, _SIDE, 2), rng.random()
    radii = size * np.array([1, pick(rng, [1, between(rng, 0.2, 3)])])
    box = [*(centre - radii), *(centre + radii)]
    if style < 0.4:
        pen.rounded_rectangle(box, radii.min() * rng.uniform(0.05, 0.9), 255)
    elif style < 0.6:
        pen.ellipse(box, 255)
    elif style < 0.8:
        pen.ellipse(box, None, 255, round(max(radii.min() * rng.uniform(0.08, 0.4), 4)))
    else:
        points = 2 * path(rng, 2 * size, pick(rng, [0, 0.03]))
        pen.line(points.ravel().tolist(), 255, round(between(rng, 8, 50)), "curve")
    return shape.rotate(rng.normal(0, pick(rng, [1, 40])), Image.BILINEAR)


def _lit(shape: np.ndarray, tone: np.ndarray, lamp: np.ndarray, rng: Generator) -> Image.Image:
    """Round off the edge of a shape, and shade it with a diffuse and a specular part."""
    depth = cv2.distanceTransform((shape > 127).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    bevel = max(min(between(rng, 4, 60), float(depth.max())), 1)
    dents = clouds(rng, between(rng, 25, 90), _SIDE)[: len(shape), : shape.shape[1]] * rng.uniform(0, 0.12) * bevel
    relief = cv2.GaussianBlur(bevel * np.sqrt(1 - (1 - depth / bevel).clip(0) ** 2) + dents, (0, 0), 1.3)
    across, down = (cv2.Sobel(relief, -1, *order) / 8 for order in ((1, 0), (0, 1)))
    normals = np.dstack([-across, -down, np.ones_like(down)]) / np.sqrt(1 + across**2 + down**2)[..., None]
    halfway = (lamp + np.float32([0, 0, 1])) / np.linalg.norm(lamp + np.float32([0, 0, 1]))
    ambient = rng.uniform(0.25, 0.8)
    diffuse = ambient + (1.15 - ambient) * (normals @ lamp).clip(0)
    glint = (normals @ halfway).clip(0) ** between(rng, 15, 300) * between(rng, 40, 500)
    return Image.fromarray(
        np.dstack([(tone * diffuse[..., None] + glint[..., None]).clip(0, 255), shape]).astype(np.uint8)
    )
