"""Making the patch of one step: by the editor's fill, by copying from elsewhere, or from the original."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.boxes import Block, meets, overlap, whole, widened
from ..core.errors import InpaintError
from ..core.morphology import around
from ..core.patch import Patch, PixelSet
from ..core.sparing import softened
from ..methods import Smooth
from .picture import Order, Picture
from .state import State, Step, Try

_OUTLINED_BY_HAND = ("selection", "stroke", "mask")
_FADING_SHARE = 0.1  # Of a copy's width, over which its edge fades
_RIM_PIXELS = 4
_TRUSTED_SHARE, _MISFIT = 0.35, 5.0  # A rim pixel that fits so many times worse than that share shows another thing.
_MEMBRANE_CELLS = 30_000  # A larger copy's colour is matched on a coarser grid.


def new_try(picture: Picture, before: State, step: Step, options: Mapping[str, Any]) -> Try:
    """Make a step in the picture as it is in the state `before`."""
    if step.kind == "restore":
        return Try(_original_patch(picture, step.area))
    made = Try(_copied(picture, before, step)) if step.offset else picture.fill(_order(before, step, options))
    picture.has_filled = True
    return replace(
        made,
        patch=_sparing(picture, before, made.patch, before.protected | step.neighbours),
        options=options,
        spared=before.protected,
    )


def crosses(line: PixelSet, area: PixelSet) -> bool:
    return 0 < len(line & area) < len(line)


def _order(before: State, step: Step, options: Mapping[str, Any]) -> Order:
    own = dict(options) if step.may_grow else {**options, "grow": 0}
    if step.kind == "mend":  # It must come out differently each time.
        own["seed"] = own.get("seed", 0) + len(before.steps)
    avoids = (*step.avoids, *filter(None, (before.protected, step.neighbours)))
    area = step.area or None
    lines = tuple(line for line in before.lines if area is None or crosses(line, area))
    by_hand = step.kind in _OUTLINED_BY_HAND
    return Order(before, area, own, step.cover, avoids, lines, checks_mask=by_hand, mends=step.kind == "mend")


def _original_patch(picture: Picture, area: PixelSet) -> Patch:
    """Return the original's pixels where an earlier job has changed them. The session's own fills are just left out."""
    if not (earlier := picture.filled_earlier(area)):
        return Patch.empty(picture.shape)
    original = picture.original(earlier.box)
    assert original is not None
    return Patch(picture.shape, earlier.numbers, original[earlier.within(earlier.box)[1]])


def _sparing(picture: Picture, before: State, patch: Patch, spared: PixelSet) -> Patch:
    """Return the patch without what is spared, and with a soft edge against that."""
    plane, margins = picture.plane, picture.plane.margins(_RIM_PIXELS)
    if not spared or not meets(widened(patch.box, margins, patch.shape), spared.box):
        return patch
    patch = patch.without(spared)
    values, steps = (
        patch.values.copy(),
        [size if margin else 1 for size, margin in zip(patch.shape, margins, strict=True)],
    )
    for which, inner, _ in patch.by_chunk(steps) if picture.can_blend else ():
        if meets(block := widened(inner, margins, patch.shape), spared.box):
            places = patch.within(block)[1]
            pixels, mask = plane.flat(picture.retouched(before, block)), plane.flat(spared[block])
            values[which] = softened(values[which], tuple(places[axis] for axis in plane.axes), pixels, mask)
    return replace(patch, values=values)


def _copied(picture: Picture, before: State, step: Step) -> Patch:
    """Copy a step's area from its offset."""
    block = widened(step.area.box, picture.plane.margins(_RIM_PIXELS), picture.shape)
    reachable = _shifted(whole(picture.shape), [-by for by in step.offset])
    if not meets(step.area.box, reachable):
        raise InpaintError("The source of that stroke lies outside the picture: choose another.")
    block = overlap(block, reachable)
    origin = _shifted(block, step.offset)
    target, source, hole = picture.retouched(before, block), picture.retouched(before, origin), step.area[block]
    is_usable = np.isfinite(source).all(axis=-1) & ~picture.is_void(source)
    is_known = ~hole & np.isfinite(target).all(axis=-1) & ~picture.is_void(target)
    if before.protected:
        is_usable, is_known = is_usable & ~before.protected[origin], is_known & ~before.protected[block]
    if not (wanted := hole & is_usable).any():
        raise InpaintError("The source of that stroke is protected, or has no data: choose another.")
    values = source[wanted]
    if picture.can_blend and step.matches:
        difference, flat = target.astype(np.float64) - source, picture.plane.flat
        matched = values + _membrane(picture, flat(difference), flat(is_known & is_usable), flat(wanted))
        limits = np.finfo(values.dtype) if values.dtype.kind == "f" else np.iinfo(values.dtype)
        values = (matched if values.dtype.kind == "f" else np.rint(matched)).clip(limits.min, limits.max)
    patch = Patch(picture.shape, PixelSet.of_mask(wanted, block, picture.shape).numbers, values.astype(source.dtype))
    if not picture.can_blend:
        return patch
    from scipy.ndimage import uniform_filter

    fading = max(round(_FADING_SHARE * np.count_nonzero(hole) / max(hole.shape)), 1)
    depth = uniform_filter(hole.astype(np.float64), 2 * fading + 1, mode="nearest", axes=picture.plane.axes)
    return replace(patch, cover=np.clip(2 * depth[wanted].round(6) - 0.9, 0.1, 1))


def _membrane(picture: Picture, difference: np.ndarray, is_known: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Return, for the pixels of a hole, a smooth surface through the (H, W, C) differences on its rim.

    A part of the rim that crosses another thing, such as the rest of what is being removed, would bleed into the hole.
    It is passed over.
    """
    from scipy.ndimage import map_coordinates

    from ..pipeline.entry import Meaning, fill_patch

    rows, columns = np.nonzero(around(hole, np.maximum, _RIM_PIXELS) & is_known)
    if not len(rows):
        return np.zeros(1)
    rim = best = difference[rows, columns]
    for _ in range(3):  # The level settles where most of the rim agrees.
        misfit = np.abs(rim - (level := np.median(best, axis=0))).sum(axis=-1)
        best = rim[misfit <= np.quantile(misfit, _TRUSTED_SHARE)]
    fits = misfit <= _MISFIT * np.quantile(misfit, _TRUSTED_SHARE)
    step = math.ceil(math.sqrt(hole.size / _MEMBRANE_CELLS))
    shape, cells = [-(-side // step) for side in hole.shape], (rows[fits] // step, columns[fits] // step)
    counts, grid = np.zeros(shape), np.zeros((*shape, rim.shape[1]))
    np.add.at(counts, cells, 1)
    np.add.at(grid, cells, rim[fits] - level)
    grid /= np.maximum(counts, 1)[..., None]
    if (counts == 0).any():
        patch = fill_patch(grid, counts == 0, Meaning(), method=Smooth(tension=1), progress=picture.progress)
        grid[patch.places] = np.where(grid.any(axis=(0, 1)), patch.values, 0)  # Alpha must stay exact.
    places = (np.array(np.nonzero(hole)) + 0.5) / step - 0.5
    planes = [map_coordinates(each, places, order=1, mode="nearest") for each in np.moveaxis(grid, -1, 0)]
    return np.asarray(level + np.stack(planes, axis=-1))


def _shifted(block: Block, offset: Any) -> Block:
    return tuple(slice(part.start + by, part.stop + by) for part, by in zip(block, offset, strict=True))
