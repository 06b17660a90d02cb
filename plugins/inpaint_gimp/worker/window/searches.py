"""The window's slow work: the model and the search for dirt. It runs beside the gestures, and changes no state."""

from typing import Any

import numpy as np

from inpaint_engine.editing.basics import InpaintError, Wanted, weights
from inpaint_engine.editing.searching import Outline, Selector, scored_marks

from ..geometry import Area, Rectangle
from ..pixels import has_alpha
from ..scene import Scene
from .session import Retouched, Session
from .state import Thing


class NeedsDownload(InpaintError):
    """The model must be downloaded.

    The window asks the user with this text, and then asks again with `may_download`.
    """


class Searches:
    def __init__(self, session: Session, scene: Scene) -> None:
        self._session, self._scene = session, scene

    def prepare(self, may_download: bool = False) -> None:
        if not may_download and weights.local_folder() is None:
            raise NeedsDownload(weights.MODEL.download_question)
        self._selector()

    def find_thing(self, points: list[list[float]], box: list[float] | None = None, excludes: bool = False) -> Thing:
        """Find the clicked or boxed thing.

        `points` has any click as (x, y), and `box` is left, top, right and bottom.
        """
        self.prepare()
        frame, last = self._scene.frame, self._session.state.last_fill
        places = [(y - frame.y, x - frame.x) for x, y in points]
        if not all(0 <= row < frame.height and 0 <= column < frame.width for row, column in places):
            raise InpaintError("That click lies outside the layer.")
        prompt: dict[str, Any] = {"points": places, "exclude": []}
        if excludes:
            if not (last and last.thing):
                raise InpaintError("Ctrl-click takes a part out of the last clicked thing. Click a thing first.")
            prompt = last.thing.prompt | {"exclude": last.thing.prompt["exclude"] + places}
        elif box:
            if (own := (Rectangle.between(*box) & frame).relative_to(frame)).is_empty:  # type: ignore[arg-type]
                raise InpaintError("That box lies outside the layer.")
            prompt["box"] = own.y, own.x, own.bottom, own.right
        selector = self._selector()
        readings = selector.readings(**prompt)
        similar = Area(frame, selector.similar(readings.outline().in_picture(frame.shape))).trimmed()
        return Thing(prompt, readings, readings.usual, None if similar.bounds.is_empty else similar)

    def find_similar(self) -> list[Area]:
        state, frame = self._session.state, self._scene.frame
        if not (state.last_fill and state.last_fill.thing):
            raise InpaintError("Click one of the things first.")
        outlines = self._selector().similar_outlines(state.last_fill.area.on(frame), self._scene.link.progress)
        areas = [area_of(outline, frame) for outline in outlines]
        return [area for area in areas if not self._is_gone(area)]

    def find_dirt(self, shade: str) -> Any:
        pixels = self._picture(Retouched(self._scene, self._session.state))
        return scored_marks(pixels, Wanted.checked("dirt", shade=shade), self._scene.link.progress)

    def _selector(self) -> Selector:
        with self._session.selector_lock:
            if self._session.selector is None:
                self._session.selector = Selector(np.ma.filled(self._picture(self._scene), 0))
            selector: Selector = self._session.selector
        selector.prepare(self._scene.link.progress)
        return selector

    def _is_gone(self, area: Area) -> bool:
        fill = self._session.state.fill_in(area.bounds, self._scene.format)
        return fill is not None and area.values[fill.places(area.bounds)].sum() > area.values.sum() / 2

    @staticmethod
    def _picture(scene: Scene) -> np.ndarray:
        pixels = scene.sampled(scene.frame)
        if has_alpha(pixels):
            scene.check_not_empty(pixels[..., -1])
        return scene.format.visible_colours(pixels)


def area_of(outline: Outline, frame: Rectangle) -> Area:
    return Area(Rectangle.of_box(outline.box, frame), outline.mask)
