"""APNG. Frames are read as they are shown, and each is written whole."""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ...codings import Coding, plain, white_of
from .chunks import COLOUR_TYPES, Chunk, Header, decode, encode

_CONTROL = ">IIIIIHHBB"
_CLEAR, _RESTORE = 1, 2

Delay = tuple[int, int]  # A fraction of seconds


@dataclass
class Frame:
    control: bytes | None  # None for a still, or for the picture that only viewers without animation show
    parts: list[bytes] = field(default_factory=list)

    @property
    def delay(self) -> Delay | None:
        return None if self.control is None else struct.unpack(_CONTROL, self.control)[5:7]


def composed(header: Header, frames: list[Frame], coding: Coding) -> tuple[Header, np.ndarray, Coding]:
    """Return each frame as shown, (T, H, W, S). Alpha is added only if the file's own coding cannot hold the result."""
    shown = np.stack(list(_canvases(header, frames, coding)))
    white = white_of(shown.dtype)
    if coding.alpha is None and (shown[..., -1] == white).all():
        shown = shown[..., :-1]
    if shown.shape[-1] == header.samples and type(coding) is Coding:
        return header, shown, coding
    samples = np.zeros((*shown.shape[:-1], header.samples), shown.dtype)
    if coding.show(samples[0, :1, :1]).shape[-1] == shown.shape[-1]:
        coding.store(samples, np.ones(shown.shape[:-1], bool), shown.reshape(-1, shown.shape[-1]))
        again = coding.show(samples)
        same = (again == shown).all(axis=-1)
        if (same if coding.alpha is None else same | ((again[..., -1] == 0) & (shown[..., -1] == 0))).all():
            return header, samples, coding
    shown = shown * np.uint8(255) if shown.dtype == bool else shown
    wider = header._replace(bits=max(header.bits, 8), colour_type=COLOUR_TYPES[shown.shape[-1]])
    return wider, shown, plain(shown.shape[-1])


def frame_chunks(header: Header, frames: np.ndarray, delays: list[Delay | None], plays: int) -> Iterator[Chunk]:
    numbers = itertools.count()
    yield Chunk(b"acTL", struct.pack(">II", sum(delay is not None for delay in delays), plays))
    for index, (samples, delay) in enumerate(zip(frames, delays, strict=True)):
        if delay is not None:
            yield Chunk(b"fcTL", struct.pack(_CONTROL, next(numbers), header.width, header.height, 0, 0, *delay, 0, 0))
        for part in encode(header, samples):
            yield Chunk(b"fdAT", struct.pack(">I", next(numbers)) + part) if index else Chunk(b"IDAT", part)


def _canvases(header: Header, frames: list[Frame], coding: Coding) -> Iterator[np.ndarray]:
    canvas = None
    for frame in frames:
        if frame.control is None:
            yield _with_alpha(decode(header, frame.parts), coding)
            continue
        _, width, height, left, top, _, _, disposal, blends = struct.unpack(_CONTROL, frame.control)
        if left + width > header.width or top + height > header.height:
            raise ValueError("a frame lies outside the picture")
        pixels = _with_alpha(decode(header._replace(width=width, height=height), frame.parts), coding)
        if canvas is None:
            canvas = np.zeros((header.height, header.width, pixels.shape[-1]), pixels.dtype)
        area = canvas[top : top + height, left : left + width]
        before = area.copy()
        area[:] = _over(pixels, area) if blends else pixels
        yield canvas.copy()
        if disposal in (_CLEAR, _RESTORE):
            area[:] = before if disposal == _RESTORE else 0


def _with_alpha(samples: np.ndarray, coding: Coding) -> np.ndarray:
    pixels = coding.show(samples)
    if coding.alpha is not None:
        return pixels
    return np.dstack([pixels, np.full(pixels.shape[:2], white_of(pixels.dtype), pixels.dtype)])


def _over(front: np.ndarray, back: np.ndarray) -> np.ndarray:
    white = white_of(front.dtype)
    near = front[..., -1:] / white
    far = back[..., -1:] / white * (1 - near)
    colours = (front[..., :-1] * near + back[..., :-1] * far) / np.maximum(near + far, 1e-12)
    return np.rint(np.dstack([colours, (near + far) * white])).astype(front.dtype)
