"""An image as a viewer shows it, and how the samples in a file stand for that. Samples and pixels are both (..., C)."""

from dataclasses import dataclass

import numpy as np

from .bands import bands

# An image as a viewer shows it.


@dataclass(frozen=True)
class Picture:
    """Pixels the right way up, with any palette looked up, in the form that `inpaint` takes."""

    pixels: np.ndarray  # (..., H, W), or (..., H, W, C) if `axes` ends in C
    axes: str  # A letter for each axis, such as "YX", "YXC" or "TZYXC"; I is pages or anything unnamed
    channels: str  # "rgb", "rgba", "grey-alpha" or "data"
    spacing: tuple[float, ...] | None = None  # Along each axis but C, where the file gives the distance between planes
    alpha: int | None = None  # The channel that holds opacity
    cmyk: bool = False
    largest: int | None = None  # The value of white, if that is less than the dtype's largest
    model: str = ""  # What the first channels of "data" are, if they are colours: see `colour_models`

    @property
    def channel_axis(self) -> int | None:
        return -1 if self.axes.endswith("C") else None

    @property
    def spatial_shape(self) -> tuple[int, ...]:
        return self.pixels.shape[: self.channel_axis]

    @property
    def channels_last(self) -> np.ndarray:
        """The pixels as (..., H, W, C), also if there is one channel."""
        return self.pixels if self.channel_axis else self.pixels[..., None]

    @property
    def planes(self) -> np.ndarray:
        """The pixels as (N, H, W, C)."""
        return self.channels_last.reshape(-1, *self.channels_last.shape[-3:])

    @property
    def colours(self) -> np.ndarray:
        """`channels_last` without alpha and what follows it."""
        return self.channels_last[..., : self.alpha]

    @property
    def white(self) -> float:
        return self.largest or white_of(self.pixels.dtype)


def white_of(dtype: np.dtype) -> float:
    return np.iinfo(dtype).max if dtype.kind in "iu" else 1


# How the samples in a file stand for what a viewer shows. Samples and pixels are both (..., C).

_MEANINGS = {2: "grey-alpha", 3: "rgb", 4: "rgba"}
_COLOURS_AT_ONCE = 1 << 22


@dataclass(frozen=True, eq=False)
class Coding:
    """The plain coding, in which the samples are the pixels. The fields are those of `Picture`."""

    channels: str = "data"
    alpha: int | None = None
    cmyk: bool = False
    largest: int | None = None
    model: str = ""

    def picture(self, pixels: np.ndarray, axes: str, spacing: tuple[float, ...] | None = None) -> Picture:
        return Picture(pixels, axes, self.channels, spacing, self.alpha, self.cmyk, self.largest, self.model)

    def show(self, samples: np.ndarray) -> np.ndarray:
        if self.channels == "data" and self.alpha is not None:  # The engine hides such colour only for RGB and grey.
            hidden = samples[..., self.alpha] == 0
            if hidden.any():
                samples = samples.copy()
                samples[..., : self.alpha][hidden] = 0
        return samples

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        """Write (N, C) pixels to the hole."""
        samples[hole] = pixels


def meaning(count: int) -> dict:
    """Return the fields of a coding whose 1 to 4 channels are grey or RGB, with or without alpha."""
    return {"channels": _MEANINGS.get(count, "data"), "alpha": count - 1 if count in (2, 4) else None}


def plain(count: int, largest: int | None = None) -> Coding:
    """Return the coding of grey or RGB values up to `largest`, with or without alpha."""
    if largest is not None and largest < 255:
        return FewLevels(**meaning(count), top=largest)
    return Coding(**meaning(count), largest=None if largest in (255, 65535) else largest)


@dataclass(frozen=True, eq=False, kw_only=True)
class FewLevels(Coding):
    """A coding of fewer than 8 bits, which is shown from 0 to 255."""

    top: int

    def show(self, samples: np.ndarray) -> np.ndarray:
        return look_up(np.rint(np.minimum(np.arange(256) * 255 / self.top, 255)).astype(np.uint8), samples)

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        samples[hole] = np.rint(pixels * (self.top / 255))


@dataclass(frozen=True, eq=False, kw_only=True)
class Palette(Coding):
    colours: np.ndarray

    def show(self, samples: np.ndarray) -> np.ndarray:
        return look_up(self.colours, samples[..., 0])

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        """Write pixels as palette indices, using only entries that the rest of the picture has.

        Unused ones are often junk.
        """
        used = np.zeros(len(self.colours), bool)
        for band in bands(hole.shape):
            used[np.minimum(samples[band][~hole[band]].astype(np.intp), len(used) - 1)] = True
        entries = np.flatnonzero(used if used.any() else ~used)
        samples[hole] = entries[nearest(pixels, self.colours[entries], self.alpha is not None)][:, None]


def palette(colours: np.ndarray, opacity: np.ndarray | None = None) -> Palette:
    """Return the palette of (N, 3) colours. A grey palette shows one channel, and an opaque one no alpha."""
    if (colours == colours[:, :1]).all():
        colours = colours[:, :1]
    if opacity is not None and (opacity < white_of(opacity.dtype)).any():
        colours = np.column_stack([colours, opacity])
    return Palette(**meaning(colours.shape[1]), colours=colours)


@dataclass(frozen=True, eq=False, kw_only=True)
class Keyed(Coding):
    """A coding in which one colour stands for transparent."""

    opaque: Coding
    key: tuple[int, ...]

    def show(self, samples: np.ndarray) -> np.ndarray:
        colours = self.opaque.show(samples)
        opacity = (samples != self.key).any(axis=-1, keepdims=True) * colours.dtype.type(white_of(colours.dtype))
        return np.concatenate([colours, opacity], axis=-1)

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        self.opaque.store(samples, hole, pixels[:, :-1])
        stored = samples[hole]
        stored[(stored == self.key).all(axis=-1), -1] ^= stored.dtype.type(1)  # It must not vanish by chance.
        stored[pixels[:, -1] < white_of(pixels.dtype) / 2] = self.key
        samples[hole] = stored


@dataclass(frozen=True, eq=False)
class Premultiplied(Coding):
    """Colour that is stored multiplied by alpha."""

    def show(self, samples: np.ndarray) -> np.ndarray:
        pixels = samples.copy()
        for band in bands(samples.shape[:-1]):
            opacity = self._opacity(samples[band])
            colours = np.divide(samples[band][..., : self.alpha], np.where(opacity > 0, opacity, np.inf))
            pixels[band][..., : self.alpha] = self._rounded(colours, samples.dtype)
        return pixels

    def store(self, samples: np.ndarray, hole: np.ndarray, pixels: np.ndarray) -> None:
        colours = self._rounded(pixels[:, : self.alpha] * self._opacity(pixels), samples.dtype)
        samples[hole] = np.column_stack([colours, pixels[:, self.alpha :]])

    def _opacity(self, pixels: np.ndarray) -> np.ndarray:
        return pixels[..., self.alpha, None].astype(np.float64) / (self.largest or white_of(pixels.dtype))

    def _rounded(self, values: np.ndarray, dtype: np.dtype) -> np.ndarray:
        return values if dtype.kind == "f" else np.minimum(np.rint(values), self.largest or white_of(dtype))


def look_up(table: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Return `table[indices]`, without widening all the indices at once. An index past the end gets the last entry."""
    found = np.empty(indices.shape + table.shape[1:], table.dtype)
    for band in bands(indices.shape):
        found[band] = table.take(indices[band], axis=0, mode="clip")
    return found


def nearest(pixels: np.ndarray, colours: np.ndarray, has_alpha: bool = False) -> np.ndarray:
    """Return the index of the closest colour for each of (N, C) pixels."""

    def visible(values: np.ndarray) -> np.ndarray:
        values = values / white_of(values.dtype)
        if has_alpha:
            values[:, :-1] *= values[:, -1:]
        return values

    choices = visible(colours)
    lengths = (choices**2).sum(axis=1)
    step = max(_COLOURS_AT_ONCE // len(colours), 1)
    indices = np.empty(len(pixels), np.intp)
    for start in range(0, len(pixels), step):
        indices[start : start + step] = (lengths - 2 * visible(pixels[start : start + step]) @ choices.T).argmin(axis=1)
    return indices
