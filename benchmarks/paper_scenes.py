"""Images and holes like those that the five papers were tested on."""

import numpy as np
from PIL import Image
from skimage import data

from .cases import DATA, SUITES, Case, blob, read, scratches


def bungee() -> Case:
    """A real removal, so its "truth" still holds the jumper."""
    return Case("bungee", read(DATA / "removal/bungee.jpg"), read(DATA / "removal/bungee_mask.png")[..., 0] > 127)


def half_size_photographs() -> list[np.ndarray]:
    return [np.asarray(Image.fromarray(case.truth).reduce(2)) for case in list(SUITES["objects"]())[::2]]


def small_holes(photographs: list[np.ndarray]) -> list[Case]:
    """Holes on either side of van de Ven's 1.5 % of the image."""
    rng = np.random.default_rng(1)
    return [Case("photograph", image, blob(image.shape[:2], rng, (0.005, 0.03))) for image in photographs]


def synthetic_shapes() -> list[Case]:
    """Flat colours, where many patches tie. Each hole hides a piece of an outline."""
    y, x = np.mgrid[-64:64, -64:64]
    shapes = [
        y > 2,
        y > 0.4 * x,
        np.hypot(y - 40, x) < 42,
        (y > -4) & (x > -6),
        (np.abs(y - 0.2 * x) < 4) | (np.abs(x - 3) < 3),
        y > 1.5 * np.abs(x) - 8,
        (y + x // 2) % 24 < 10,
        np.abs(np.hypot(y, x - 36) - 36) < 5,
    ]
    colours = np.array([(235, 235, 225), (40, 70, 160)], np.uint8)
    return [Case("synthetic", colours[shape.astype(int)], np.hypot(y, x) < 14) for shape in shapes]


def kawai_pictures(photographs: list[np.ndarray]) -> list[Case]:
    """200×200, as his were."""
    rng = np.random.default_rng(2)
    crops = [image[(len(image) - 200) // 2 :, (image.shape[1] - 200) // 2 :][:200, :200] for image in photographs]
    return [Case("photograph", crop, blob((200, 200), rng, (0.04, 0.08))) for crop in crops]


def unevenly_lit_walls() -> list[Case]:
    """Textures under a lamp whose bright spot the hole hides, and under light from one side."""
    y, x = np.mgrid[-100:100, -100:100]
    textures = [np.asarray(Image.fromarray(image).reduce(2))[:200, :200] for image in (data.brick(), data.gravel())]
    textures.append(np.where((y % 10 == 0) | ((x + y // 10 % 2 * 10) % 20 == 0), 110, 200))
    textures.append(np.where((y // 6 + x // 6) % 2, 150, 200))
    lights = [np.exp(-(x * x + y * y) / 9000), 0.3 + 0.7 * (x + 100) / 200 * (y + 300) / 400]
    return [
        Case("wall", (texture * light)[..., None].repeat(3, axis=-1).astype(np.uint8), np.hypot(y, x) < 26)
        for light in lights
        for texture in textures
    ]


def thin_holes(photographs: list[np.ndarray]) -> list[Case]:
    """One scratched crop and one small blot from each photograph."""
    rng = np.random.default_rng(3)
    cases = []
    for image in photographs:
        crop = image[64:192, 64:192]
        cases.append(Case("scratched", crop, scratches((512, 512), rng)[192:320, 192:320]))
        cases.append(Case("blotted", crop, blob((128, 128), rng, (0.02, 0.05))))
    return [case for case in cases if case.hole.any()]
