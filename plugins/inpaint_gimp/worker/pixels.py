"""GIMP's pixel formats. Pixels are (..., C) arrays: grey or RGB, and then alpha, not multiplied in, if C is even."""

from dataclasses import dataclass

import numpy as np

from inpaint_engine.pipeline.entry import Meaning, as_seen

_CHANNELS = {1: "data", 2: "grey-alpha", 3: "rgb", 4: "rgba"}
_DTYPES = {1: np.uint8, 2: np.uint16, 3: np.uint32, 5: np.float16, 6: np.float32, 7: np.float64}


def has_alpha(pixels: np.ndarray) -> bool:
    return pixels.shape[-1] % 2 == 0


def colours(pixels: np.ndarray) -> np.ndarray:
    return pixels[..., :-1] if has_alpha(pixels) else pixels


@dataclass(frozen=True)
class Format:
    dtype: np.dtype
    is_linear: bool

    @classmethod
    def of_precision(cls, precision: int) -> "Format":
        """Return the format of a GimpPrecision.

        In 2.10 and 3 alike, its hundreds name the type and round values mean linear light.
        """
        return cls(np.dtype(_DTYPES[precision // 100]), precision % 100 == 0)

    @property
    def full(self) -> int:
        """The value of opaque, of white, and of wholly selected."""
        return 1 if self.dtype.kind == "f" else int(np.iinfo(self.dtype).max)

    def share(self, values: np.ndarray) -> np.ndarray:
        return np.clip(values.astype(np.float64) / self.full, 0, 1)

    def cover(self, selected: np.ndarray) -> np.ndarray | None:
        """Return a patch's cover for how much each of its pixels is selected."""
        return None if (selected >= self.full).all() else self.share(selected)

    def stored(self, values: np.ndarray) -> np.ndarray:
        """Convert floats on this format's scale to its dtype."""
        return (values if self.dtype.kind == "f" else np.clip(np.rint(values), 0, self.full)).astype(self.dtype)

    def with_alpha(self, pixels: np.ndarray) -> np.ndarray:
        if has_alpha(pixels):
            return pixels
        return np.concatenate([pixels, np.full((*pixels.shape[:-1], 1), self.full, self.dtype)], axis=-1)

    def meaning_of(self, pixels: np.ndarray) -> Meaning:
        count = pixels.shape[-1]
        return Meaning(_CHANNELS[count], is_linear=self.is_linear, alpha=count - 1 if has_alpha(pixels) else None)

    def visible_colours(self, pixels: np.ndarray) -> np.ndarray:
        """Return the colours as the eye sees them, for a search. Transparent pixels are masked."""
        image = as_seen(colours(pixels), self.meaning_of(colours(pixels)))
        if has_alpha(pixels) and not pixels[..., -1].all():
            return np.ma.masked_array(image, np.broadcast_to(pixels[..., -1:] == 0, image.shape))
        return image

    def mixed(self, below: np.ndarray, above: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Fade from `below` to `above`, both with alpha, in linear light as GIMP's Normal mode does."""
        result = np.where(share[..., None] >= 1, above, below)
        partly = (share > 0) & (share < 1)
        below, above, share = below[partly], above[partly], share[partly][:, None]
        lower, upper = self.share(below[:, -1:]) * (1 - share), self.share(above[:, -1:]) * share
        light = sum(np.where(part > 0, self._light(each), 0) * part for each, part in ((below, lower), (above, upper)))
        colour = self._encoded(light / np.maximum(lower + upper, 1e-30))
        result[partly] = self.stored(np.hstack([colour, lower + upper]) * self.full)
        return result

    def over(self, below: np.ndarray, above: np.ndarray, opacity: float | np.ndarray = 1.0) -> np.ndarray:
        """Lay `above` on `below`, both with alpha."""
        return self.mixed(below, self.with_alpha(colours(above)), self.share(above[..., -1]) * opacity)

    # These two take the sRGB curve for any profile's. That shows only inside a feathered edge, and barely.
    def _light(self, pixels: np.ndarray) -> np.ndarray:
        value = colours(pixels).astype(np.float64) / self.full
        if self.is_linear:
            return value
        return np.where(value > 0.04045, (np.abs(value + 0.055) / 1.055) ** 2.4, value / 12.92)

    def _encoded(self, light: np.ndarray) -> np.ndarray:
        if self.is_linear:
            return light
        return np.where(light > 0.0031308, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055, light * 12.92)
