"""Sending a fill to GIMP: as a layer that holds only the fill, a healed copy of the source, or edits of a layer."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from inpaint_engine.core.patch import Patch, PixelSet, Places

from .geometry import Rectangle
from .pixels import colours
from .scene import Scene

_TILE = 256

Pieces = Iterator[tuple[Rectangle, np.ndarray]]


def tiles(pixels: PixelSet, covered: Rectangle) -> Iterator[tuple[Rectangle, np.ndarray, Places]]:
    """Yield, for each tile that has some pixels of `covered`, the rectangle around those, which they are, and where."""
    for which, block, places in pixels.by_chunk((_TILE, _TILE)):
        yield Rectangle.of_box(block, covered), which, places


def send_fill(scene: Scene, patch: Patch, covered: Rectangle, detail: str) -> dict[str, Any]:
    """Send a patch of `covered` as the pieces of a new layer or the edits of old ones, and return the other facts."""
    bounds, fits_above = Rectangle.of_box(patch.box, covered), _hides_the_object(scene, patch, covered)
    wants_copy = scene.output == "healed-copy"
    # A picture that has a healed copy gets no second one for each fill.
    target = 0 if scene.is_healed and (wants_copy or not (fits_above or scene.is_plain)) else scene.target
    if target == 0 or (target and fits_above):
        return _send_edits(scene, patch, covered, target)
    if fits_above and scene.output in ("new-layer", "retouching"):
        rectangle = scene.extent | bounds if scene.output == "retouching" else bounds
        return _send_layer(scene, _patch_pieces(scene, patch, covered), rectangle, False, detail)
    pieces = chain(_earlier_fills(scene), _healed_pieces(scene, patch, covered))
    return _send_layer(scene, pieces, scene.extent | bounds, True, detail)


def merge_fills(scene: Scene, options: dict[str, Any]) -> dict[str, Any]:
    return _send_layer(scene, _earlier_fills(scene), scene.extent, True, "merged")


def _send_layer(scene: Scene, pieces: Pieces, rectangle: Rectangle, whole: bool, detail: str) -> dict[str, Any]:
    for piece, pixels in pieces:
        scene.link.send({"piece": piece.relative_to(rectangle)}, pixels.tobytes())
    return {"detail": detail, "whole": whole, "rectangle": rectangle}


def _send_edits(scene: Scene, patch: Patch, covered: Rectangle, target: int) -> dict[str, Any]:
    """Write the fill into one layer, and into the earlier fills above it, which would hide it."""
    grown = scene.layers[target].rectangle | Rectangle.of_box(patch.box, covered) if target else scene.base.rectangle
    for index, layer in list(enumerate(scene.layers))[target:]:
        rectangle = grown if index == target else layer.rectangle
        if (common := rectangle & covered).is_empty:
            continue
        inside = patch.only(patch.within(common.within(covered))[0])
        for piece, which, places in tiles(inside, covered):
            old = layer.read(piece)
            new = (_with_fill if index == target else _giving_way)(scene, old, places, inside.only(which))
            if not np.array_equal(old, new):
                scene.link.send({"piece": piece.relative_to(rectangle), "into": index}, new.tobytes())
    return {"target": target, "rectangle": grown}


def _with_fill(scene: Scene, pixels: np.ndarray, places: Places, part: Patch) -> np.ndarray:
    """Return a copy of `pixels` with part of a patch faded in at those places."""
    result = scene.format.with_alpha(pixels).copy()
    result[places] = scene.format.mixed(result[places], part.values, part.shares)
    return result[..., : pixels.shape[-1]]


def _giving_way(scene: Scene, pixels: np.ndarray, places: Places, part: Patch) -> np.ndarray:
    """Return a copy of an earlier fill's `pixels` that shows part of a patch as the layer below it now does."""
    format = scene.format
    result, old = pixels.copy(), format.with_alpha(pixels[places])
    new = format.mixed(format.with_alpha(colours(old)), part.values, part.shares)
    fading = np.where(part.values[:, -1] < format.full, part.shares, 0)
    new[:, -1] = format.stored(old[:, -1] * (1 - fading))
    result[places] = np.where(old[:, -1:] > 0, new, old)[:, : pixels.shape[-1]]
    return result


def _hides_the_object(scene: Scene, patch: Patch, covered: Rectangle) -> bool:
    """Return whether the fill, on an ordinary layer above the source, would look as it would in the source itself."""
    full, base = scene.format.full, scene.base
    if (patch.values[:, -1] < full).any():
        return False
    if scene.merged:  # The source's mode, opacity and mask are in what was sampled.
        return True
    if not scene.is_plain or base.opacity < 1:
        return False
    if (mask := base.mask) is None:
        return True
    return all((mask.read(piece, full)[places] >= full).all() for piece, _, places in tiles(patch, covered))


def _patch_pieces(scene: Scene, patch: Patch, covered: Rectangle) -> Pieces:
    for piece, which, places in tiles(patch, covered):
        part = patch.only(which)
        pixels = np.zeros((*piece.shape, part.values.shape[1]), part.values.dtype)
        pixels[places] = np.column_stack([part.values[:, :-1], scene.format.stored(part.shares * scene.format.full)])
        yield piece, pixels


def _earlier_fills(scene: Scene) -> Pieces:
    """Return the source with the earlier fills in it, wherever they cover it."""
    for patch in scene.patches:
        for band in patch.rectangle.bands(_TILE):
            piece = band.around(scene.format.with_alpha(patch.read(band))[..., -1] > 0)
            if not piece.is_empty:
                yield piece, scene.format.with_alpha(scene.layer(piece))


def _healed_pieces(scene: Scene, patch: Patch, covered: Rectangle) -> Pieces:
    for piece, which, places in tiles(patch, covered):
        yield piece, _with_fill(scene, scene.format.with_alpha(scene.layer(piece)), places, patch.only(which))
