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

from ..core.boxes import meets, sizes, widened
from ..core.errors import InpaintError
from ..core.morphology import grown
from ..core.patch import NO_PIXELS, Patch, PixelSet, routes_in_words
from ..defects.options import too_much_marked
from ..defects.scored import ScoredMarks
from . import things
from .marks import MarkChoices
from .picture import Order, Picture
from .state import State, Step, Thing, Try
from .tries import crosses, new_try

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

    def remove(self, picture: Picture, area: PixelSet, widens: bool = False) -> "Session":
        """Fill a stroke. With `widens`, one that lies on a soft shadow takes in all of that."""
        area = things.widened_stroke(picture, self.state, area) if widens and area else area
        if not (area := picture.confined(area)):
            return self.saying(_outside(picture))
        return self._adding(picture, self.state, Step("stroke", area))

    def fill_selection(self, picture: Picture, area: PixelSet, cover: np.ndarray | None) -> "Session":
        return self._adding(picture, self.state, Step("selection", area, cover))

    def fill_mask(self, picture: Picture, key: object) -> "Session":
        """Fill the editor's own mask. If the last step filled the one with this key, the new fill takes its place."""
        state, last = self.state, self.state.last_fill
        avoids = (*state.avoids, *filter(None, [state.neighbours]))
        if last and last.kind == "mask" and last.key == key:
            state, avoids = replace(state, steps=state.steps[:-1]), (*last.avoids, *avoids)
        own = _checked(new_try(picture, state, Step("mask", NO_PIXELS, avoids=avoids), picture.options))
        step = Step("mask", own.patch, avoids=avoids, may_grow=False, key=key, tries=(own,))  # It has been grown.
        state = replace(state, avoids=(), neighbours=NO_PIXELS, shadows=(), thing=None)
        return self._showing(replace(state, steps=(*state.steps, step)))

    def mend(self, picture: Picture, area: PixelSet) -> "Session":
        """Fill again what is wholly filled under a stroke."""
        if not (area := picture.filled(self.state, picture.confined(area), wholly=True)):
            return self.saying(_NOT_FILLED)
        return self._adding(picture, self.state, _mending(self.state, area))

    def restore(self, picture: Picture, area: PixelSet) -> "Session":
        if not (area := picture.filled(self.state, picture.confined(area))):
            return self.saying(_NOT_FILLED)
        step = Step("restore", area)
        steps = (*self.state.steps, step.with_try(new_try(picture, self.state, step, {})))
        return self._then(replace(self.state, steps=steps, thing=None), "The original is back.")

    def copy_from(self, picture: Picture, place: tuple[int, ...]) -> "Session":
        """Choose the place that the next stroke of `copy` begins with."""
        if not all(0 <= at < size for at, size in zip(place, picture.shape, strict=True)):
            return self.saying("That click lies outside the picture.")
        return self._amended(replace(self.state, source=place, offset=())).saying("Now brush where it should go.")

    def copy(self, picture: Picture, area: PixelSet, start: tuple[int, ...], matches: bool = True) -> "Session":
        """Copy into a stroke that begins at `start`. Later strokes keep its offset, until another source is chosen."""
        if not self.state.source:
            return self.saying("Alt-click the place to copy from first.")
        if not (area := picture.confined(area)):
            return self.saying(_outside(picture))
        offset = self.state.offset or tuple(to - at for to, at in zip(self.state.source, start, strict=True))
        if not any(offset):
            return self.saying("That stroke begins at its own source. Begin it where the copy should go.")
        return self._adding(
            picture, replace(self.state, offset=offset), Step("copy", area, offset=offset, matches=matches)
        )

    # Steering

    def continue_line(self, picture: Picture, line: PixelSet, adds: bool = True) -> "Session":
        """Draw a guide, or erase those that a stroke touches, and fill again where that matters."""
        state = self.state
        changed = [line] if adds and line else [each for each in state.lines if each & line]
        if not changed:
            return self.saying(_outside(picture) if adds else "There is no line there.")
        lines = (*state.lines, line) if adds else tuple(each for each in state.lines if each not in changed)
        state, last = replace(state, lines=lines), state.last_fill
        if last and not last.offset and any(crosses(each, last.area) for each in changed):
            return self._refilling(picture, state, last, last.shown.options)
        if adds and crosses(line, filled := picture.filled(state, _band_along(picture, line), wholly=True)):
            return self._adding(picture, state, _mending(state, filled))
        return self._then(state, "A fill that this line crosses will carry it on." if adds else "The line is gone.")

    def protect(self, picture: Picture, area: PixelSet, adds: bool = True) -> "Session":
        """Keep an area from being filled or copied, from the last fill on; or end that."""
        state = self.state
        thing = state.thing if state.thing and state.thing.use == "remove" else None
        protected = state.protected | area if adds else state.protected - area
        return self._protecting(picture, replace(state, protected=protected, thing=thing), area)

    # Tries

    def try_again(self, picture: Picture, changes: Mapping[str, Any] | None = None) -> "Session":
        """Add a try to the last fill: with these changes to the options, or else with a seed that it has not had."""
        if not (last := self.state.last_fill) or last.offset:
            return self.saying("The last step was no fill.")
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
        lines = tuple(_moved(line, shift, picture.shape)[0] for line in state.lines)
        history = [State(protected=_moved(state.protected, shift, picture.shape)[0], lines=lines)]
        for step in state.steps:
            area, kept = _moved(step.area, shift, picture.shape)
            cover, avoids = None if step.cover is None else step.cover[kept], () if has_moved else step.avoids
            if area:
                fresh = replace(step, area=area, cover=cover, avoids=avoids, tries=(), chosen=0)
                fresh = replace(fresh, neighbours=_moved(step.neighbours, shift, picture.shape)[0])
                before = replace(history[-1], protected=_moved(step.shown.spared, shift, picture.shape)[0])
                own = new_try(picture, before, fresh, step.shown.options)
                history.append(replace(history[-1], steps=(*before.steps, fresh.with_try(own))))
        history[-1] = replace(history[-1], marked=_moved(state.marked, shift, picture.shape)[0])
        words = "The picture has changed, so the fills were made again." if state.steps else ""
        return Session(tuple(history), len(history) - 1, words)

    # Clicked things

    def take(self, picture: Picture, thing: Thing, replaces: bool = False) -> "Session":
        """Do with a thing what its click asked for. With `replaces`, it takes the place of the last clicked one."""
        state, (area, neighbours) = self.state, things.area_of(thing)
        if thing.use in ("remove", "mark") and not (area := picture.confined(area)):
            return self.saying(_outside(picture))
        replaces = replaces and state.thing is not None
        avoids = things.lookalikes(picture, thing, area) if thing.use in ("remove", "mark") else ()
        if thing.use == "remove":
            state = replace(state, steps=state.steps[:-1]) if replaces else state
            return self._adding(picture, state, Step("thing", area, avoids=avoids, neighbours=neighbours), thing)
        is_mark = thing.use in ("mark", "unmark")
        before = thing.before if replaces else state.marked if is_mark else state.protected
        after = before | area if thing.use in ("mark", "protect") else before - area
        state = replace(state, thing=replace(thing, before=before))
        if not is_mark:
            return self._protecting(picture, replace(state, protected=after), area | (state.protected - after))
        verb = "Marked" if thing.use == "mark" else "Took out"
        words = f"{verb} reading {thing.chosen + 1} of {len(thing.readings)}."
        neighbours = state.neighbours | (neighbours if thing.use == "mark" else NO_PIXELS)
        return self._then(replace(state, marked=after, avoids=(*state.avoids, *avoids), neighbours=neighbours), words)

    def offer_shadow(self, thing: Thing | None, shadow: PixelSet) -> "Session":
        """Show the shadow that has been found for a thing, unless the user has gone on meanwhile."""
        if not shadow or thing is not self.state.thing:
            return self.saying("")
        shadows = (*(each for each in self.state.shadows if not each & shadow), shadow)
        return self._amended(replace(self.state, shadows=shadows)).saying("Its shadow is offered in yellow.")

    def take_shadows(self, picture: Picture, marks: bool, place: tuple[int, ...] | None = None) -> "Session":
        """Mark or fill the offered shadow at a click, or else all of them."""
        taken = [each for each in self.state.shadows if place is None or each.holds(place)]
        if not (area := picture.confined(reduce(or_, taken, NO_PIXELS))):
            return self.saying("No shadow is offered there.")
        state = replace(self.state, shadows=tuple(each for each in self.state.shadows if each not in taken), thing=None)
        if marks:
            return self._then(replace(state, marked=state.marked | area), "Marked the shadow.")
        # The thing's own fill has carried the shadow on, so it is made again where they meet.
        area = reduce(or_, (picture.filled(state, _band_along(picture, each)) for each in taken), area)
        return self._adding(picture, state, replace(_mending(state, area), kind="thing"))

    def other_reading(self, picture: Picture, change: int, **changes: bool) -> "Session":
        """Take a smaller or a larger reading of the last click, or the same one with other fields of `Thing`."""
        thing = things.last_thing(self.state)
        chosen = min(max(thing.chosen + change, 0), len(thing.readings) - 1)
        return self.take(picture, replace(thing, chosen=chosen, **changes), replaces=True)  # type: ignore[arg-type]

    # Marks

    def mark(self, picture: Picture, area: PixelSet, adds: bool = True, widens: bool = False) -> "Session":
        """Add a stroke to the mask that is filled later, or take it away. `widens` is as for `remove`."""
        area = things.widened_stroke(picture, self.state, area) if widens and adds and area else area
        marked = self.state.marked | picture.confined(area) if adds else self.state.marked - area
        return self._then(replace(self.state, marked=marked, thing=None), f"Marked {len(marked):,} pixels.")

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

    def sweep_marks(self, area: PixelSet) -> "Session":
        """Drop or accept just the part of the search's marks that lies under a stroke."""
        if (dirt := self.state.dirt) is None or not area:
            return self.saying("There is no mark there.")
        if area.shape != dirt.marks.shape:  # One plane of marks stands for all.
            area = PixelSet(dirt.marks.shape, np.unique(area.numbers % np.prod(dirt.marks.shape)))
        swept = dirt.swept(area)
        return self.saying("There is no mark there.") if swept is dirt else self._with_dirt(swept)

    def brush_marks(self, area: PixelSet, accepts: bool) -> "Session":
        """Add an area to the search's marks, or drop those in it."""
        dirt = self.state.dirt
        assert dirt is not None
        if not (area - dirt.chosen if accepts else area & dirt.chosen):
            return self.saying("That is marked already." if accepts else _NOT_FILLED)
        return self._with_dirt(dirt.accepting(area) if accepts else dirt.dropping(area))

    def fill_marks(self, picture: Picture) -> "Session":
        state = self.state
        area = picture.confined(state.marked | (state.dirt.chosen if state.dirt else NO_PIXELS))
        if not area:
            raise InpaintError("Nothing is marked. Brush over a thing or click it, or raise the sensitivity.")
        spared = tuple(each for each in state.offers if not _is_in(each, state.marked))
        step = Step("marks", area, avoids=(*state.avoids, *spared), neighbours=state.neighbours - area)
        return self._adding(picture, state.without_marks(), step)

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
        words = "Copied." if state.steps[-1].offset else routes_in_words(own.patch.holes) or "Filled."
        return self._then(state, f"{words} {own.note}".strip())

    def _adding(self, picture: Picture, state: State, step: Step, thing: Thing | None = None) -> "Session":
        step = step if picture.confines is None else replace(step, may_grow=False)
        filled = step.with_try(_checked(new_try(picture, state, step, picture.options)))
        shadows = tuple(each for each in state.shadows if not _is_in(each, step.area))
        return self._showing(replace(state, steps=(*state.steps, filled), shadows=shadows, thing=thing))

    def _refilling(self, picture: Picture, state: State, step: Step, options: Mapping[str, Any]) -> "Session":
        """Put `step` in place of the last one, with its chosen try made anew."""
        own = new_try(picture, replace(state, steps=state.steps[:-1]), step, options)
        return self._showing(state.with_last(step.with_try(own)))

    def _protecting(self, picture: Picture, state: State, changed: PixelSet) -> "Session":
        if (last := state.last_fill) and not last.offset and changed:
            reach = max(sizes(last.area.box)) + 64  # More than a fill reads around itself
            if meets(widened(last.area.box, picture.plane.margins(reach), picture.shape), changed.box):
                return self._refilling(picture, state, last, last.shown.options)
        return self._then(state, "What is blue is neither filled nor copied.")

    def _with_dirt(self, dirt: MarkChoices) -> "Session":
        count, area = len(dirt.chosen), int(np.prod(dirt.marks.shape))
        advice = "Pink marks will be filled, and yellow ones will not. A click changes one."
        return self._then(
            replace(self.state, dirt=dirt), f"Marked {count:,} pixels. {too_much_marked(count, area) or advice}"
        )


def _checked(own: Try) -> Try:
    if not own.patch:
        raise InpaintError("All of that is protected: take the protection off first.")
    return own


def _outside(picture: Picture) -> str:
    return f"That lies outside the {'picture' if picture.confines is None else 'selection'}."


def _mending(state: State, area: PixelSet) -> Step:
    """Return the step that fills a part of earlier ones again, and avoids what they did."""
    touched = [step for step in state.steps if meets(step.touched.box, area.box)]
    avoids = {id(each): each for step in touched for each in step.avoids}
    neighbours = reduce(or_, (step.neighbours for step in touched), NO_PIXELS) - area
    return Step("mend", area, avoids=tuple(avoids.values()), neighbours=neighbours, may_grow=False)


def _band_along(picture: Picture, line: PixelSet) -> PixelSet:
    """Return a line, or any long area, with as much again on each side as it is wide."""
    width = max(len(line) // max(sizes(line.box)), 1)
    block = widened(line.box, picture.plane.margins(width), picture.shape)
    mask = picture.plane.flat(line[block])
    return PixelSet.of_mask(grown(mask, width).reshape(sizes(block)), block, picture.shape)


def _is_in(thing: PixelSet, marked: PixelSet) -> bool:
    return len(thing & marked) > len(thing) / 2


def _moved(pixels: PixelSet, shift: Sequence[int], shape: tuple[int, ...]) -> tuple[PixelSet, np.ndarray]:
    """Return pixels in a picture of another shape and corner, and which of them lie inside it."""
    places = pixels.coordinates + shift if pixels else np.empty((0, len(shape)), np.intp)
    kept = ((places >= 0) & (places < shape)).all(axis=1)
    return PixelSet(shape, np.asarray(np.ravel_multi_index(tuple(places[kept].T), shape))), kept
