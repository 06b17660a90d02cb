"""The gestures of retouching, and their history.

A session never changes: each gesture returns a new one. So a gesture may run on any thread, and one that fails or is
stopped leaves nothing behind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_
from typing import Any

import numpy as np

from ..core.boxes import meets, overlap, widened
from ..core.errors import InpaintError
from ..core.patch import NO_PIXELS, Patch, PixelSet, routes_in_words
from ..defects.options import too_much_marked
from ..defects.scored import ScoredMarks
from . import things
from .marks import MarkChoices
from .picture import Order, Picture
from .state import State, Step, Thing, Try

_OUTLINED_BY_HAND = ("selection", "stroke", "mask")
_SOFTNESS_PIXELS = 0.8  # The Gaussian's deviation, by which a fill fades towards something protected
_BATCH_PIXELS = 256  # Specks that lie this near to each other may be filled together.
_NOT_FILLED = "Nothing has been filled there. This brush works on a fill."


@dataclass(frozen=True, eq=False)
class Session:
    history: tuple[State, ...] = (State(),)
    position: int = 0
    words: str = ""  # What to tell the user of the last gesture

    @property
    def state(self) -> State:
        return self.history[self.position]

    @property
    def can_undo(self) -> bool:
        return self.position > 0

    @property
    def can_redo(self) -> bool:
        return self.position + 1 < len(self.history)

    def undo(self) -> "Session":
        return Session(self.history, self.position - 1, "Undone.") if self.can_undo else self.saying("")

    def redo(self) -> "Session":
        return Session(self.history, self.position + 1, "Redone.") if self.can_redo else self.saying("")

    def without_redo(self) -> "Session":
        return replace(self, history=self.history[: self.position + 1])

    # Filling

    def remove(self, picture: Picture, area: PixelSet) -> "Session":
        """Fill a stroke."""
        if not area:
            return self.saying("That stroke lies outside the picture.")
        return self._adding(picture, self.state, Step("stroke", area))

    def fill_selection(self, picture: Picture, area: PixelSet, cover: np.ndarray | None) -> "Session":
        return self._adding(picture, self.state, Step("selection", area, cover))

    def fill_mask(self, picture: Picture, key: object) -> "Session":
        """Fill the editor's own mask. If the last step filled the one with this key, the new fill takes its place."""
        last = self.state.last_fill
        steps = self.state.steps[:-1] if last and last.kind == "mask" and last.key == key else self.state.steps
        own = _new_try(picture, replace(self.state, steps=steps), Step("mask", NO_PIXELS), picture.options)
        step = Step("mask", own.patch, key=key, tries=(own,))
        return self._showing(replace(self.state, steps=(*steps, step), thing=None))

    def mend(self, picture: Picture, area: PixelSet) -> "Session":
        """Fill again what is wholly filled under a stroke."""
        if not (area := picture.filled(self.state, area, wholly=True)):
            return self.saying(_NOT_FILLED)
        touched = (step for step in self.state.steps if meets(step.touched.box, area.box))
        avoids = {id(each): each for step in touched for each in step.avoids}
        return self._adding(picture, self.state, Step("mend", area, avoids=tuple(avoids.values())))

    def restore(self, picture: Picture, area: PixelSet) -> "Session":
        if not (area := picture.filled(self.state, area)):
            return self.saying(_NOT_FILLED)
        step = Step("restore", area, tries=(Try(Patch.empty(picture.shape)),))
        return self._then(replace(self.state, steps=(*self.state.steps, step), thing=None), "The original is back.")

    def protect(self, picture: Picture, area: PixelSet, adds: bool = True) -> "Session":
        """Keep an area from being filled or copied, from the last fill on; or end that."""
        state = self.state
        thing = state.thing if state.thing and state.thing.use == "remove" else None
        protected = state.protected | area if adds else state.protected - area
        return self._protecting(picture, replace(state, protected=protected, thing=thing), area)

    # Tries

    def try_again(self, picture: Picture, changes: Mapping[str, Any] | None = None) -> "Session":
        """Add a try to the last fill: with these changes to the options, or else with a seed that it has not had."""
        if not (last := self.state.last_fill):
            return self.saying("Nothing has been filled yet.")
        if changes is None:
            seeds = {each.options.get("seed", 0) for each in last.tries}
            changes = {"seed": min(set(range(len(seeds) + 1)) - seeds)}
        step = replace(last, chosen=len(last.tries))
        return self._refilling(picture, self.state, step, {**picture.options, **changes})

    def other_try(self, change: int) -> "Session":
        if (last := self.state.last_fill) and 0 <= last.chosen + change < len(last.tries):
            return self._showing(self.state.with_last(replace(last, chosen=last.chosen + change)))
        return self.saying("")

    def follow_options(self, picture: Picture) -> "Session":
        """Make the last fill again, if the options have changed since."""
        if (last := self.state.last_fill) and last.shown.options != picture.options:
            return self._refilling(picture, self.state, last, picture.options)
        return self.saying("")

    def replay(self, picture: Picture, shift: Sequence[int] = (0, 0)) -> "Session":
        """Fill every step anew in a picture that has changed, and whose pixels may have moved by `shift`."""
        state = self.state
        has_moved = any(shift) or any(step.area.shape != picture.shape for step in state.steps)
        history = [State(protected=_moved(state.protected, shift, picture.shape)[0])]
        for step in state.steps:
            area, kept = _moved(step.area, shift, picture.shape)
            cover, avoids = None if step.cover is None else step.cover[kept], () if has_moved else step.avoids
            if area:
                fresh = replace(step, area=area, cover=cover, avoids=avoids, tries=(), chosen=0)
                own = _new_try(picture, history[-1], fresh, step.shown.options, may_be_empty=True)
                history.append(replace(history[-1], steps=(*history[-1].steps, fresh.with_try(own))))
        words = "The picture has changed, so the fills were made again." if state.steps else ""
        return Session(tuple(history), len(history) - 1, words)

    # Clicked things

    def take(self, picture: Picture, thing: Thing, replaces: bool = False) -> "Session":
        """Do with a thing what its click asked for. With `replaces`, it takes the place of the last clicked one."""
        state, area = self.state, things.area_of(thing)
        replaces = replaces and state.thing is not None
        avoids = things.lookalikes(picture, thing, area) if thing.use in ("remove", "mark") else ()
        if thing.use == "remove":
            state = replace(state, steps=state.steps[:-1]) if replaces else state
            return self._adding(picture, state, Step("thing", area, avoids=avoids), thing)
        is_mark = thing.use in ("mark", "unmark")
        before = thing.before if replaces else state.marked if is_mark else state.protected
        after = before | area if thing.use in ("mark", "protect") else before - area
        state = replace(state, thing=replace(thing, before=before))
        if not is_mark:
            return self._protecting(picture, replace(state, protected=after), area | (state.protected - after))
        verb = "Marked" if thing.use == "mark" else "Took out"
        words = f"{verb} reading {thing.chosen + 1} of {len(thing.readings)}."
        return self._then(replace(state, marked=after, avoids=(*state.avoids, *avoids)), words)

    def other_reading(self, picture: Picture, change: int, **changes: bool) -> "Session":
        """Take a smaller or a larger reading of the last click, or the same one with other fields of `Thing`."""
        thing = things.last_thing(self.state)
        chosen = min(max(thing.chosen + change, 0), len(thing.readings) - 1)
        return self.take(picture, replace(thing, chosen=chosen, **changes), replaces=True)  # type: ignore[arg-type]

    # Marks

    def with_marked(self, marked: PixelSet) -> "Session":
        """Take over a mask that was painted in the editor, which has its own undo for that."""
        return self._amended(replace(self.state, marked=marked))

    def offer(self, similar: Sequence[PixelSet]) -> "Session":
        """Mark things, each of which a click then takes out."""
        if not similar:
            return self.saying("No similar thing was found.")
        state = replace(self.state, marked=reduce(or_, similar, self.state.marked), offers=tuple(similar))
        return self._then(state, f"Marked {len(similar)} similar. Click those that should stay.")

    def show_dirt(self, found: ScoredMarks, sensitivity: float) -> "Session":
        return self._with_dirt(MarkChoices(found, sensitivity))

    def choose_marks(self, dirt: MarkChoices) -> "Session":
        """Take other marks or choices in place of the search's, as one gesture."""
        return self._with_dirt(dirt)

    def set_sensitivity(self, value: float) -> "Session":
        if (dirt := self.state.dirt) is None:
            return self.saying("")
        earlier = self.history[self.position - 1].dirt if self.can_undo else None
        goes_on = earlier is not None and earlier.marks is dirt.marks and earlier.sensitivity != dirt.sensitivity
        return (self.undo() if goes_on else self)._with_dirt(replace(dirt, sensitivity=value))  # A drag is one gesture.

    def click_mark(self, place: tuple[int, ...], radius: int) -> "Session":
        """Drop the mark or the offered thing at a click if it is to be filled, and accept it if it is not."""
        state = self.state
        if state.dirt and (dirt := state.dirt.clicked(place, radius)) is not state.dirt:
            return self._with_dirt(dirt)
        for offer in (each for each in state.offers if each.holds(place)):
            state = replace(state, marked=state.marked - offer if _is_in(offer, state.marked) else state.marked | offer)
            count = sum(_is_in(each, state.marked) for each in state.offers)
            return self._then(state, f"{count} of {len(state.offers)} are marked.")
        return self.saying("There is no mark there.")

    def brush_marks(self, area: PixelSet, accepts: bool) -> "Session":
        """Add an area to the search's marks, or drop those in it."""
        dirt = self.state.dirt
        assert dirt is not None
        if not (area - dirt.chosen if accepts else area & dirt.chosen):
            return self.saying("That is marked already." if accepts else _NOT_FILLED)
        return self._with_dirt(dirt.accepting(area) if accepts else dirt.dropping(area))

    def fill_marks(self, picture: Picture) -> "Session":
        state = self.state
        area = state.marked | (state.dirt.chosen if state.dirt else NO_PIXELS)
        if not area:
            raise InpaintError("Nothing is marked. Brush over a thing or click it, or raise the sensitivity.")
        spared = tuple(each for each in state.offers if not _is_in(each, state.marked))
        return self._adding(picture, state.without_marks(), Step("marks", area, avoids=(*state.avoids, *spared)))

    def drop_marks(self) -> "Session":
        return self._then(self.state.without_marks(), "The marks are gone, and nothing was filled.")

    def with_marks_filled(self, picture: Picture) -> "Session":
        """Keep the search's marks, and let the first step be their fill, as one fill of the original would make it.

        A review calls this after each gesture. Only the holes near marks that have changed are filled again.
        """
        state = self.state
        assert state.dirt is not None
        area, (old, *mends) = state.dirt.chosen, state.steps or (None,)
        gone, come = (old.area - area, area - old.area) if old else (NO_PIXELS, area)
        if old and not (gone or come):
            return self
        near = widened((gone | come).box, picture.plane.margins(_BATCH_PIXELS), picture.shape) if old else None
        patch = picture.fill(Order(State(), area, picture.options, near=near)).patch
        patch = Patch.joined(picture.shape, [old.shown.patch.without(gone), patch]) if old else patch
        steps = [Step("marks", area, tries=(Try(patch),))]
        steps += [each.with_try(replace(each.shown, patch=each.shown.patch.without(gone))) for each in mends if each]
        return self._amended(replace(state, steps=tuple(steps))).saying(f"{len(area):,} pixels are filled.")

    # The history

    def saying(self, words: str) -> "Session":
        return replace(self, words=words)

    def _then(self, state: State, words: str) -> "Session":
        return Session((*self.history[: self.position + 1], state), self.position + 1, words)

    def _amended(self, state: State) -> "Session":
        return replace(self, history=(*self.history[: self.position], state, *self.history[self.position + 1 :]))

    def _showing(self, state: State) -> "Session":
        own = state.steps[-1].shown
        return self._then(state, f"{routes_in_words(own.patch.holes) or 'Filled.'} {own.note}".strip())

    def _adding(self, picture: Picture, state: State, step: Step, thing: Thing | None = None) -> "Session":
        filled = step.with_try(_new_try(picture, state, step, picture.options))
        return self._showing(replace(state, steps=(*state.steps, filled), thing=thing))

    def _refilling(self, picture: Picture, state: State, step: Step, options: Mapping[str, Any]) -> "Session":
        """Put `step` in place of the last one, with its chosen try made anew."""
        own = _new_try(picture, replace(state, steps=state.steps[:-1]), step, options, may_be_empty=True)
        return self._showing(state.with_last(step.with_try(own)))

    def _protecting(self, picture: Picture, state: State, changed: PixelSet) -> "Session":
        if (last := state.last_fill) and changed:
            reach = max(part.stop - part.start for part in last.area.box) + 64  # More than a fill reads around itself
            if meets(widened(last.area.box, picture.plane.margins(reach), picture.shape), changed.box):
                return self._refilling(picture, state, last, last.shown.options)
        return self._then(state, "What is blue is neither filled nor copied.")

    def _with_dirt(self, dirt: MarkChoices) -> "Session":
        count, area = len(dirt.chosen), int(np.prod(dirt.marks.shape))
        advice = "Pink marks will be filled, and yellow ones will not. A click changes one."
        return self._then(
            replace(self.state, dirt=dirt), f"Marked {count:,} pixels. {too_much_marked(count, area) or advice}"
        )


def _new_try(
    picture: Picture, before: State, step: Step, options: Mapping[str, Any], may_be_empty: bool = False
) -> Try:
    """Fill a step's area in the picture as it is in the state `before`."""
    if step.kind == "restore":
        return Try(Patch.empty(picture.shape))
    own = dict(options)
    if step.kind == "mend" or (step.kind == "mask" and step.area):  # These areas have been grown already.
        own["grow"] = 0
    if step.kind == "mend":  # It must come out differently each time.
        own["seed"] = own.get("seed", 0) + len(before.steps)
    avoids = (*step.avoids, before.protected) if before.protected else step.avoids
    area = None if step.kind == "mask" and not step.area else step.area
    made = picture.fill(Order(before, area, own, step.cover, avoids, step.kind in _OUTLINED_BY_HAND))
    picture.has_filled = True
    patch = _sparing(picture, made.patch, before.protected)
    if not patch and not may_be_empty:
        raise InpaintError("All of that is protected: take the protection off first.")
    return replace(made, patch=patch, options=options)


def _sparing(picture: Picture, patch: Patch, protected: PixelSet) -> Patch:
    """Return the patch without what is protected, and with a soft edge against that."""
    from scipy.ndimage import gaussian_filter

    margins = picture.plane.margins(3)
    if not protected or not meets(widened(patch.box, margins, patch.shape), protected.box):
        return patch
    block = overlap(*(widened(each.box, margins, patch.shape) for each in (patch, protected)))
    patch = patch.without(protected)
    nearness = gaussian_filter(
        protected[block].astype(np.float32), _SOFTNESS_PIXELS, truncate=2, axes=picture.plane.axes
    )
    which, places = patch.within(block)
    cover = patch.shares.copy()
    cover[which] *= np.maximum(1 - nearness[places], 0.1)
    return replace(patch, cover=cover)


def _is_in(thing: PixelSet, marked: PixelSet) -> bool:
    return len(thing & marked) > len(thing) / 2


def _moved(pixels: PixelSet, shift: Sequence[int], shape: tuple[int, ...]) -> tuple[PixelSet, np.ndarray]:
    """Return pixels in a picture of another shape and corner, and which of them lie inside it."""
    places = pixels.coordinates + shift if pixels else np.empty((0, len(shape)), np.intp)
    kept = ((places >= 0) & (places < shape)).all(axis=1)
    return PixelSet(shape, np.asarray(np.ravel_multi_index(tuple(places[kept].T), shape))), kept
