"""Sending a fill to GIMP: as a layer that holds only the fill, or as a healed copy of the source."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .geometry import Rectangle
from .scene import Scene

_TILE = 256


class Fill(NamedTuple):
    """Filled pixels, in the image's coordinates and format."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray  # (N, C) with alpha
    coverage: np.ndarray  # How much of the old pixel each replaces

    @classmethod
    def of_hole(cls, window: Rectangle, hole: np.ndarray, values: np.ndarray, coverage: np.ndarray) -> "Fill":
        rows, columns = np.divmod(np.flatnonzero(hole), window.width)
        return cls(rows + window.y, columns + window.x, values, coverage)

    @classmethod
    def joined(cls, fills: list["Fill"]) -> "Fill":
        return cls(*(np.concatenate(parts) for parts in zip(*fills, strict=True)))

    @property
    def bounds(self) -> Rectangle:
        return Rectangle.between(self.columns.min(), self.rows.min(), self.columns.max() + 1, self.rows.max() + 1)

    def places(self, rectangle: Rectangle) -> tuple[np.ndarray, np.ndarray]:
        """Its indices in an array that covers `rectangle`."""
        return self.rows - rectangle.y, self.columns - rectangle.x

    def by_tile(self) -> Iterator["Fill"]:
        bounds = self.bounds
        rows, columns = self.places(bounds)
        tile = rows // _TILE * (bounds.width // _TILE + 1) + columns // _TILE
        order = np.argsort(tile, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
            yield Fill(*(part[group] for part in self))


def send_layer(scene: Scene, fill: Fill, detail: str) -> dict[str, Any]:
    """Send the pieces of the new layer, and return what else the plug-in must know of it."""
    whole = not _hides_the_object(scene, fill)
    rectangle = scene.extent | fill.bounds if whole else fill.bounds
    for piece, pixels in _healed_pieces(scene, fill) if whole else _patch_pieces(fill):
        scene.link.send({"piece": piece.relative_to(rectangle)}, pixels.tobytes())
    return {"detail": detail, "whole": whole, "rectangle": rectangle}


def _hides_the_object(scene: Scene, fill: Fill) -> bool:
    """Whether the fill, on an ordinary layer above the source, would look as it would in the source itself."""
    full, base = scene.format.full, scene.base
    if (fill.values[:, -1] < full).any():
        return False
    if scene.merged:  # The source's mode, opacity and mask are in what was sampled.
        return True
    if not scene.is_plain or base.opacity < 1:
        return False
    return base.mask is None or bool((base.mask.read(fill.bounds, full)[fill.places(fill.bounds)] >= full).all())


def _patch_pieces(fill: Fill) -> Iterator[tuple[Rectangle, np.ndarray]]:
    for part in fill.by_tile():
        piece = part.bounds
        pixels = np.zeros((*piece.shape, part.values.shape[1]), part.values.dtype)
        pixels[part.places(piece)] = np.column_stack([part.values[:, :-1], part.coverage])
        yield piece, pixels


def _healed_pieces(scene: Scene, fill: Fill) -> Iterator[tuple[Rectangle, np.ndarray]]:
    """What differs from the source: the earlier fills, and then this one."""
    format = scene.format
    for patch in scene.patches:
        for band in patch.rectangle.bands(_TILE):
            yield band, format.with_alpha(scene.layer(band))
    for part in fill.by_tile():
        piece = part.bounds
        pixels, places = format.with_alpha(scene.layer(piece)), part.places(piece)
        pixels[places] = format.mixed(pixels[places], part.values, format.share(part.coverage))
        yield piece, pixels
