"""A drawn street with people on it, and captions, whose outlines are known."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

PEOPLE = (90, 190, 290)  # Their columns


def person(column, shape=(240, 360)):
    canvas = Image.new("1", shape[::-1])
    pen = ImageDraw.Draw(canvas)
    pen.ellipse((column - 11, 50, column + 11, 76), 1)
    pen.rounded_rectangle((column - 19, 74, column + 19, 138), 9, 1)
    for side in (-1, 1):
        pen.line((column + 9 * side, 130, column + 13 * side, 196), 1, 14)
        pen.line((column + 18 * side, 82, column + 27 * side, 132), 1, 8)
    return np.array(canvas)


def street(columns=PEOPLE):
    """Red people on a green lawn."""
    rng = np.random.default_rng(0)
    picture = np.array([60, 150, 80]) + 30 * ndimage.gaussian_filter(rng.normal(size=(240, 360, 1)), (1, 1, 0))
    for column in columns:
        picture[person(column)] = (215, 30, 30)
    return (picture + rng.normal(0, 2, (240, 360, 1))).clip(0, 255).astype(np.uint8)


def captioned(picture, text, size, place, colour, angle=0):
    """Return the picture with smooth lettering from that left and top, and a mask of the ink."""
    canvas = Image.new("L", picture.shape[1::-1])
    ImageDraw.Draw(canvas).text(place, text, 255, ImageFont.load_default(size))
    cover = np.array(canvas.rotate(angle, Image.Resampling.BICUBIC))[..., None] / 255
    return np.rint(picture * (1 - cover) + cover * colour).astype(np.uint8), cover[..., 0] > 0.5


def is_red(pixels):
    return pixels[..., 0].astype(int) > pixels[..., 1:3].max(axis=-1).astype(int) + 90


def shaded(ground, shadow, softness, depth=0.45):
    """Return the ground under a shadow, and the share of the light that the shadow takes."""
    lost = depth * ndimage.gaussian_filter(shadow.astype(float), softness)
    return np.rint(ground * (1 - lost[..., None])).astype(np.uint8), lost


def ellipse(row, column, height, width, shape=(240, 360)):
    rows, columns = np.indices(shape)
    return np.hypot((rows - row) / height, (columns - column) / width) < 1
