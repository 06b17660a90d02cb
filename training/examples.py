"""Laying damage on clean pictures, and passing both through one scanner."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from . import scanner
from .cracks import draw_cracks, draw_lone_crack, draw_spots
from .dirt import draw_coarse_dirt, draw_fine_dirt, draw_lone_scratch, draw_lone_specks
from .drawing import between, pick
from .pages import draw_page
from .scanner import random_square, resized, softened
from .scenes import draw_lines, draw_overlay
from .sources import Sources

# Fine dirt on film, coarse dirt on a photograph, a cracked print, and a document
Medium = Literal["film", "coarse", "print", "page"]
SHARES: dict[Medium, float] = {"film": 0.25, "coarse": 0.28, "print": 0.3, "page": 0.17}
_UNDAMAGED = 0.2  # A share of the examples
_OVERLAID = 0.36
_LARGEST_DOT = 200  # In pixels
_WITH_LINES, _WITH_LINES_IF_CLEAN = 0.1, 0.45


class Example(NamedTuple):
    """A damaged picture, and (H, W) planes that say what was done to it."""

    dirty: np.ndarray  # (H, W, 3), from 0 to 1
    change: np.ndarray  # What the damage added to the pixel: positive where it is light
    kinds: np.ndarray
    detail: np.ndarray  # The size of the clean picture's own fine detail
    lookalikes: np.ndarray  # Punctuation is 1 and ropes are less: they look most like damage, and count for more.
    grain: float
    medium: Medium


class _Stock(list[np.ndarray]):
    """Drawings of one sort."""

    def __init__(self, draw: Callable[[Generator], np.ndarray], count: int, rng: Generator) -> None:
        super().__init__(draw(rng) for _ in range(count))
        self.draw = draw


class Pool:
    """Drawing is slow, so pictures and damage are drawn once and combined in ever new ways."""

    def __init__(self, sources: Sources, count: int, rng: Generator) -> None:
        self._photographs = [np.asarray(each) for each in sources.photographs]
        self._stocks = [
            _Stock(lambda rng: draw_overlay(rng, sources), count, rng),
            _Stock(lambda rng: scanner.as_bytes(draw_page(rng, sources.fonts) / 255), count // 2, rng),
            _Stock(lambda rng: draw_lines(rng, sources), count // 2, rng),
            *(_Stock(draw, count // 2, rng) for draw in (draw_fine_dirt, draw_coarse_dirt, draw_cracks)),
            *(_Stock(draw, count // 10, rng) for draw in (draw_spots, draw_lone_specks, draw_lone_scratch)),
            _Stock(draw_lone_crack, count // 4, rng),
        ]
        self._overlays, self._pages, self._lines, self._fine, self._coarse, self._cracks = self._stocks[:6]
        self._spots, self._lone_specks, self._lone_scratches, self._lone_cracks = self._stocks[6:]
        self._grain = scanner.Grain(rng)

    def renew_one(self, rng: Generator) -> None:
        """Draw one of the pictures or layers afresh, so that a long run does not learn them by heart."""
        stock, number = pick(rng, [(stock, number) for stock in self._stocks for number in range(len(stock))])
        stock[number] = stock.draw(rng)

    def example(self, rng: Generator, side: int, medium: Medium | None = None, is_clean: bool | None = None) -> Example:
        is_clean = rng.random() < _UNDAMAGED if is_clean is None else is_clean
        medium = medium or list(SHARES)[rng.choice(len(SHARES), p=list(SHARES.values()))]
        # A scan with more pixels than detail is soft, and its dirt may be as soft or still sharp.
        is_enlarged = rng.random() < {"print": 0.5 if is_clean else 0.25, "coarse": 0.2}.get(medium, 0.12)
        zoom = rng.uniform(1.2, 6 if medium == "coarse" else 4) if is_enlarged else 1
        size = round(side / zoom)
        picture_zoom = between(rng, 1, 3.5) if zoom == 1 and medium != "page" and rng.random() < 0.12 else 1
        is_crisp = zoom == 1 and rng.random() < {"coarse": 0.3, "page": 0.15}.get(medium, 0)
        # A print that was scanned finely and then reduced has damage at least as sharp as its picture.
        is_reduced = zoom == 1 and medium == "print" and rng.random() < 0.35
        clean, lookalikes = self._picture(rng, round(size / picture_zoom), medium, is_clean, is_crisp)
        clean, lookalikes = resized(clean, size), resized(lookalikes, side).clip(0, 1)
        is_grey = np.array_equal(clean[..., 0], clean[..., 2])
        if medium != "page" and rng.random() < {"coarse": 0.25, "print": 0.6, "film": 0.75}[medium]:
            clean = softened(clean, rng.uniform(0.2, 1.3))
        grain = between(rng, 0.7, 8 if medium == "film" or rng.random() < 0.3 + 0.5 * is_crisp else 3) / 255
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
        if sharpening:
            radius = rng.uniform(0.5, 0.9) if is_reduced else rng.uniform(0.6, 1.4)
            scanned = cv2.addWeighted(scanned, 1 + sharpening, softened(scanned, radius), -sharpening, 0)
        grey = softened(clean[..., 1].copy(), blur)
        detail = np.abs(grey - cv2.blur(grey, (9, 9)))
        if medium == "page" and rng.random() < 0.2:
            return _in_one_bit(resized(scanned, side), resized(clean + noise, side), resized(change, side), kinds)
        if rng.random() < (0.45 if medium == "print" else 0.2):
            scanned = scanner.through_jpeg(scanned, int(rng.integers(50, 97)))
        scanned, change, detail = (resized(each, side) for each in (scanned, change, detail))
        if zoom > 1:
            scanned = scanned + self._grain.piece(rng, side, 2, is_grey) * np.float32(max(rng.uniform(-1, 4), 0) / 255)
        if medium in ("film", "coarse") and rng.random() < 0.08:
            scanned, change = scanner.as_raw_negative(scanned.clip(0, 1), rng), -change
        else:
            scanned = scanner.as_bytes(scanned) / np.float32(255)
        grain *= 1 + 0.5 * sharpening
        return Example(scanned, change, _spread(kinds, side), detail.clip(0), lookalikes, grain, medium)

    def _picture(
        self, rng: Generator, side: int, medium: Medium, is_clean: bool, is_crisp: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a clean picture, and where it has things that look most like damage."""
        if medium == "page" and rng.random() < 0.97:
            page = random_square(pick(rng, self._pages), side, rng) / np.float32(255)
            return np.repeat(page[..., 1:2], 3, axis=-1) if rng.random() < 0.15 else page, _dots_of(page[..., 1])
        # Skies teach little, so the busier of two is more likely.
        crops = [random_square(pick(rng, self._photographs), side, rng) for _ in range(2)]
        crop = max(crops, key=lambda each: np.abs(np.diff(each[::8, :, 1].astype(int))).mean() * rng.random() ** 2)
        crop = np.ascontiguousarray(np.rot90(crop, rng.integers(4) * (rng.random() < 0.3))[:, :: pick(rng, [1, -1])])
        lines = np.zeros((side, side), np.float32)
        if medium == "page":
            return scanner.dithered(crop) / np.float32(255), lines
        if rng.random() < (0.65 if is_crisp else 0.22 if medium == "film" else 0.1):
            crop = _as_backdrop(crop, rng)
        is_monochrome = rng.random() < (0.85 if medium == "print" else 0.45 if is_crisp else 0.12)
        # Without its colour a rope is too like a fold, and folds are the commoner on old prints.
        lines_share = 0 if is_monochrome or is_crisp else _WITH_LINES_IF_CLEAN if is_clean else _WITH_LINES
        for stock, share in ((self._overlays, _OVERLAID / (1 + is_crisp)), (self._lines, lines_share)):
            if rng.random() < share:
                overlay = random_square(pick(rng, stock), side, rng)
                covered = crop * (1 - overlay[..., 3:] / np.float32(255)) + overlay[..., :3]
                crop = covered.clip(0, 255).astype(np.uint8)
                lines = overlay[..., 3] * np.float32(0.4 / 255) if stock is self._lines else lines
        if rng.random() < 0.3:
            amount = rng.uniform(0.2, 1.2)
            crop = cv2.addWeighted(crop, 1 + amount, softened(crop, 1), -amount, 0)
        return scanner.toned(crop, rng, medium == "print", is_monochrome), lines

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
        is_dark = rng.random() < dark_shares.get(medium, 0.42)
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
        if rng.random() < (0.3 if medium == "page" else 0.4 if is_crisp else 0.05):
            return [(self._lone_specks, tone)]
        is_fine = medium == "film" or (medium == "page" and rng.random() < 0.35)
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


def _in_one_bit(dirty: np.ndarray, clean: np.ndarray, change: np.ndarray, kinds: np.ndarray) -> Example:
    threshold = 0.62 * np.percentile(clean[::4, ::4, 1], 90)
    after, before = ((each[..., 1] > threshold).astype(np.float32) for each in (dirty, clean))
    change = (after - before) * (np.abs(change) > 0.08)
    detail = np.abs(before - cv2.blur(before, (9, 9)))
    return Example(np.dstack([after] * 3), change, _spread(kinds, len(after)), detail, _dots_of(before), 0, "page")
