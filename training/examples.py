"""Laying damage on clean pictures, and passing both through one scanner."""

import io
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from .damage import draw_damage
from .drawing import between, pick
from .pages import draw_page
from .scenes import draw_scene
from .sources import Sources

CROP = 96
_PAGES, _CREASED = 0.22, 0.14  # Shares of the examples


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
            creased: [draw_damage(rng, creased) for _ in range(count // (8 if creased else 3))]
            for creased in (False, True)
        }
        self._noise = rng.normal(size=(3, 512, 512)).astype(np.float32)
        self._grain = ndimage.gaussian_filter(self._noise[0], 0.8) * 2.8

    def example(self, rng: Generator, is_page: bool | None = None, side: int = CROP) -> Example:
        is_page = rng.random() < _PAGES if is_page is None else is_page
        is_creased = not is_page and rng.random() < _CREASED
        zoom = pick(rng, [2, 2, 4]) if rng.random() < 0.08 else 1  # A scan at a high resolution

        def cut(array: np.ndarray, size: int = side // zoom) -> np.ndarray:
            top, left = rng.integers(array.shape[-1] - size + 1, size=2)
            return array[..., top : top + size, left : left + size]

        clean = _toned(
            cut(pick(rng, self._pages if is_page else self._scenes)) / np.float32(255), rng, is_page, is_creased
        )
        damage = np.rot90(cut(np.moveaxis(pick(rng, self._damage[is_creased]), -1, 0)), rng.integers(4), (1, 2))
        cover = ndimage.gaussian_filter(damage[0] / np.float32(255), rng.uniform(0, 0.9)) * (rng.random() > 0.08)
        pair = np.stack([clean, clean + (_colour(rng, clean, is_page, is_creased) - clean) * cover]).astype(np.float32)
        kinds, blur = (
            ndimage.grey_dilation(damage[1], 3),
            rng.uniform(0, 1.0) * zoom if zoom == 1 else zoom * rng.uniform(0.45, 0.7),
        )
        pair, cover, kinds = (each.repeat(zoom, -1).repeat(zoom, -2) for each in (pair, cover, kinds))
        pair, cover = (
            ndimage.gaussian_filter(pair, blur, axes=(2, 3), truncate=2.5),
            ndimage.gaussian_filter(cover, blur),
        )
        is_grey = np.array_equal(clean[0], clean[2])
        pair += cut(self._noise[: 1 if is_grey and rng.random() < 0.5 else 3], side) * np.float32(
            rng.uniform(0, 3.5) / 255
        )
        if rng.random() < 0.2:
            pair += cut(self._grain, side) * np.float32(between(rng, 1, 9) / 255)
        pair = np.rint(pair.clip(0, 1) * 255).astype(np.uint8)
        if rng.random() < (0.3 if is_creased else 0.1):
            quality = int(rng.integers(55, 95))
            pair = np.stack([_through_jpeg(each, quality) for each in pair])
        return Example(*(pair / np.float32(255)), cover, kinds)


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
