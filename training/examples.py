"""Laying damage on clean pictures, and passing both through one scanner."""

import io
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from .damage import Style, draw_damage
from .drawing import between, pick
from .pages import draw_page
from .scenes import draw_scene
from .sources import Sources

CROP = 96
_PAGES, _ZOOMED = 0.2, 0.2  # Shares of the examples
_STYLES: dict[Style, float] = {"usual": 0.73, "creased": 0.14, "wide": 0.06, "crisp": 0.07}


class Example(NamedTuple):
    """The pictures are (3, H, W), from 0 to 1."""

    clean: np.ndarray
    dirty: np.ndarray
    cover: np.ndarray
    kinds: np.ndarray


class Pool:
    """Drawing is slow, so pictures and damage are drawn once and combined in ever new ways."""

    def __init__(self, sources: Sources, count: int, rng: Generator) -> None:
        def as_bytes(picture: np.ndarray) -> np.ndarray:
            return np.moveaxis(np.rint(np.clip(picture, 0, 255)).astype(np.uint8), -1, 0)

        self._pages = [as_bytes(draw_page(rng, sources.fonts)) for _ in range(int(count * _PAGES))]
        self._scenes = [as_bytes(draw_scene(rng, sources)) for _ in range(count - len(self._pages))]
        self._damage = {
            style: [draw_damage(rng, style) for _ in range(int(count * share**0.5 / 3))]
            for style, share in _STYLES.items()
        }
        self._noise = rng.normal(size=(3, 512, 512)).astype(np.float32)
        self._grain = ndimage.gaussian_filter(self._noise[0], 0.8) * 2.8

    def example(self, rng: Generator, is_page: bool | None = None, side: int = CROP) -> Example:
        is_page = rng.random() < _PAGES if is_page is None else is_page
        style = list(_STYLES)[rng.choice(len(_STYLES), p=list(_STYLES.values()))]
        style = "usual" if is_page and style == "creased" else style
        is_creased, is_crisp = style == "creased", style == "crisp"
        # At a high resolution the picture is soft, and so is the dirt unless it was drawn wide.
        zoom = between(rng, 1.2, 2.8) if rng.random() < _ZOOMED and style in ("usual", "creased") else 1

        def cut(array: np.ndarray, size: int = round(side / zoom)) -> np.ndarray:
            top, left = rng.integers(array.shape[-1] - size + 1, size=2)
            return array[..., top : top + size, left : left + size]

        picture = pick(rng, self._pages if is_page else self._scenes) / np.float32(255)
        picture = _resized(cut(picture, int(side / between(rng, 1, 4))), side) if style == "wide" else cut(picture)
        clean = _toned(picture.clip(0, 1), rng, is_page, is_creased)
        damage = np.rot90(cut(np.moveaxis(pick(rng, self._damage[style]), -1, 0)), rng.integers(4), (1, 2))
        softness, blur = rng.uniform(0, (0.9, 1.0)) * (not is_crisp)
        cover = ndimage.gaussian_filter(damage[0] / np.float32(255), softness) * (rng.random() > 0.08)
        pair = np.stack([clean, clean + (_colour(rng, clean, is_page, is_creased) - clean) * cover]).astype(np.float32)
        pair, cover = (ndimage.gaussian_filter(each, blur, axes=(-2, -1), truncate=2.5) for each in (pair, cover))
        noise = self._noise[: 1 if np.array_equal(clean[0], clean[2]) and rng.random() < 0.5 else 3]
        pair += cut(noise) * np.float32(rng.uniform(0, 3.5) / 255)
        kinds = ndimage.grey_dilation(damage[1], 3)
        if zoom > 1:
            pair, cover = _resized(pair, side), _resized(cover, side)
            kinds = np.asarray(Image.fromarray(kinds).resize((side, side), Image.NEAREST))
            pair += cut(noise, side) * np.float32(max(rng.uniform(-1, 3), 0) / 255)
        if rng.random() < 0.2:
            pair += cut(self._grain, side) * np.float32(between(rng, 1, 9) / 255)
        pair = np.rint(pair.clip(0, 1) * 255).astype(np.uint8)
        if rng.random() < (0.3 if is_creased else 0.1):
            quality = int(rng.integers(55, 95))
            pair = np.stack([_through_jpeg(each, quality) for each in pair])
        return Example(*(pair / np.float32(255)), cover, kinds)


def _resized(planes: np.ndarray, side: int) -> np.ndarray:
    flat = planes.reshape(-1, *planes.shape[-2:]).astype(np.float32)
    resized = [np.asarray(Image.fromarray(plane).resize((side, side), Image.BICUBIC)) for plane in flat]
    return np.reshape(resized, (*planes.shape[:-2], side, side))


def _toned(picture: np.ndarray, rng: Generator, is_page: bool, is_old: bool) -> np.ndarray:
    if not is_page:
        picture = picture[:, :, :: pick(rng, [1, -1])]
        picture = picture[rng.permutation(3)] if rng.random() < 0.15 else picture
        picture = 1 - picture if rng.random() < 0.04 else picture
        picture = picture ** np.float32(between(rng, 0.65, 1.4)) * np.exp(rng.normal(0, 0.05, (3, 1, 1))).astype(
            np.float32
        )
    grey = picture.mean(axis=0, keepdims=True)
    if rng.random() < (0.7 if is_old else 0.12):
        tint = (
            rng.uniform(0, 1)
            * (rng.random() < 0.6 and not is_page)
            * np.array([0, rng.uniform(0.1, 0.3), rng.uniform(0.2, 0.9)])
        )
        picture = grey ** (1 + tint).astype(np.float32)[:, None, None]
    elif not is_page:
        picture = grey + (picture - grey) * np.float32(rng.uniform(0.4, 1.2))
    if rng.random() < 0.15 and not is_page:  # Faded
        picture = np.float32(rng.uniform(0, 0.15)) + picture * np.float32(rng.uniform(0.55, 0.9))
    return picture.clip(0, 1)


def _colour(rng: Generator, clean: np.ndarray, is_page: bool, is_creased: bool) -> np.ndarray:
    """All the dirt of one scan has one colour. A crease shows the paper."""
    if is_creased and rng.random() < 0.93:
        tint = (clean.mean(axis=(1, 2)) + 0.05) / (clean.mean(axis=(1, 2)).max() + 0.05)
        return (rng.uniform(0.7, 1) * tint ** rng.uniform(0, 0.7))[:, None, None]
    is_dark = rng.random() < (0.95 if is_page and clean.mean() > 0.3 else 0.42)
    distance = rng.uniform(0, 0.13 if rng.random() < 0.85 else 0.25)
    tint = rng.normal(0, 0.03, (3, 1, 1)) * (rng.random() < 0.2 and not np.array_equal(clean[0], clean[2]))
    return (distance if is_dark else 1 - distance) + tint


def _through_jpeg(pixels: np.ndarray, quality: int) -> np.ndarray:
    stream = io.BytesIO()
    Image.fromarray(np.moveaxis(pixels, 0, -1)).save(stream, "JPEG", quality=quality)
    return np.moveaxis(np.asarray(Image.open(stream)), -1, 0)
