"""Finding things with the model. That is slow, so it changes no state and may run beside the gestures."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.errors import InpaintError
from ..core.patch import PixelSet
from .picture import Picture
from .state import State, Thing

Place = tuple[float, float]  # A row and a column of the plane on screen


def clicked_thing(picture: Picture, place: Place, use: str, avoids_similar: bool = False) -> Thing:
    return _read(picture, {"points": [_checked(picture, place)], "exclude": []}, use, avoids_similar)


def boxed_thing(picture: Picture, corners: Sequence[float], use: str, avoids_similar: bool = False) -> Thing:
    """Find the thing in a box, which is given by its top, left, bottom and right."""
    top, left, bottom, right = box = np.clip(corners, 0, picture.plane.size * 2).astype(int).tolist()
    if top >= bottom or left >= right:
        raise InpaintError("That box lies outside the picture.")
    return _read(picture, {"points": [], "exclude": [], "box": tuple(box)}, use, avoids_similar)


def without_part(picture: Picture, state: State, place: Place) -> Thing:
    """Read the last click again, without the part at another."""
    last = last_thing(state)
    prompt = last.prompt | {"exclude": [*last.prompt["exclude"], _checked(picture, place)]}
    return replace(_read(picture, prompt, last.use, last.avoids_similar), before=last.before)


def similar_things(picture: Picture, state: State) -> list[PixelSet]:
    """Return the other things like the last clicked one, but for those that are gone already."""
    thing = last_thing(state)
    outlines = picture.selector().similar_outlines(thing.plane.mask(area_of(thing)), picture.progress)
    areas = [thing.plane.pixels(outline.box, outline.mask) for outline in outlines]
    return [area for area in areas if len(picture.filled(state, area)) <= len(area) / 2]


def last_thing(state: State) -> Thing:
    if state.thing is None:
        raise InpaintError("No thing has been clicked: click one first.")
    return state.thing


def area_of(thing: Thing) -> PixelSet:
    outline = thing.readings.outline(thing.chosen)
    return thing.plane.pixels(outline.box, outline.mask)


def lookalikes(picture: Picture, thing: Thing, area: PixelSet) -> tuple[np.ndarray, ...]:
    """Return the masks that the fill of a thing must not copy."""
    if not thing.avoids_similar:
        return ()
    return (thing.plane.repeated(picture.selector().similar(thing.plane.mask(area))),)


def _checked(picture: Picture, place: Place) -> Place:
    if not all(0 <= at < size for at, size in zip(place, picture.plane.size, strict=True)):
        raise InpaintError("That click lies outside the picture.")
    return place


def _read(picture: Picture, prompt: dict[str, Any], use: str, avoids_similar: bool) -> Thing:
    selector = picture.selector()
    selector.prepare(picture.progress)
    readings = selector.readings(**prompt)
    return Thing(use, picture.plane, prompt, readings, readings.usual, avoids_similar)
