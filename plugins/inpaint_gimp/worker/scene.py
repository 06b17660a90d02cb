"""The image as the plug-in described it, with pixels that are fetched on demand."""

from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from inpaint_engine import InpaintError

from .geometry import Rectangle
from .link import Link
from .pixels import Format, has_alpha

_BAND_PIXELS = 1 << 21  # Per message, which bounds the plug-in's memory
_TILE = 128  # GIMP's tiles are this high or half of it, and each band should take whole ones.
_LEAST_PAINTED_SHARE = 0.1  # Of a place. A layer with less is empty there, and the user means the picture that is seen.


class EmptyLayer(InpaintError):
    """The layer is empty at the selection. The plug-in then asks again with all that is visible."""

    def __init__(self) -> None:
        super().__init__("The active layer is empty there. Click the layer with the picture.")


class Drawable:
    """A layer, a channel or a mask."""

    def __init__(self, facts: dict[str, Any], dtype: np.dtype, link: Link) -> None:
        self.rectangle = Rectangle(*facts["rectangle"])
        self._facts, self._dtype, self._link = facts, dtype, link
        self._channels = facts["bpp"] // dtype.itemsize
        self.mask = Drawable(facts["mask"], dtype, link) if "mask" in facts else None
        self.opacity: float = facts.get("opacity", 1.0)

    def read(self, wanted: Rectangle, outside: int = 0) -> np.ndarray:
        """Return (H, W, C) pixels, with the value `outside` beyond its edges."""
        common, shape = wanted & self.rectangle, (*wanted.shape, self._channels)
        pixels = np.empty(shape, self._dtype) if common == wanted else np.full(shape, outside, self._dtype)
        if not common.is_empty:
            for band in common.bands(max(_BAND_PIXELS // common.width // _TILE, 1) * _TILE):
                raw = self._link.read(self._facts["index"], list(band.relative_to(self.rectangle)))
                pixels[band.within(wanted)] = np.frombuffer(raw, self._dtype).reshape(*band.shape, -1)
        return pixels


class Scene:
    def __init__(self, facts: dict[str, Any], link: Link) -> None:
        self.facts, self.link = facts, link
        self.format = Format.of_precision(facts["precision"])
        self.canvas = Rectangle(*facts["canvas"])
        self.selected = Rectangle(*facts["selected"]) if facts["selected"] else None
        self.strokes: list[list[float]] = facts.get("strokes", [])
        self.is_plain: bool = facts["plain"]  # Normal mode and no filters
        self.is_previewed: bool = facts.get("previewed", False)
        self.may_download: bool = facts.get("may_download", True)  # False until a person at the editor agrees
        self.has_other_layers: bool = facts.get("has_others", False)
        self.is_healed: bool = facts.get("healed", False)  # Whether the base is a healed copy that may be written in
        self.output: str = facts.get("output", "new-layer")
        self.target: int | None = facts.get("target")  # Which of `layers` takes the fill, if no new one is to

        def drawable(described: dict[str, Any]) -> Drawable:
            return Drawable(described, self.format.dtype, link)

        self.base, self._selection = drawable(facts["base"]), drawable(facts["selection"])
        self.patches = [drawable(patch) for patch in facts["patches"]]
        self.merged, self.channel, self.guide_layer, self._original = (
            drawable(facts[name]) if name in facts else None
            for name in ("merged", "channel", "guide_layer", "original")
        )
        self.extent: Rectangle = reduce(or_, [patch.rectangle for patch in self.patches], self.base.rectangle)

    @property
    def layers(self) -> list[Drawable]:
        """The source and its earlier fills, the lowest first."""
        return [self.base, *self.patches]

    @property
    def frame(self) -> Rectangle:
        """What can be sampled. Beyond the canvas may lie the rest of the object, where nobody can select it."""
        return self.merged.rectangle if self.merged else self.extent & self.canvas

    def selection(self, wanted: Rectangle) -> np.ndarray:
        """Return how much each pixel is selected, on the format's scale."""
        return self._selection.read(wanted)[..., 0]

    def check_not_empty(self, alpha: np.ndarray) -> None:
        if self.has_other_layers and not self.merged and np.count_nonzero(alpha) < _LEAST_PAINTED_SHARE * alpha.size:
            raise EmptyLayer

    def sampled(self, wanted: Rectangle) -> np.ndarray:
        return self.merged.read(wanted) if self.merged else self.layer(wanted)

    def original(self, wanted: Rectangle) -> np.ndarray | None:
        """Return the layer that earlier fills were made from, if there are any and the layer alone is sampled."""
        return None if self.merged or not self._original else self._on_transparency(self._original, wanted)

    def layer(self, wanted: Rectangle) -> np.ndarray:
        """Return the source with the earlier fills laid over it."""
        pixels = self._on_transparency(self.base, wanted)
        for patch in self.patches:
            common = wanted & patch.rectangle
            if not common.is_empty:
                self._lay_over(pixels[common.within(wanted)], patch, common)
        return pixels

    def _on_transparency(self, layer: Drawable, wanted: Rectangle) -> np.ndarray:
        pixels, common = layer.read(wanted), wanted & layer.rectangle
        if common != wanted and not has_alpha(pixels):
            pixels = np.concatenate([pixels, np.zeros_like(pixels[..., :1])], axis=-1)
            if not common.is_empty:
                pixels[common.within(wanted)][..., -1] = self.format.full
        return pixels

    def _lay_over(self, pixels: np.ndarray, patch: Drawable, common: Rectangle) -> None:
        above = self.format.with_alpha(patch.read(common))
        covered = np.nonzero(above[..., -1])
        opacity = patch.opacity * (self.format.share(patch.mask.read(common)[covered][:, 0]) if patch.mask else 1)
        laid = self.format.over(self.format.with_alpha(pixels[covered]), above[covered], opacity)
        pixels[covered] = laid[:, : pixels.shape[-1]]
