"""Making the patch of one step: by the editor's fill, by copying from elsewhere, or from the original."""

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
_SOFTNESS_PIXELS = 0.8  # The deviation of the Gaussian by which a copy's edge fades
_RIM_PIXELS = 4
_MISFIT = 4.0  # In median deviations. A rim pixel that differs more from its source shows another thing.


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
    return Order(before, area, own, step.cover, avoids, lines, checks_mask=step.kind in _OUTLINED_BY_HAND)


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
    from scipy.ndimage import gaussian_filter

    depth = gaussian_filter(hole.astype(np.float64), _SOFTNESS_PIXELS, truncate=2, axes=picture.plane.axes)
    return replace(patch, cover=np.clip(depth[wanted].round(6), 0.1, 1))


def _membrane(picture: Picture, difference: np.ndarray, is_known: np.ndarray, hole: np.ndarray) -> np.ndarray:
    """Return, for the pixels of a hole, a smooth surface through the (H, W, C) differences on its rim.

    A part of the rim that crosses another thing, such as the rest of what is being removed, would bleed into the hole.
    It is passed over.
    """
    from ..pipeline.entry import Meaning, fill_patch

    if not (rim := around(hole, np.maximum, _RIM_PIXELS) & is_known).any():
        return np.zeros(1)
    level = np.median(difference[rim], axis=0)
    misfit = np.abs(difference - level).sum(axis=-1)
    fits = rim & (misfit <= _MISFIT * np.median(misfit[rim]))
    rest = np.where(fits[..., None], difference - level, 0).astype(np.float32)
    free = around(hole, np.maximum, _RIM_PIXELS) & ~fits
    beyond = ~free & ~fits
    patch = fill_patch(rest, free, Meaning(), method=Smooth(tension=1), avoid=beyond, progress=picture.progress)
    rest.reshape(-1, rest.shape[-1])[patch.numbers] = patch.values * rest.any(axis=(0, 1))  # Alpha must stay exact.
    return np.asarray(level + rest[hole])


def _shifted(block: Block, offset: Any) -> Block:
    return tuple(slice(part.start + by, part.stop + by) for part, by in zip(block, offset, strict=True))
