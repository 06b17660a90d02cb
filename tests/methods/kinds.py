"""Seeded generators of the kinds of hole that have been filled wrongly. Each case says whether a fill is right.

`python -m tests.methods.kinds 100` counts the right ones among that many cases of each kind.
"""

import io
import sys
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

SHAPE = (220, 280)
Y, X = np.indices(SHAPE)
BUSY = (data.astronaut(), data.coffee(), data.chelsea())


class Case(NamedTuple):
    picture: np.ndarray
    hole: np.ndarray
    is_right: Callable[[np.ndarray], bool]
    method: str = "auto"


def scanned(rng, picture, grain=None, may_be_jpeg=True):
    grain = rng.choice([0, 1, 2, 4]) if grain is None else grain
    pixels = np.rint(picture + rng.normal(0, grain, picture.shape)).clip(0, 255).astype(np.uint8)
    if may_be_jpeg and rng.random() < 0.3:
        Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=90)
        return np.array(Image.open(file))
    return pixels


def busy(rng):
    photo = BUSY[rng.integers(len(BUSY))]
    top, left = (rng.integers(size - own) for size, own in zip(photo.shape, SHAPE, strict=False))
    return photo[top : top + SHAPE[0], left : left + SHAPE[1]].astype(float)


def natural(rng):
    """Grass, water or clouds, in middle tones."""
    texture = ndimage.gaussian_filter(rng.normal(size=SHAPE), (rng.uniform(0.7, 3), rng.uniform(0.7, 8)))
    return rng.uniform(90, 150, 3) + (texture / texture.std() * rng.uniform(2, 14) + rng.normal(0, 0.05) * Y)[..., None]


def ramp(rng, start, end):
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)])
    along = X * np.cos(angle) + Y * np.sin(angle)
    return start + np.subtract(end, start) * ((along - along.min()) / np.ptp(along))[..., None]


def box(rng, down, across):
    return (np.abs(Y - 110 - rng.integers(-4, 5)) < down) & (np.abs(X - 140 - rng.integers(-4, 5)) < across)


def oval(down, across):
    return np.hypot((Y - 110) / down, (X - 140) / across) < 1


def shrunk(mask, pixels):
    return ndimage.distance_transform_edt(mask) > pixels


def laid(ground, cover, colour, blur=0.0):
    return ground + (colour - ground) * ndimage.gaussian_filter(cover * 1.0, blur)[..., None]


def writing(rng, size, leading):
    canvas = Image.new("L", SHAPE[::-1])
    for top in range(2, SHAPE[0], leading):
        words = " ".join("".join(rng.choice(list("aeinorstlhdgm"), rng.integers(2, 8))) for _ in range(12))
        ImageDraw.Draw(canvas).text((4, top), words, 255, ImageFont.load_default(size))
    return np.array(canvas) / 255


def errors(filled, truth):
    return np.abs(np.atleast_3d(filled).astype(float) - np.atleast_3d(truth)).max(axis=-1)


def restores(truth, judged, levels=24, share=0.01):
    return lambda filled: np.mean(errors(filled, truth)[judged] > levels) <= share


def stays_away(picture, ground, hole):
    return lambda filled: np.mean((errors(filled, ground) > errors(picture, ground) / 2)[hole]) <= 0.2


def tight_mask(rng, rims=(1, 2, 3)):
    thing = oval(rng.uniform(25, 55), rng.uniform(30, 80)) | (box(rng, 80, 14) & (Y < 110) & (rng.random() < 0.5))
    colour = [(242, 242, 238), (18, 18, 20), (220, 30, 30), (250, 220, 40)][rng.integers(4)]
    ground, hole = natural(rng), shrunk(thing, rng.choice(rims))
    picture = scanned(rng, laid(ground, thing, colour, rng.uniform(0, 0.9)), 1.5)
    return Case(picture, hole, stays_away(picture, ground, hole))


def soft_spot(rng):
    radius, ground = rng.uniform(8, 20), natural(rng) * 0.4 + 70
    colour = 245 if rng.random() < 0.6 else 15
    picture = scanned(rng, laid(ground, oval(radius, radius), colour, radius / rng.uniform(4, 7)), 1)
    return Case(picture, oval(radius, radius), stays_away(picture, ground, oval(radius, radius)))


def drawn_gradient(rng):
    start = rng.uniform(20, 235, 3)
    slide = np.rint(ramp(rng, start, (start + rng.normal(0, rng.choice([15, 50]), 3)).clip(0, 255))).astype(np.uint8)
    if rng.random() < 0.6:
        slide[: rng.integers(15, 36)], slide[-rng.integers(15, 36) :] = 250, 25
    hole = box(rng, rng.integers(30, 68), rng.integers(40, 110))
    return Case(slide, hole, restores(slide, hole, levels=6))


def shaded_page(rng):
    light = ramp(rng, rng.uniform(0.55, 0.85), 1) ** rng.uniform(0.7, 1.6) * (1, 0.97, rng.uniform(0.8, 1))
    light *= 1 - rng.uniform(0, 0.15) * (np.hypot(Y - 60, X - 200)[..., None] / 250) ** 2
    ink, first = ndimage.gaussian_filter(writing(rng, rng.integers(12, 20), 28), 0.6), rng.integers(1, 4)
    hole = (28 * first <= Y) & (28 * (first + rng.integers(1, 4)) > Y) & (X >= 2) & (X < 277)
    ink[:, 272:] = 0
    return Case(scanned(rng, (235 - 205 * ink)[..., None] * light, 2), hole, restores(235 * light, hole))


def shaded_bubble(rng):
    inside, start = oval(rng.uniform(60, 90), rng.uniform(80, 120)), rng.choice([10, 130, 250])
    page = laid(busy(rng), ~shrunk(~inside, 3), 255 * (start < 100))
    page[inside] = ramp(rng, np.full(3, start), np.full(3, rng.uniform(100, 200)))[inside]
    hole = shrunk(inside, rng.integers(3, 12))
    return Case(scanned(rng, page), hole, restores(page, hole))


def bubble_corners(rng):
    down, across, overlap = rng.uniform(60, 90), rng.uniform(70, 110), rng.uniform(0.73, 0.79)
    hatching = np.where(((X - Y) % rng.integers(6, 12) < 2)[..., None], 30.0, np.full(3, 255))
    page, inside = hatching if rng.random() < 0.5 else busy(rng), oval(down, across)
    page[~shrunk(~inside, 3)], page[inside] = 0, 255
    hole = box(rng, overlap * down, overlap * across)
    return Case(scanned(rng, page), hole, restores(page, hole & shrunk(inside, 12)))


def coloured_label(rng):
    label, colour = box(rng, rng.integers(22, 55), rng.integers(50, 110)), rng.uniform(20, 240, 3)
    has_outline = rng.random() < 0.4
    page = laid(busy(rng), ~shrunk(~label, 2 * has_outline), 255 * (colour.mean() < 128))
    page = ndimage.gaussian_filter(laid(page, label, colour), (rng.uniform(0, 0.7),) * 2 + (0,))
    hole = shrunk(label, rng.integers(3 if has_outline else 6, 12))
    lettered = laid(page, writing(rng, 22, 26) * shrunk(hole, 3), 255 * (colour.mean() < 128))
    return Case(scanned(rng, lettered), hole, restores(page, hole))


def table_rules(rng):
    pitch, width, skew = rng.integers(24, 44), rng.choice([1, 1, 2, 3]), rng.choice([0, 0, rng.normal(0, 0.015)])
    rows, columns = Y + skew * X + rng.integers(pitch), X - skew * Y + rng.integers(130)
    rules = np.max(
        [
            (width / 2 + 0.5 - np.abs(at % step - 3 - (width - 1) / 2)).clip(0, 1)
            for at, step in ((rows, pitch), (columns, 130))
        ],
        axis=0,
    )
    is_text = (np.abs(rows % pitch - 3 - pitch / 2) < pitch / 2 - 4) & (np.abs(columns % 130 - 60) < 30)
    hole, depth = box(rng, rng.integers(35, 75), rng.integers(35, 70)), rng.uniform(60, 200)
    cells, count = ndimage.label(is_text)
    is_text &= ~np.isin(cells, cells[hole])
    clean = 250 - depth * rules
    sheet = scanned(rng, clean - 200 * writing(rng, 15, pitch) * is_text, rng.choice([0, 2]))
    hole &= ~ndimage.maximum_filter((rules > 0) & ~hole, 1)

    def is_right(filled):
        is_dark, lines = filled < 250 - depth / 3, rules > 0.7
        kept, stray = ndimage.maximum_filter(is_dark, 3)[lines & hole], is_dark[hole & shrunk(rules == 0, 2)]
        return count and kept.mean() >= 0.9 and stray.mean() <= 0.005

    return Case(sheet, hole, is_right)


def depth_step(rng):
    """A near thing before a far wall. No filled value may lie between the two."""
    angle, slopes = rng.uniform(0, 6.3), rng.normal(0, 1.5, 4)
    side = (X - 140) * np.cos(angle) + (Y - 110) * np.sin(angle) + rng.normal(0, 0.002) * (X - 140) ** 2 > rng.normal(
        0, 8
    )
    near, far = 2000 + slopes[0] * X + slopes[1] * Y, 5000 + slopes[2] * X + slopes[3] * Y
    depth = np.where(side, near, far) + rng.normal(0, rng.choice([0, 2, 8]), SHAPE)
    depth, hole = depth.astype(rng.choice([np.uint16, np.float32])), oval(rng.uniform(12, 45), rng.uniform(12, 45))
    return Case(
        depth,
        hole,
        lambda filled: np.mean(np.minimum(np.abs(filled - near), np.abs(filled - far))[hole] > 200) <= 0.003,
    )


def noisy_ground(rng):
    """Gaps of any shape in a dim, noisy field with bright cells. They get no blotches."""
    level = rng.choice([8, 40, 400]) * (1 + 0.3 * X / 280)
    hole = [oval(rng.uniform(5, 40), rng.uniform(5, 40)), np.abs(Y % 50 - 25) < rng.integers(2, 9), box(rng, 110, 9)][
        rng.integers(3)
    ]
    cells = ndimage.gaussian_filter(1.0 * (rng.random(SHAPE) < 0.0006) * shrunk(~hole, 14), 3)
    frame = rng.poisson(level * (1 + 400 * cells)).astype(np.uint16)

    def is_right(filled):
        blotches = ndimage.gaussian_filter((filled - level) / np.sqrt(level) * hole, 3)
        return np.abs(blotches).max() < 0.6 and 0.7 < ((filled - level) / np.sqrt(level))[hole].std() < 1.3

    return Case(frame, hole, is_right)


def foci(rng):
    """Spots in a nucleus, or on a dark field. The method `background` adds none, and keeps the level and the noise."""
    level = 60 + rng.choice([0, 300]) * ndimage.gaussian_filter(
        oval(rng.uniform(45, 80), rng.uniform(45, 110)) * 1.0, 3
    )
    size = rng.uniform(1.2, 3.5)
    spots = (
        ndimage.gaussian_filter(1.0 * (rng.random(SHAPE) < rng.uniform(0.004, 0.02) / size**2), size) * 6.3 * size**2
    )
    hole = oval(rng.uniform(10, 28), rng.uniform(10, 28))
    frame = rng.poisson(level * (1 + rng.uniform(0.7, 3) * spots * (level > level.max() / 2))).astype(np.uint16)

    def is_right(filled):
        own, noise = (filled / level)[hole], (ndimage.laplace(filled * 1.0) / np.sqrt(20 * level))[shrunk(hole, 2)]
        peaks = ndimage.gaussian_filter(filled / level, 1.3) - ndimage.gaussian_filter(filled / level, 4)
        return abs(np.median(own) - 1) < 0.12 and peaks[shrunk(hole, 4)].max() < 0.15 and 0.75 < noise.std() < 1.25

    return Case(frame, hole, is_right, "background")


KINDS = {
    kind.__name__: kind
    for kind in (
        tight_mask,
        soft_spot,
        drawn_gradient,
        shaded_page,
        shaded_bubble,
        bubble_corners,
        coloured_label,
        table_rules,
        depth_step,
        noisy_ground,
        foci,
    )
}


def outcomes(kind, seeds):
    """Yield each case's seed, whether it is filled rightly, and the fill."""
    from inpaint_engine import inpaint

    for seed in seeds:
        case = KINDS[kind](np.random.default_rng(seed))
        filled = inpaint(
            np.where(np.atleast_3d(case.hole), 0, np.atleast_3d(case.picture)).reshape(case.picture.shape),
            case.hole,
            method=case.method,
        )
        yield seed, bool(case.is_right(filled)), filled


if __name__ == "__main__":
    for name in sys.argv[2:] or KINDS:
        counts = Counter(is_right for _, is_right, _ in outcomes(name, range(1000, 1000 + int(sys.argv[1]))))
        print(f"| {name.replace('_', ' ')} | {counts[True]} of {counts.total()} |", flush=True)


def foci(rng, shape=(200, 200), width=1.5, share=0.008, height=300):
    """Photon counts of round spots on a ground of 100."""
    points = (rng.random(shape) < share) * rng.uniform(0.6, 1.4, shape)
    spots = ndimage.gaussian_filter(points, width) * (2.5 * width) ** len(shape)
    return rng.poisson(100 + height * spots).astype(np.uint16)
