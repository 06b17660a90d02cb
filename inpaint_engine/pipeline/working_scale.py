"""From an image's own values to the float32 working scale, and back."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..compiling.jit import kernel
from ..core.workers import Workers
from ..methods.base import Palette
from .job import Settings
from .labels import Codes, coded

# Measuring and rescaling a region's values. Arrays are (rows, columns × channels), so that loops vectorise.

_LIMIT = np.float32(1e6)  # Far outliers are held here, so that their squares stay finite.


@kernel
def column_extremes(values: np.ndarray, usable: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> None:
    """Lower `lowest` and raise `highest`, one entry for each column of `values`, over the usable pixels."""
    channels, width = values.shape[1] // usable.shape[1], usable.shape[1]
    for y in range(len(values)):
        line, flags, start = values[y], usable[y], 0
        while start < width:
            stop = start
            while stop < width and flags[np.uint64(stop)]:
                stop += 1
            for i in range(np.uint64(start * channels), np.uint64(stop * channels)):
                lowest[i] = line[i] if line[i] < lowest[i] else lowest[i]
                highest[i] = line[i] if line[i] > highest[i] else highest[i]
            start = stop + 1


@kernel
def rescale(values: np.ndarray, usable: np.ndarray, offset: np.ndarray, gain: np.ndarray) -> None:
    """Replace values by (values - offset) × gain, with one offset and gain for each column, and by zero where not
    usable.
    """
    channels = values.shape[1] // usable.shape[1]
    for y in range(len(values)):
        line, flags = values[y], usable[y]
        for i in range(len(line)):
            line[i] = min(max((line[i] - offset[i]) * gain[i], -_LIMIT), _LIMIT)
        for x in range(len(flags)):
            if not flags[x]:
                for i in range(x * channels, x * channels + channels):
                    line[i] = 0


@kernel
def unscale(values: np.ndarray, scale: np.ndarray, has_alpha: bool, whole: bool, restored: np.ndarray) -> None:
    """Write offset + values / gain for (N, C) values, within limits.

    `scale` has rows of offset, gain, lowest and highest.
    """
    channels = values.shape[1]
    for channel in range(channels):
        offset, gain, lowest, highest = scale[0, channel], scale[1, channel], scale[2, channel], scale[3, channel]
        for index in range(len(values)):
            value = np.float64(values[index, channel])
            if has_alpha and channel < channels - 1:
                value /= max(values[index, channels - 1] / 255, 1e-6)
            value = offset + value / gain
            restored[index, channel] = min(max(np.rint(value) if whole else value, lowest), highest)


_SAMPLES = 4096
_TAIL_SHARE = 0.002  # The share of samples at each end that may fall outside 0..255, so that outliers set no scale.
_BAND_VALUES = 1 << 18


@dataclass(frozen=True)
class Scale:
    """The working scale of each channel, where value = offset + working / gain."""

    dtype: np.dtype
    offset: np.ndarray
    gain: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    has_alpha: bool
    palette: Palette | None = None

    def restore(self, values: np.ndarray) -> np.ndarray:
        """Return (N, C) working values in the image's dtype, never outside the range of the known ones."""
        scale = np.array([self.offset, self.gain, self.lowest, self.highest], np.float64)
        restored = np.empty(values.shape)
        unscale(np.ascontiguousarray(values, np.float32), scale, self.has_alpha, self.dtype.kind != "f", restored)
        if self.dtype.itemsize < 8 or self.dtype == np.float64:
            return restored.astype(self.dtype)
        # The limits are taken from the originals, which float64 cannot always hold.
        below, above = restored <= scale[2], restored >= scale[3]
        restored = np.where(below | above, 0, restored).astype(self.dtype)
        np.copyto(restored, self.lowest, where=below)
        np.copyto(restored, self.highest, where=above)
        return restored

    def taking_in(self, values: np.ndarray) -> "Scale":
        """Return the scale with a range that holds these (N, C) working values too, as far as the dtype does."""
        if not len(values):
            return self
        dtype: Any = self.dtype
        limits: Any = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(np.uint8 if dtype.kind == "b" else dtype)
        lowest, highest = (np.full(len(self.gain), limit, dtype) for limit in (limits.min, limits.max))
        if self.has_alpha:
            lowest[-1], highest[-1] = 0, max(self.highest[-1], 1) if dtype.kind == "f" else highest[-1]
        own = np.ascontiguousarray(replace(self, lowest=lowest, highest=highest).restore(values).T)
        lowest, highest = np.minimum(self.lowest, own.min(axis=1)), np.maximum(self.highest, own.max(axis=1))
        return replace(self, lowest=lowest, highest=highest)


def working_copy(
    pixels: np.ndarray, known: np.ndarray, settings: Settings, workers: Workers
) -> tuple[np.ndarray, str, Scale | Codes]:
    """Return (H, W, C) pixels in the form of `Region.pixels`, their `Region.channels`, and the scale that turns them
    back.
    """
    has_alpha = settings.channels in ("rgba", "grey-alpha")
    guess = settings.method.guess_values(pixels, known, has_alpha) if settings.may_guess else None
    if guess == "labels" or settings.channels == "labels":
        working, codes = coded(pixels, known)
        return working, "labels", codes
    working, scale = _as_picture(pixels, known, settings.channels, workers)
    return working, settings.channels, replace(scale, palette=guess)


def nearest_in(palette: Palette, values: np.ndarray, is_copy: np.ndarray) -> np.ndarray:
    """Round (N, C) filled values to a palette. Interpolated values are rounded only if the palette is complete."""
    nearest, least = values.copy(), np.full(len(values), np.inf)
    for colour in palette.colours:  # Importing a search tree would take longer than most fills.
        distances = np.square(values - colour.astype(np.float64)).sum(axis=1)
        nearest[distances < least], least = colour, np.minimum(least, distances)
    return np.where(is_copy[:, None] | palette.is_complete, nearest, values)


def _as_picture(pixels: np.ndarray, known: np.ndarray, channels: str, workers: Workers) -> tuple[np.ndarray, Scale]:
    """Return working values and their scale. 8-bit values stay as they are; others are scaled by their known range."""
    has_alpha = channels in ("rgba", "grey-alpha")
    if not has_alpha:
        return _scaled(pixels, known, workers, together=channels == "rgb")
    alpha, opacity = _scaled(pixels[..., -1:], known, workers, from_zero=True)
    visible = known & (alpha[..., 0] > 0)
    colours = pixels[..., :-1] if visible.any() else np.zeros_like(pixels[..., :-1])
    working, colour = _scaled(colours, visible if visible.any() else known, workers, together=True)
    parts = ("offset", "gain", "lowest", "highest")
    offset, gain, lowest, highest = (np.concatenate([getattr(colour, part), getattr(opacity, part)]) for part in parts)
    scale = Scale(pixels.dtype, offset, gain, lowest, highest, has_alpha=True)
    return np.concatenate([working * (alpha / 255), alpha], axis=-1), scale


def _scaled(
    pixels: np.ndarray, usable: np.ndarray, workers: Workers, together: bool = False, from_zero: bool = False
) -> tuple[np.ndarray, Scale]:
    height, width, count = pixels.shape
    working = np.empty(pixels.shape, np.float32)
    flat = working.reshape(height, -1)
    least_rows = _BAND_VALUES // flat.shape[1]
    fits_float32 = np.can_cast(pixels.dtype, np.float32)

    def convert(start: int, stop: int) -> tuple[np.ndarray, np.ndarray]:
        working[start:stop] = pixels[start:stop]
        lowest, highest = np.full(flat.shape[1], np.inf, np.float32), np.full(flat.shape[1], -np.inf, np.float32)
        column_extremes(flat[start:stop], usable[start:stop], lowest, highest)
        return lowest, highest

    if fits_float32:
        lows, highs = zip(*workers.bands(convert, height, least_rows), strict=True)
        lowest = np.reshape(lows, (-1, count)).T.copy().min(axis=1).astype(pixels.dtype)
        highest = np.reshape(highs, (-1, count)).T.copy().max(axis=1).astype(pixels.dtype)
    else:
        lowest, highest = pixels[usable].min(axis=0), pixels[usable].max(axis=0)

    if pixels.dtype == np.uint8:
        offset, gain = np.zeros(count), np.ones(count)
    else:
        black, white = _robust_range(pixels, usable, lowest.astype(np.float64), highest.astype(np.float64))
        if from_zero:
            black, white = np.zeros(count), highest.astype(np.float64)
        if together:
            black, white = np.full(count, black.min()), np.full(count, white.max())
        half_span = white / 2 - black / 2
        offset, gain = black, 127.5 / np.where(half_span > 1e-300, half_span, 127.5)

    def finish(start: int, stop: int) -> None:
        shift, factor = offset, gain
        if not fits_float32 or gain.max() > 1e30 or gain.min() < 1e-30:
            with np.errstate(over="ignore", invalid="ignore"):
                working[start:stop] = (pixels[start:stop] / 2 - offset / 2).astype(np.float64) * (2 * gain)
            shift, factor = np.zeros(count), np.ones(count)
        by_column = (np.tile(part.astype(np.float32), width) for part in (shift, factor))
        rescale(flat[start:stop], usable[start:stop], *by_column)

    workers.bands(finish, height, least_rows)
    return working, Scale(pixels.dtype, offset, gain, lowest, highest, has_alpha=False)


def _robust_range(
    pixels: np.ndarray, usable: np.ndarray, lowest: np.ndarray, highest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    step = max(int((usable.size / _SAMPLES) ** 0.5), 1)
    samples = np.sort(pixels[::step, ::step][usable[::step, ::step]].astype(np.float64), axis=0)
    if not len(samples):
        return lowest, highest
    tail = int(len(samples) * _TAIL_SHARE)
    black, white = samples[tail], samples[-1 - tail]
    return np.where(black < white, black, lowest), np.where(black < white, white, highest)
