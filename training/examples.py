"""Laying damage on clean pictures, and passing both through one scanner."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from . import scanner
from .cracks import draw_cracks, draw_lone_crack, draw_spots
from .dirt import DUST, draw_coarse_dirt, draw_fine_dirt, draw_lone_scratch, draw_lone_specks
from .drawing import between, pick
from .mistakes import ENLARGEMENTS, Mistakes
from .pages import STROKE_STEPS, draw_page
from .scanner import random_square, resized, softened
from .scenes import draw_freckles, draw_lines, draw_overlay, draw_stars
from .sources import Sources

# Fine dirt on film, coarse dirt on a photograph, a cracked print, and a document
Medium = Literal["film", "coarse", "print", "page"]
SHARES: dict[Medium, float] = {"film": 0.26, "coarse": 0.18, "print": 0.3, "page": 0.26}
_UNDAMAGED = 0.14  # Shares of the examples
_AS_TAKEN = 0.2  # Clean photographs that no scanner has touched
_ENLARGED_IF_AS_TAKEN = 0.4
_OVERLAID, _STARS_OR_FRECKLES = 0.2, 0.025
_WITH_LINES, _WITH_LINES_IF_CLEAN = 0.16, 0.6
_AT_MISTAKE, _AT_MISTAKE_IF_CLEAN = 0.4, 0.85
_UNDEREXPOSED = 0.2  # Of the film. Dust shows most in the shadows, where it must be told from stars.
_ONE_BIT = 0.3  # Of the pages
_LARGEST_DOT = 200  # In pixels
_DOT_WIDTHS = (0.9, 2.1)  # In widths of the strokes
_DOT_DARKNESS = (0.5, 0.75, 1.2)  # Of its outline, and the least and the most of its middle, as shares of the ink's
_FAINTEST_HALO = 0.03


class Example(NamedTuple):
    """A damaged picture, and (H, W) planes that say what was done to it."""

    dirty: np.ndarray  # (H, W, 3), from 0 to 1
    change: np.ndarray  # What the damage added to the pixel: positive where it is light
    halo: np.ndarray  # Where sharpening has put a plain rim of the other shade around it
    kinds: np.ndarray
    detail: np.ndarray  # The size of the clean picture's own fine detail
    lookalikes: np.ndarray  # Punctuation is 1 and ropes are less: they look most like damage, and count for more.
    # At -1, nobody can tell, and it does not count.
    grain: float
    medium: Medium


class _Stock(list[np.ndarray]):
    """Drawings of one sort."""

    def __init__(self, draw: Callable[[Generator], np.ndarray], count: int, rng: Generator) -> None:
        super().__init__(draw(rng) for _ in range(count))
        self.draw = draw


class Pool:
    """Drawing is slow, so pictures and damage are drawn once and combined in ever new ways."""

    def __init__(self, sources: Sources, mistakes: Mistakes, count: int, rng: Generator) -> None:
        self._mistakes = mistakes
        self._stocks = [
            _Stock(lambda rng: draw_overlay(rng, sources), count // 2, rng),
            _Stock(lambda rng: draw_page(rng, sources.fonts), count, rng),
            _Stock(lambda rng: draw_lines(rng, sources), count // 4, rng),
            *(_Stock(draw, count // 2, rng) for draw in (draw_fine_dirt, draw_coarse_dirt, draw_cracks)),
            *(_Stock(draw, count // 10, rng) for draw in (draw_spots, draw_lone_specks, draw_lone_scratch)),
            _Stock(draw_lone_crack, count // 4, rng),
            _Stock(lambda rng: pick(rng, [draw_stars, draw_freckles])(rng), count // 3, rng),
        ]
        self._overlays, self._pages, self._lines, self._fine, self._coarse, self._cracks = self._stocks[:6]
        self._spots, self._lone_specks, self._lone_scratches, self._lone_cracks, self._dotted = self._stocks[6:]
        self._grain = scanner.Grain(rng)

    def renew_one(self, rng: Generator) -> None:
        """Draw one of the pictures or layers afresh, so that a long run does not learn them by heart."""
        stock, number = pick(rng, [(stock, number) for stock in self._stocks for number in range(len(stock))])
        stock[number] = stock.draw(rng)

    def example(self, rng: Generator, side: int, medium: Medium | None = None, is_clean: bool | None = None) -> Example:
        if medium is None and rng.random() < _AS_TAKEN:
            return self._as_taken(rng, side)
        is_clean = rng.random() < _UNDAMAGED if is_clean is None else is_clean
        medium = medium or list(SHARES)[rng.choice(len(SHARES), p=list(SHARES.values()))]
        if medium == "page" and rng.random() < _ONE_BIT:
            return self._in_one_bit(rng, side, is_clean)
        # A scan with more pixels than detail is soft, and its dirt may be as soft or still sharp.
        is_enlarged = rng.random() < {"print": 0.55 if is_clean else 0.35, "coarse": 0.2}.get(medium, 0.12)
        zoom = rng.uniform(1.2, 6 if medium == "coarse" else 4) if is_enlarged else 1
        size = round(side / zoom)
        picture_zoom = between(rng, 1, 3.5) if zoom == 1 and medium != "page" and rng.random() < 0.12 else 1
        is_crisp = zoom == 1 and rng.random() < {"coarse": 0.3, "page": 0.15}.get(medium, 0)
        # A print that was scanned finely and then reduced has damage at least as sharp as its picture.
        is_reduced = zoom == 1 and medium == "print" and rng.random() < 0.35
        if medium == "page":
            clean, lookalikes, strokes = self._page(rng, size)
        else:
            is_soft = zoom * picture_zoom > ENLARGEMENTS[0]
            clean, lookalikes = self._picture(rng, round(size / picture_zoom), medium, is_clean, is_crisp, is_soft)
        clean, lookalikes = resized(clean, size), resized(lookalikes, side).clip(-1, 1)
        is_grey = np.array_equal(clean[..., 0], clean[..., 2])
        if medium != "page" and rng.random() < {"coarse": 0.25, "print": 0.6, "film": 0.75}[medium]:
            clean = softened(clean, rng.uniform(0.2, 1.3))
        least_grain = 2 if medium in ("film", "print") and rng.random() < 0.4 else 0.7
        grain = between(rng, least_grain, 8 if medium == "film" or rng.random() < 0.3 + 0.5 * is_crisp else 3) / 255
        noise = self._grain.piece(rng, size, 5 if picture_zoom > 1.5 else 3, is_grey) * np.float32(grain)
        film_grain = noise * np.float32(
            medium != "page" and rng.random() < 0.25 + 0.4 * is_crisp
        )  # Dirt hides this part of the noise.
        damage = [] if is_clean else self._chosen_damage(clean, rng, medium, is_crisp)
        dirty, kinds = self._damaged(clean + film_grain, damage, rng, is_grey, is_crisp, is_reduced)
        blur = 0 if is_crisp or is_reduced else rng.uniform(0, 0.7 if medium == "film" else 0.95)
        is_sharpened = rng.random() < {"film": 0.7, "print": 0.45}.get(medium, 0.3) and not is_crisp
        sharpening = rng.uniform(0, 2.4 if medium == "print" else 1.3) * is_sharpened
        sharpening = rng.uniform(0.3, 3) if is_reduced else sharpening
        scanned = resized(softened(dirty, blur) + (noise - film_grain), size)
        change = softened(_largest(dirty - clean - film_grain), blur)
        halo = np.zeros_like(change)
        if sharpening:
            radius = rng.uniform(0.5, 0.9) if is_reduced else rng.uniform(0.6, 1.8)
            scanned = cv2.addWeighted(scanned, 1 + sharpening, softened(scanned, radius), -sharpening, 0)
            nearby = softened(change, radius)
            halo = -np.sign(nearby) * (change + sharpening * (change - nearby))
        if medium == "page":
            is_dot = _like_dots(change, strokes, np.ptp(np.percentile(clean[::3, ::3, 1], (1, 70))))
            change, halo = change * ~is_dot, halo * ~is_dot
            lookalikes = np.where(resized(is_dot * np.float32(1), side) > 0.5, np.float32(-1), lookalikes)
        grey = softened(clean[..., 1].copy(), blur)
        detail = np.abs(grey - cv2.blur(grey, (9, 9)))
        if rng.random() < (0.45 if medium == "print" else 0.2):
            scanned = scanner.through_jpeg(scanned, int(rng.integers(50, 97)))
        scanned, change, detail, halo = (resized(each, side) for each in (scanned, change, detail, halo))
        if zoom > 1:
            scanned = scanned + self._grain.piece(rng, side, 2, is_grey) * np.float32(max(rng.uniform(-1, 4), 0) / 255)
        if medium in ("film", "coarse") and rng.random() < 0.08:
            scanned, change = scanner.as_raw_negative(scanned.clip(0, 1), rng), -change
        else:
            scanned = scanner.as_bytes(scanned) / np.float32(255)
        grain *= 1 + 0.5 * sharpening
        has_halo = halo > max(_FAINTEST_HALO, 1.2 * grain)
        return Example(scanned, change, has_halo, _spread(kinds, side), detail.clip(0), lookalikes, grain, medium)

    def _as_taken(self, rng: Generator, side: int) -> Example:
        """Return a clean photograph, with little more than its size and its tones changed."""
        is_enlarged = rng.random() < _ENLARGED_IF_AS_TAKEN
        zoom = rng.uniform(*ENLARGEMENTS) if is_enlarged else pick(rng, [1, 1, between(rng, 0.75, 1.6)])
        crop, mistakes = self._mistakes.square(rng, round(side / zoom), _AT_MISTAKE_IF_CLEAN, is_enlarged)
        if rng.random() < 0.35:
            crop = scanner.as_bytes(scanner.toned(crop, rng, rng.random() < 0.3, rng.random() < 0.5))
        picture = crop / np.float32(255)
        if rng.random() < 0.3:
            amount = rng.uniform(0.2, 1.2)
            picture = cv2.addWeighted(picture, 1 + amount, softened(picture, 0.8), -amount, 0).clip(0, 1)
        picture = resized(picture, side).clip(0, 1)
        if is_enlarged:  # A finer scan has grain of its own.
            picture = (picture + self._grain.piece(rng, side, 2, False) * np.float32(rng.uniform(0, 4) / 255)).clip(
                0, 1
            )
        if rng.random() < 0.4:
            picture = scanner.through_jpeg(picture, int(rng.integers(65, 97)))
        grey, nothing = picture[..., 1].copy(), np.zeros((side, side), np.uint8)
        detail, lookalikes = np.abs(grey - cv2.blur(grey, (9, 9))), resized(mistakes, side).clip(-1, 1)
        return Example(picture, np.zeros_like(grey), nothing > 0, nothing, detail, lookalikes, 0, "coarse")

    def _in_one_bit(self, rng: Generator, side: int, is_clean: bool) -> Example:
        """Return a page of black and white, whose specks are as black and as sharp as its print."""
        page, _, strokes = self._page(rng, side)
        grey = softened(page[..., 1].copy(), rng.uniform(0, 0.8))
        grey = grey if grey.mean() > 0.4 else 1 - grey
        darkest, paper = np.percentile(grey[::3, ::3], (0.5, 85))
        roughness = np.float32(max(rng.uniform(-0.1, 0.25), 0)) * (paper - cv2.blur(grey, (3, 3))).clip(0)
        grey += self._grain.piece(rng, side, 2, True)[..., 0] * roughness
        ink = grey < min(darkest + rng.uniform(0.4, 0.65) * (paper - darkest), 0.75 * paper)
        if rng.random() < 0.05:
            ink, strokes = scanner.dithered(self._mistakes.square(rng, side, 0)[0])[..., 0] == 0, 0 * strokes
        dirt, kinds = np.zeros((2, side, side), np.uint8)
        if not is_clean and rng.random() < 0.4:
            layer = random_square(pick(rng, pick(rng, [self._fine, self._coarse])), side, rng)
            dirt, kinds = (layer[..., 0] > 90).astype(np.uint8), layer[..., 1]
        elif not is_clean:
            widest = pick(rng, [1, 2, 2, 3, 3, 4, 5])
            for row, column, width in rng.integers((0, 0, 1), (side, side, widest + 1), (int(between(rng, 3, 90)), 3)):
                dirt[row : row + width, column : column + max(width + pick(rng, [0, 0, 0, -1, 1]), 1)] = 1
            kinds = DUST * dirt
        change = -(dirt * ~ink).astype(np.float32)
        change *= ~_like_dots(change, strokes, 1)
        before, after = (~ink).astype(np.float32), (~ink & (dirt == 0)).astype(np.float32)
        if rng.random() < 0.1:
            after, change = 1 - after, -change
        detail = np.abs(before - cv2.blur(before, (9, 9)))
        return Example(
            np.dstack([after] * 3), change, dirt > 1, _spread(kinds, side), detail, _dots_of(before), 0, "page"
        )

    def _page(self, rng: Generator, side: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a clean page, its dots, and the width of the strokes in and beside its text."""
        drawn = random_square(pick(rng, self._pages), side, rng)
        page = drawn[..., [1, 1, 1] if rng.random() < 0.2 else [0, 1, 2]] / np.float32(255)
        return np.ascontiguousarray(page), _dots_of(page[..., 1]), drawn[..., 3] / np.float32(STROKE_STEPS)

    def _picture(
        self, rng: Generator, side: int, medium: Medium, is_clean: bool, is_crisp: bool, is_enlarged: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a clean photograph, and where it has things that look most like damage."""
        crop, lines = self._mistakes.square(rng, side, _AT_MISTAKE_IF_CLEAN if is_clean else _AT_MISTAKE, is_enlarged)
        if rng.random() < (0.65 if is_crisp else 0.3 if medium == "film" else 0.12):
            crop, lines = _as_backdrop(crop, rng), 0 * lines
        is_monochrome = rng.random() < (0.85 if medium == "print" else 0.45 if is_crisp else 0.12)
        # Without its colour a rope is too like a fold, and folds are the commoner on old prints.
        lines_share = 0 if is_monochrome or is_crisp else _WITH_LINES_IF_CLEAN if is_clean else _WITH_LINES
        dotted_share = _STARS_OR_FRECKLES * (4 if is_clean else 0.3)
        for stock, share in ((self._overlays, _OVERLAID), (self._lines, lines_share), (self._dotted, dotted_share)):
            if rng.random() < share:
                overlay = random_square(pick(rng, stock), side, rng)
                cover = overlay[..., 3] / np.float32(255)
                crop = (crop * (1 - cover[..., None]) + overlay[..., :3]).clip(0, 255).astype(np.uint8)
                lines = lines * (1 - cover) + cover * np.float32(0.6 if stock is self._lines else 0)
        if rng.random() < 0.3:
            amount = rng.uniform(0.2, 1.2)
            crop = cv2.addWeighted(crop, 1 + amount, softened(crop, 1), -amount, 0)
        picture = scanner.toned(crop, rng, medium == "print", is_monochrome)
        if medium == "film" and rng.random() < _UNDEREXPOSED:
            picture *= np.float32(between(rng, 0.05, 0.4))
        return picture, lines

    def _damaged(
        self,
        clean: np.ndarray,
        damage: list[tuple[_Stock, np.ndarray]],
        rng: Generator,
        is_grey: bool,
        is_crisp: bool,
        is_reduced: bool,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the picture with its damage, and the kinds of that damage."""
        dirty, kinds = clean, np.zeros(clean.shape[:2], np.uint8)
        for layers, tone in damage:
            layer = np.rot90(random_square(pick(rng, layers), len(clean), rng), rng.integers(4))
            cover = layer[..., 0] / np.float32(255)
            if is_crisp:
                cover = (cover > 0.3) * cv2.dilate(cover, None)
            elif layers is not self._fine and not is_reduced and rng.random() < 0.6:
                cover = softened(cover, rng.uniform(0, 0.9))
            cover = cover[..., None]
            if layers is self._fine and not is_grey and rng.random() < 0.3:  # The colours are a little out of register.
                moved, share = (
                    np.roll(cover, 1, rng.integers(2)),
                    np.float32([rng.uniform(0, 0.35), 0, rng.uniform(0, 0.2)]),
                )
                cover = cover + (moved - cover) * share
            if not is_crisp and rng.random() < 0.4:  # Real damage is not evenly dense, nor of quite one colour.
                cover = (cover * (1 + np.float32(0.13) * self._grain.piece(rng, len(clean), 5, is_grey))).clip(0, 1)
            dirty = dirty * (1 - layer[..., 2:] / np.float32(255)) if layer[..., 2].any() else dirty
            dirty = dirty + ((tone.mean() if is_grey else tone).astype(np.float32) - dirty) * cover
            kinds |= layer[..., 1]
        return dirty, kinds

    def _chosen_damage(
        self, clean: np.ndarray, rng: Generator, medium: Medium, is_crisp: bool
    ) -> list[tuple[_Stock, np.ndarray]]:
        """Return the sets of layers to draw from, each with its colour. One scan's dirt has one colour."""
        level = np.array(cv2.mean(clean)[:3])
        dark_shares = {"page": 0.96 if level.mean() > 0.3 else 0.05, "print": 0.25, "coarse": 0.44 + 0.2 * is_crisp}
        is_dark = rng.random() < dark_shares.get(medium, 0.42 if level.mean() > 0.2 else 0.08)
        distance = rng.uniform(0, 0.13 if rng.random() < 0.88 else 0.3)
        tone = ((distance if is_dark else 1 - distance) + rng.normal(0, 0.04, 3) * (rng.random() < 0.25)).clip(0, 1)
        if medium == "print":
            tint = ((level + 0.05) / (level.max() + 0.05)).clip(0.45)
            paper = rng.uniform(0.78, 1) * tint ** rng.uniform(0, 0.7)
            if (clean[::8, ::8, 0] - clean[::8, ::8, 2]).std() > 0.08:  # Colour prints are on white paper.
                paper = np.full(3, rng.uniform(0.88, 1))
            stain = rng.uniform(0.15, 0.7) * np.array([1, rng.uniform(0.5, 0.9), rng.uniform(0.2, 0.7)])
            cracks = self._lone_cracks if rng.random() < 0.28 else self._cracks
            chances = [
                (cracks, paper if rng.random() < 0.95 else 0.4 * stain, 0.88),
                (self._fine, tone if is_dark else paper, 0.55),
                (self._spots, stain, 0.15),
            ]
            return [(layers, colour) for layers, colour, chance in chances if rng.random() < chance]
        if medium == "coarse" and rng.random() < (0.6 if is_crisp else 0.08 * is_dark):
            return [(self._lone_scratches, tone), *[(self._lone_specks, tone)] * (rng.random() < 0.6)]
        if rng.random() < (0.15 if medium == "page" else 0.4 if is_crisp else 0.02):
            return [(self._lone_specks, tone)]
        is_fine = medium == "film" or (medium == "page" and rng.random() < 0.25)
        first, second = (self._fine, self._coarse) if is_fine else (self._coarse, self._fine)
        return [(first, tone), *[(second, tone)] * (rng.random() < 0.04)]


def _as_backdrop(crop: np.ndarray, rng: Generator) -> np.ndarray:
    """Blur a picture into a studio's backdrop, a sky or a wall, which may have a straight edge or a corner."""
    blotches = cv2.resize(crop, (int(between(rng, 1, len(crop) / 12)),) * 2, interpolation=cv2.INTER_AREA)
    plain = cv2.resize(blotches, crop.shape[:2], interpolation=cv2.INTER_CUBIC)
    for axis in (0, 1):
        if rng.random() < 0.35:
            part = plain.swapaxes(0, axis)[int(len(plain) * rng.uniform(0.25, 0.75)) :]
            part[:] = (part + np.float32(rng.normal(0, 28))).clip(0, 255)
    if rng.random() < 0.1:  # A ruled line, such as on a sign or a mount
        start, end = (int(len(plain) * rng.uniform(*span)) for span in ((0.02, 0.25), (0.75, 0.98)))
        row = rng.integers(len(plain) // 4, len(plain) * 3 // 4)
        plain.swapaxes(0, rng.integers(2))[row : row + rng.integers(1, 5), start:end] = rng.integers(50)
    return plain


def _dots_of(page: np.ndarray) -> np.ndarray:
    """Return where a grey page has small spots of ink, such as full stops and the dots on letters."""
    _, labels, figures, _ = cv2.connectedComponentsWithStats((page < 0.6 * np.median(page[::4, ::4])).astype(np.uint8))
    widths, heights, areas = figures[:, 2:].T
    is_dot = (areas < _LARGEST_DOT) & (areas > 0.6 * np.maximum(widths, heights) ** 2)
    return cv2.dilate(is_dot.astype(np.float32)[labels], None)


def _largest(difference: np.ndarray) -> np.ndarray:
    """Return the largest difference of the three channels, with the sign of their sum."""
    red, green, blue = cv2.split(difference)
    return np.copysign(np.maximum(np.maximum(np.abs(red), np.abs(green)), np.abs(blue)), red + green + blue)


def _spread(kinds: np.ndarray, side: int) -> np.ndarray:
    return cv2.resize(cv2.dilate(kinds, None), (side, side), interpolation=cv2.INTER_NEAREST)


def _like_dots(change: np.ndarray, strokes: np.ndarray, ink_contrast: float) -> np.ndarray:
    """Return the specks in and beside text that are as large and as dark as its dots. They must be left."""
    is_dark = np.abs(change) > _DOT_DARKNESS[0] * ink_contrast
    count, labels, figures, centres = cv2.connectedComponentsWithStats(is_dark.view(np.uint8))
    peaks = np.zeros(count, np.float32)
    np.maximum.at(peaks, labels[is_dark], np.abs(change[is_dark]))
    widths, heights, areas = figures[:, 2:].T
    stroke, width = strokes[tuple(np.nan_to_num(centres).astype(int).T[::-1])], np.sqrt(areas / np.pi) * 2
    is_dot = (width > _DOT_WIDTHS[0] * stroke) & (width < _DOT_WIDTHS[1] * stroke)
    is_dot &= (areas > 0.45 * np.maximum(widths, heights) ** 2) & (areas > 2)
    is_dot &= (peaks > _DOT_DARKNESS[1] * ink_contrast) & (peaks < _DOT_DARKNESS[2] * ink_contrast)
    is_dot[0] = False
    return cv2.dilate(is_dot.view(np.uint8)[labels], np.ones((5, 5), np.uint8)) > 0
