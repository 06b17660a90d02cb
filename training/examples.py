"""Laying damage on clean pictures, and passing both through one scanner."""

from typing import Literal, NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from . import scanner
from .cracks import draw_cracks, draw_spots
from .dirt import draw_coarse_dirt, draw_fine_dirt
from .drawing import between, pick
from .pages import draw_page
from .scanner import random_square, resized, softened
from .scenes import draw_overlay
from .sources import Sources

# Fine dirt on film, coarse dirt on a photograph, a cracked print, and a document
Medium = Literal["film", "coarse", "print", "page"]
SHARES: dict[Medium, float] = {"film": 0.33, "coarse": 0.21, "print": 0.28, "page": 0.18}
_UNDAMAGED, _OVERLAID = 0.17, 0.42  # Shares of the examples


class Example(NamedTuple):
    """A damaged picture, and (H, W) planes that say what was done to it."""

    dirty: np.ndarray  # (H, W, 3), from 0 to 1
    change: np.ndarray  # What the damage added to the pixel: positive where it is light
    kinds: np.ndarray
    detail: np.ndarray  # The size of the clean picture's own fine detail
    grain: float


class Pool:
    """Drawing is slow, so pictures and damage are drawn once and combined in ever new ways."""

    def __init__(self, sources: Sources, count: int, rng: Generator) -> None:
        self._photographs = [np.asarray(each) for each in sources.photographs]
        self._overlays = [draw_overlay(rng, sources) for _ in range(count)]
        self._pages = [scanner.as_bytes(draw_page(rng, sources.fonts) / 255) for _ in range(count // 2)]
        self._fine, self._coarse, self._cracks = (
            [draw(rng) for _ in range(count // 2)] for draw in (draw_fine_dirt, draw_coarse_dirt, draw_cracks)
        )
        self._spots = [draw_spots(rng) for _ in range(count // 20)]
        self._grain = scanner.Grain(rng)

    def example(self, rng: Generator, side: int, medium: Medium | None = None) -> Example:
        medium = medium or list(SHARES)[rng.choice(len(SHARES), p=list(SHARES.values()))]
        # A scan with more pixels than detail is soft, and its dirt may be as soft or still sharp.
        zoom = between(rng, 1.15, 3) if rng.random() < (0.3 if medium == "print" else 0.1) else 1
        size = round(side / zoom)
        picture_zoom = between(rng, 1, 3.5) if zoom == 1 and medium != "page" and rng.random() < 0.12 else 1
        clean = resized(self._picture(rng, round(size / picture_zoom), medium), size)
        is_grey = np.array_equal(clean[..., 0], clean[..., 2])
        if medium != "page" and rng.random() < {"coarse": 0.25, "print": 0.6, "film": 0.75}[medium]:
            clean = softened(clean, rng.uniform(0.2, 1.3))
        is_crisp = medium in ("coarse", "page") and zoom == 1 and rng.random() < 0.15
        dirty, kinds = self._damaged(clean, rng, medium, is_grey, is_crisp)
        grain = between(rng, 0.7, 8 if medium == "film" or rng.random() < 0.3 else 3) / 255
        noise = self._grain.piece(rng, size, 5 if picture_zoom > 1.5 else 3, is_grey) * np.float32(grain)
        blur = 0 if is_crisp else rng.uniform(0, 0.7 if medium == "film" else 0.95)
        sharpening = rng.uniform(0, 1.3) * (rng.random() < (0.7 if medium == "film" else 0.3) and not is_crisp)
        scanned = resized(softened(dirty, blur) + noise, size)
        change = softened(_largest(dirty - clean), blur)
        if sharpening:
            scanned = cv2.addWeighted(scanned, 1 + sharpening, softened(scanned, rng.uniform(0.6, 1.4)), -sharpening, 0)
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
        return Example(scanned, change, _spread(kinds, side), detail.clip(0), grain * (1 + 0.5 * sharpening))

    def _picture(self, rng: Generator, side: int, medium: Medium) -> np.ndarray:
        if medium == "page" and rng.random() < 0.97:
            page = random_square(pick(rng, self._pages), side, rng) / np.float32(255)
            return np.repeat(page[..., 1:2], 3, axis=-1) if rng.random() < 0.15 else page
        # Skies teach little, so the busier of two is more likely.
        crops = [random_square(pick(rng, self._photographs), side, rng) for _ in range(2)]
        crop = max(crops, key=lambda each: np.abs(np.diff(each[::8, :, 1].astype(int))).mean() * rng.random() ** 2)
        crop = np.ascontiguousarray(np.rot90(crop, rng.integers(4) * (rng.random() < 0.3)))
        if medium == "page":
            return scanner.dithered(crop) / np.float32(255)
        if rng.random() < (0.25 if medium == "film" else 0.12):  # A studio's backdrop, a wall or a sky
            crop = cv2.resize(
                cv2.resize(crop, (int(between(rng, 1, 12)),) * 2, interpolation=cv2.INTER_AREA), (side, side)
            )
        if rng.random() < _OVERLAID:
            overlay = random_square(pick(rng, self._overlays), side, rng)
            crop = (crop * (1 - overlay[..., 3:] / np.float32(255)) + overlay[..., :3]).clip(0, 255).astype(np.uint8)
        if rng.random() < 0.3:
            amount = rng.uniform(0.2, 1.2)
            crop = cv2.addWeighted(crop, 1 + amount, softened(crop, 1), -amount, 0)
        return scanner.toned(np.ascontiguousarray(crop[:, :: pick(rng, [1, -1])]), rng, medium == "print")

    def _damaged(
        self, clean: np.ndarray, rng: Generator, medium: Medium, is_grey: bool, is_crisp: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the picture with its damage, and the kinds of that damage."""
        dirty, kinds = clean, np.zeros(clean.shape[:2], np.uint8)
        for layers, tone in self._chosen_damage(clean, rng, medium) if rng.random() > _UNDAMAGED else ():
            layer = np.rot90(random_square(pick(rng, layers), len(clean), rng), rng.integers(4))
            cover = layer[..., 0] / np.float32(255)
            if is_crisp:
                cover = (cover > 0.3) * cv2.dilate(cover, None)
            elif layers is not self._fine and rng.random() < 0.6:
                cover = softened(cover, rng.uniform(0, 0.9))
            cover = cover[..., None]
            if layers is self._fine and not is_grey and rng.random() < 0.3:  # The colours are a little out of register.
                moved, share = (
                    np.roll(cover, 1, rng.integers(2)),
                    np.float32([rng.uniform(0, 0.35), 0, rng.uniform(0, 0.2)]),
                )
                cover = cover + (moved - cover) * share
            dirty = dirty * (1 - layer[..., 2:] / np.float32(255)) if layers is self._cracks else dirty
            dirty = dirty + ((tone.mean() if is_grey else tone).astype(np.float32) - dirty) * cover
            kinds |= layer[..., 1]
        return dirty, kinds

    def _chosen_damage(self, clean: np.ndarray, rng: Generator, medium: Medium) -> list[tuple[list, np.ndarray]]:
        """Return the sets of layers to draw from, each with its colour. One scan's dirt has one colour."""
        level = np.array(cv2.mean(clean)[:3])
        is_dark = rng.random() < {"page": 0.96 if level.mean() > 0.3 else 0.05, "print": 0.25}.get(medium, 0.42)
        distance = rng.uniform(0, 0.13 if rng.random() < 0.8 else 0.3)
        tone = ((distance if is_dark else 1 - distance) + rng.normal(0, 0.05, 3) * (rng.random() < 0.3)).clip(0, 1)
        if medium == "print":
            paper = rng.uniform(0.75, 1) * ((level + 0.05) / (level.max() + 0.05)) ** rng.uniform(0, 0.7)
            stain = rng.uniform(0.15, 0.7) * np.array([1, rng.uniform(0.5, 0.9), rng.uniform(0.2, 0.7)])
            chances = [
                (self._cracks, paper if rng.random() < 0.95 else 0.4 * stain, 0.88),
                (self._fine, tone if is_dark else paper, 0.5),
                (self._spots, stain, 0.15),
            ]
            return [(layers, colour) for layers, colour, chance in chances if rng.random() < chance]
        is_fine = medium == "film" or (medium == "page" and rng.random() < 0.35)
        first, second = (self._fine, self._coarse) if is_fine else (self._coarse, self._fine)
        return [(first, tone), *[(second, tone)] * (rng.random() < 0.05)]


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
    return Example(np.dstack([after] * 3), change, _spread(kinds, len(after)), detail, 0)
