"""Clean photographs, with drawn things that look like damage and are none: bars, wires, faces, stars and spray."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFilter
from scipy import ndimage

from . import lines, lookalikes
from .drawing import FINE, SIDE, between, blurred, clouds, colour, flat, path, pick
from .eyes import with_eyes
from .scanner import random_square
from .solids import solids
from .sources import Sources

_CANVAS = (SIDE * FINE, SIDE * FINE)


def draw_overlay(rng: Generator, sources: Sources) -> np.ndarray:
    """Return things to lay over a photograph, as (H, W, 4) bytes with premultiplied alpha."""
    layer, choice = Image.new("RGBA", _CANVAS), rng.random()
    if choice < 0.05:
        return np.dstack(
            [with_eyes(np.asarray(crop(rng, sources), np.float32), rng), np.full((SIDE, SIDE), 255)]
        ).astype(np.uint8)
    if choice < 0.25:
        layer = Image.new("RGBA", (SIDE, SIDE))
        if choice < 0.1:
            _paste(layer, sources.portrait.convert("RGBA"), rng, between(rng, 0.4, 2))
        for _ in range(0 if choice < 0.1 else rng.integers(1, 5)):
            _paste(layer, pick(rng, sources.cut_outs).convert("RGBA"), rng, between(rng, 0.25, 1.2))
        return np.asarray(layer.convert("RGBa"))
    if choice < 0.36:
        lookalikes.lettering(layer, rng, sources.fonts)
    else:
        pick(rng, _DRAWN)(layer, rng)
    return _as_photographed(layer, rng, sources)


def draw_lines(rng: Generator, sources: Sources) -> np.ndarray:
    """Return an overlay of the things that look most like scratches."""
    layer = Image.new("RGBA", _CANVAS)
    if rng.random() < 0.2:  # A pale rope differs from a scratch only in being out of focus.
        lines.ropes(layer, rng, tuple(rng.normal(rng.uniform(150, 235), 5, 3).astype(int)))
        return _as_photographed(layer, rng, sources, blur=rng.uniform(1.1, 2))
    pick(rng, [lines.ropes] * 3 + [lines.rigging] * 3 + [lines.posts] * 2)(layer, rng)
    return _as_photographed(layer, rng, sources)


def _as_photographed(layer: Image.Image, rng: Generator, sources: Sources, blur: float = 0) -> np.ndarray:
    """Give drawn things texture and shading, so that the network cannot tell them from damage by their smoothness."""
    drawn = np.asarray(layer.convert("RGBa").reduce(FINE), np.float32)
    if rng.random() < 0.6:
        rough = [clouds(rng, between(rng, 1.5, 7)) * rng.uniform(0, 0.45) for _ in range(2)]
        places = np.indices((SIDE, SIDE)) + rough
        drawn = np.dstack(
            [ndimage.map_coordinates(plane, places, order=1, mode="nearest") for plane in drawn.T]
        ).swapaxes(0, 1)
        mottling = 1 + rng.uniform(0, 0.13) * clouds(rng, between(rng, 1.5, 12))
        drawn[..., :3] *= mottling.clip(0)[..., None]
    if blur or rng.random() < 0.3:  # Out of focus, in front of a sharp scene
        drawn = ndimage.gaussian_filter(drawn, blur or rng.uniform(0.5, 1.8), axes=(0, 1))
    texture = np.asarray(crop(rng, sources).convert("L"), np.float32)
    shading = 1 + (texture - texture.mean()) / 255 * rng.uniform(0.1, 0.6) + 0.08 * clouds(rng, 50)
    return np.dstack([np.minimum(drawn[..., :3] * shading[..., None], drawn[..., 3:]), drawn[..., 3]]).astype(np.uint8)


def crop(rng: Generator, sources: Sources) -> Image.Image:
    return Image.fromarray(random_square(pick(rng, sources.photographs), SIDE, rng))


def _paste(picture: Image.Image, thing: Image.Image, rng: Generator, scale: float) -> None:
    thing = thing.resize((max(int(thing.width * scale), 8), max(int(thing.height * scale), 8)), Image.LANCZOS)
    thing = thing.rotate(rng.normal(0, 10), Image.BICUBIC)
    layer = Image.new("RGBA", picture.size)
    layer.paste(thing, tuple(int(rng.uniform(20, SIDE - 20) - side * rng.uniform(0.2, 0.8)) for side in thing.size))
    picture.alpha_composite(layer)


def _facade(layer: Image.Image, rng: Generator) -> None:
    """Rows of windows, bricks, planks or rails, seen at a slant."""
    side = 2 * _CANVAS[0]
    wall = Image.new("RGBA", (side, side), colour(rng, 50) if rng.random() < 0.7 else (0, 0, 0, 0))
    pen, width = ImageDraw.Draw(wall), between(rng, 6, 90) * FINE
    height, bar = width * between(rng, 0.4, 3), round(between(rng, 0.8, 4.5) * FINE)
    frame, glass, is_window = (
        colour(rng, *pick(rng, [(170, 255), (170, 255), (5, 80)])),
        colour(rng, 5, 110),
        rng.random() < 0.6,
    )
    gaps, panes = rng.uniform(1.2, 2.2, 2) if is_window else (1, 1), rng.integers(1, 5, 2) if width > 45 else (1, 1)
    for row, top in enumerate(np.arange(0, side, height * gaps[1])):
        for left in np.arange(-width * (row % 2) / 2 * (not is_window), side, width * gaps[0]):
            box = np.array([left, top, left + width, top + height])
            pen.rectangle((box + bar * 0.7).tolist(), outline=(15, 15, 20) if is_window else None, width=bar)
            pen.rectangle(
                box.tolist(),
                tuple(int(part * rng.uniform(0.9, 1)) for part in glass) if is_window else None,
                frame,
                bar,
            )
            for x in np.linspace(left, left + width, panes[0] + 1)[1:-1]:
                pen.line([x, top, x, top + height], frame, max(bar * 2 // 3, 2))
            for y in np.linspace(top, top + height, panes[1] + 1)[1:-1]:
                pen.line([left, y, left + width, y], frame, max(bar * 2 // 3, 2))
    corners = side * (
        np.array([[0.25, 0.25], [0.25, 0.75], [0.75, 0.75], [0.75, 0.25]])
        + rng.normal(0, between(rng, 0.003, 0.08), (4, 2))
    )
    layer.paste(wall.transform(_CANVAS, Image.QUAD, corners.ravel().tolist(), Image.BILINEAR))
    if rng.random() < 0.4:
        edge = path(rng, 600, 0)
        ImageDraw.Draw(layer).polygon(flat(np.vstack([edge[0], edge[-1], rng.normal(0, 900, 2)])), (0, 0, 0, 0))


def _wires(layer: Image.Image, rng: Generator) -> None:
    """Cables or rigging, which come in groups and meet at a pole."""
    pen, foot, tone = ImageDraw.Draw(layer), rng.uniform(0, SIDE, 2), colour(rng, 20, 200)
    width, heading, along = round(between(rng, 0.7, 2.2) * FINE), rng.uniform(0, 6.3), np.linspace(-1, 1, 30)[:, None]
    for number in range(rng.integers(2, 7)):
        angle = heading + rng.normal(0, pick(rng, [0.01, 0.3]))
        points = foot + (0, 7 * number) + 220 * along * (np.cos(angle), np.sin(angle)) - np.abs(along) ** 1.5 * (0, 20)
        pen.line(flat(points), tone, width)
    for shift, shade in ((0, tone), (1.5, colour(rng, 5, 60))):
        pen.line(
            flat(np.array([np.add(foot, (shift, -15)), np.add(foot, (shift + 4, 300))])),
            shade,
            int(between(rng, 2, 6) * FINE),
        )


def _things(layer: Image.Image, rng: Generator) -> None:
    """Lit objects with a rim, a glint and a shadow."""
    pen, size = ImageDraw.Draw(layer), between(rng, 4, 40)
    for _ in range(int(min(900 / size, 90))):
        centre, radii, tone = rng.uniform(0, SIDE, 2), size * np.exp(rng.normal(0, 0.5, 2)), colour(rng)
        shape = pick(rng, [pen.ellipse, pen.ellipse, pen.rectangle])
        for shift, share, shade in (
            (1.2, 1, (15, 12, 10, 255)),
            (0, 1, tone),
            (-0.2 * radii.min(), 0.6, tuple(min(part + 25, 255) for part in tone)),
            (-0.3 * radii.min(), 0.15, tuple(min(part + 120, 255) for part in tone)),
        ):
            shape(flat(np.array([centre + shift - share * radii, centre + shift + share * radii])), shade)


def draw_stars(rng: Generator) -> np.ndarray:
    """Return a night sky as an overlay. Its points share one lens's blur, and most of them are faint."""
    count, light = int(between(rng, 200, 5000)), np.zeros((2 * SIDE, 2 * SIDE, 3), np.float32)
    blur, tints = between(rng, 0.9, 3.2), np.exp(rng.normal(0, rng.uniform(0, 0.25), (count, 1)) * [1, 0, -1])
    heights = (1 + rng.pareto(rng.uniform(1, 1.8), (count, 1))) * between(rng, 5, 35)
    light[tuple(rng.integers(0, 2 * SIDE, (2, count)))] = heights.clip(0, 2500) * tints * 6.28 * blur**2
    glow = ndimage.gaussian_filter(light, blur * rng.permutation([1, between(rng, 1, 1.4)]), axes=(0, 1))[::2, ::2]
    first, second = (np.array(colour(rng, 3, pick(rng, [40, 40, 160]))) for _ in range(2))
    sky = first + (second - first) * (0.4 + 0.25 * clouds(rng, between(rng, 30, 250)))[..., None]
    sky += rng.normal(0, between(rng, 0.5, 6), (SIDE, SIDE, 1))
    return np.dstack([(sky + glow).clip(0, 255), np.full((SIDE, SIDE), 255)]).astype(np.uint8)


def draw_freckles(rng: Generator) -> np.ndarray:
    """Return skin or a face as an overlay, with a crowd of soft, blotchy spots that thins out at its rim."""
    face = Image.new("RGBA", _CANVAS)
    if rng.random() < 0.5:
        _face(face, rng)
    skin = rng.uniform(130, 245) * np.array([1, rng.uniform(0.72, 0.95), rng.uniform(0.55, 0.85)])
    ground = Image.new("RGBA", (SIDE, SIDE), tuple(skin.astype(int)))
    picture = np.asarray(Image.alpha_composite(ground, face.reduce(FINE)), np.float32)
    shading = 1 + rng.uniform(0.04, 0.2) * clouds(rng, between(rng, 30, 90)) + rng.uniform(0, 0.03) * clouds(rng, 1.5)
    size, spots = between(rng, 0.6, 2), np.zeros((SIDE, SIDE), np.float32)
    for blur in size * np.array([0.6, 1, 1.6]):
        places = SIDE / 2 + rng.normal(0, rng.uniform(18, 60, 2), (int(between(rng, 30, 400) / blur), 2))
        points = np.zeros((SIDE, SIDE), np.float32)
        points[tuple(places.astype(int).T % SIDE)] = rng.exponential(between(rng, 0.06, 0.3), len(places))
        spots += blurred(points, blur) * 6.28 * blur**2
    spots *= (1 + 0.4 * clouds(rng, 1.5 * size + 0.5)).clip(0)
    picture[..., :3] *= shading[..., None] * np.exp(-spots[..., None] * [0.8, 1.1, 1.3])
    return picture.clip(0, 255).astype(np.uint8)


def _face(layer: Image.Image, rng: Generator) -> None:
    size, centre = between(rng, 9, 60), rng.uniform(35, SIDE - 35, 2)  # Between the eyes, and their middle
    skin, hair = (
        rng.uniform(90, 245) * np.array([1, rng.uniform(0.72, 0.95), rng.uniform(0.55, 0.85)]),
        rng.uniform(0.08, 0.5),
    )

    def blot(x: float, y: float, across: float, down: float, shade: float | tuple[int, ...], soft: float) -> None:
        mask, at = Image.new("L", _CANVAS), centre + size * np.array([[x - across, y - down], [x + across, y + down]])
        box = tuple(int(edge) for edge in flat(at + 3 * (soft * size + 1) * np.array([[-1], [1]])))
        ImageDraw.Draw(mask).ellipse(flat(at), 255)
        tone = shade if isinstance(shade, tuple) else tuple((skin * shade).clip(0, 255).astype(int).tolist())
        layer.paste((*tone, 255), box, mask.crop(box).filter(ImageFilter.BoxBlur(soft * size * FINE)))

    blot(0, -0.35, 1.35, 1.6, hair, 0.04)
    blot(0, 0.35, 1.08, 1.5, 0.75, 0.02)
    blot(rng.normal(0, 0.12), 0.3, 0.85, 1.3, 1.0, 0.18)
    opening, brow, nostril, look = (
        rng.uniform(0.05, 0.11),
        rng.uniform(0.22, 0.36),
        rng.uniform(0.15, 0.55),
        rng.normal(0, 0.04),
    )
    for side in (-0.5, 0.5):
        blot(side, -0.03, 0.33, 0.2, rng.uniform(0.65, 0.85), 0.1)
        blot(side * 1.05, -brow, 0.3, rng.uniform(0.03, 0.07), hair + 0.1, 0.025)
        blot(side, -0.03, 0.24, opening + 0.015, 0.25, 0.015)
        blot(side, 0.005, 0.2, opening * 0.85, (int(skin[0] * 0.92),) * 3, 0.01)
        blot(side + look, -0.01, 0.095, min(opening, 0.095), hair * 0.7, 0.01)
        blot(side + look + 0.03, -0.03, 0.02, 0.02, (250, 250, 250), 0.003)
        blot(side * 0.45, 0.66, 0.12, 0.13, 0.8, 0.06)
    blot(0, 0.45, 0.08, 0.28, 1.1, 0.06)
    for side in (-0.14, 0.14):
        blot(side, 0.73, rng.uniform(0.05, 0.08), rng.uniform(0.03, 0.05), nostril, rng.uniform(0.01, 0.03))
    width = rng.uniform(0.3, 0.48)
    blot(0, 1.14, width, 0.13, tuple((skin * (0.75, 0.52, 0.55)).astype(int).tolist()), 0.035)
    blot(0, 1.12, width, rng.uniform(0.015, 0.05), 0.25, 0.015)
    if rng.random() < 0.3:
        blot(0, 1.11, width * 0.7, 0.04, (230, 225, 210), 0.01)


_DRAWN = (
    *[_facade, _face, lines.posts, lookalikes.plants] * 3,
    *[_wires, _things, lookalikes.jewellery, lookalikes.highlights, lookalikes.border] * 2,
    *[lookalikes.whiskers, lines.seams, lines.netting] * 3,
    *[solids] * 5,
    *[lookalikes.cigarettes] * 4,
    lookalikes.plants,
)
