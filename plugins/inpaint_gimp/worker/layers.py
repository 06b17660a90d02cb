"""Sending a fill to GIMP: as a layer that holds only the fill, a healed copy of the source, or edits of a layer."""

from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from inpaint_engine.editing.basics import places_of

from .geometry import Rectangle
from .pixels import colours
from .scene import Scene

_TILE = 256

Pieces = Iterator[tuple[Rectangle, np.ndarray]]


class Fill(NamedTuple):
    """Filled pixels, in the image's coordinates and format."""

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray  # (N, C) with alpha
    coverage: np.ndarray  # How much of the old pixel each replaces

    @classmethod
    def of_hole(cls, window: Rectangle, hole: np.ndarray, values: np.ndarray, coverage: np.ndarray) -> "Fill":
        rows, columns = places_of(hole)
        return cls(rows + window.y, columns + window.x, values, coverage)

    @classmethod
    def joined(cls, fills: list["Fill"]) -> "Fill":
        return cls(*(np.concatenate(parts) for parts in zip(*fills, strict=True)))

    @property
    def bounds(self) -> Rectangle:
        return Rectangle.between(self.columns.min(), self.rows.min(), self.columns.max() + 1, self.rows.max() + 1)

    def places(self, rectangle: Rectangle) -> tuple[np.ndarray, np.ndarray]:
        """Return its indices in an array that covers `rectangle`."""
        return self.rows - rectangle.y, self.columns - rectangle.x

    def inside(self, rectangle: Rectangle) -> "Fill":
        rows, columns = self.places(rectangle)
        kept = (rows >= 0) & (rows < rectangle.height) & (columns >= 0) & (columns < rectangle.width)
        return Fill(*(part[kept] for part in self))

    def by_tile(self) -> Iterator["Fill"]:
        if not len(self.rows):
            return
        bounds = self.bounds
        rows, columns = self.places(bounds)
        tile = rows // _TILE * (bounds.width // _TILE + 1) + columns // _TILE
        order = np.argsort(tile, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(tile[order])) + 1):
            yield Fill(*(part[group] for part in self))


def send_fill(scene: Scene, fill: Fill, detail: str) -> dict[str, Any]:
    """Send the pieces of a new layer or the edits of old ones, and return what else the plug-in must know."""
    fits_above = _hides_the_object(scene, fill)
    wants_copy = scene.output == "healed-copy"
    # A picture that has a healed copy gets no second one for each fill.
    target = 0 if scene.is_healed and (wants_copy or not (fits_above or scene.is_plain)) else scene.target
    if target == 0 or (target and fits_above):
        return _send_edits(scene, fill, target)
    if fits_above and scene.output in ("new-layer", "retouching"):
        rectangle = scene.extent | fill.bounds if scene.output == "retouching" else fill.bounds
        return _send_layer(scene, _patch_pieces(fill), rectangle, False, detail)
    pieces = chain(_earlier_fills(scene), _healed_pieces(scene, fill))
    return _send_layer(scene, pieces, scene.extent | fill.bounds, True, detail)


def merge_fills(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    return _send_layer(scene, _earlier_fills(scene), scene.extent, True, "merged")


def _send_layer(scene: Scene, pieces: Pieces, rectangle: Rectangle, whole: bool, detail: str) -> dict[str, Any]:
    for piece, pixels in pieces:
        scene.link.send({"piece": piece.relative_to(rectangle)}, pixels.tobytes())
    return {"detail": detail, "whole": whole, "rectangle": rectangle}


def _send_edits(scene: Scene, fill: Fill, target: int) -> dict[str, Any]:
    """Write the fill into one layer, and into the earlier fills above it, which would hide it."""
    grown = scene.layers[target].rectangle | fill.bounds if target else scene.base.rectangle
    for index, layer in list(enumerate(scene.layers))[target:]:
        rectangle = grown if index == target else layer.rectangle
        for part in fill.inside(rectangle).by_tile():
            piece = part.bounds
            old = layer.read(piece)
            new = with_fill(scene, old, part) if index == target else _giving_way(scene, old, part)
            if not np.array_equal(old, new):
                scene.link.send({"piece": piece.relative_to(rectangle), "into": index}, new.tobytes())
    return {"target": target, "rectangle": grown}


def with_fill(scene: Scene, pixels: np.ndarray, fill: Fill) -> np.ndarray:
    """Return a copy of `pixels`, which cover the fill's bounds, with the fill faded in."""
    format, places = scene.format, fill.places(fill.bounds)
    result = format.with_alpha(pixels).copy()
    result[places] = format.mixed(result[places], fill.values, format.share(fill.coverage))
    return result[..., : pixels.shape[-1]]


def _giving_way(scene: Scene, pixels: np.ndarray, fill: Fill) -> np.ndarray:
    """Return a copy of an earlier fill's `pixels` that shows `fill` as the layer below it now does."""
    format, places = scene.format, fill.places(fill.bounds)
    result, old = pixels.copy(), format.with_alpha(pixels[places])
    new = format.mixed(format.with_alpha(colours(old)), fill.values, format.share(fill.coverage))
    fading = format.share(fill.coverage) * (fill.values[:, -1] < format.full)
    new[:, -1] = format.stored(old[:, -1] * (1 - fading))
    result[places] = np.where(old[:, -1:] > 0, new, old)[:, : pixels.shape[-1]]
    return result


def _hides_the_object(scene: Scene, fill: Fill) -> bool:
    """Return whether the fill, on an ordinary layer above the source, would look as it would in the source itself."""
    full, base = scene.format.full, scene.base
    if (fill.values[:, -1] < full).any():
        return False
    if scene.merged:  # The source's mode, opacity and mask are in what was sampled.
        return True
    if not scene.is_plain or base.opacity < 1:
        return False
    return base.mask is None or bool((base.mask.read(fill.bounds, full)[fill.places(fill.bounds)] >= full).all())


def _patch_pieces(fill: Fill) -> Pieces:
    for part in fill.by_tile():
        piece = part.bounds
        pixels = np.zeros((*piece.shape, part.values.shape[1]), part.values.dtype)
        pixels[part.places(piece)] = np.column_stack([part.values[:, :-1], part.coverage])
        yield piece, pixels


def _earlier_fills(scene: Scene) -> Pieces:
    """Return the source with the earlier fills in it, wherever they cover it."""
    for patch in scene.patches:
        for band in patch.rectangle.bands(_TILE):
            piece = band.around(scene.format.with_alpha(patch.read(band))[..., -1] > 0)
            if not piece.is_empty:
                yield piece, scene.format.with_alpha(scene.layer(piece))


def _healed_pieces(scene: Scene, fill: Fill) -> Pieces:
    for part in fill.by_tile():
        yield part.bounds, with_fill(scene, scene.format.with_alpha(scene.layer(part.bounds)), part)
