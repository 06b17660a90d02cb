"""Correcting a cleaned batch, scan by scan. The next scan is loaded, and the last one saved, in the background."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, ComboBox, Label, PushButton, SpinBox
from qtpy.QtCore import Qt

from inpaint_engine import InpaintError
from inpaint_engine.core.patch import PixelSet
from inpaint_engine.editing.picture import Picture
from inpaint_engine.editing.session import Session
from inpaint_engine.filejob.correcting import Gesture, Page, Scan
from inpaint_engine.filejob.review.page import entries_of

from ..mask_colours import filled_and_offered
from .forms import Dock, form, later, row
from .results import REDO_KEY, UNDO_KEY
from .runner import Runner, Task, Work
from .viewer import adopt, click_radius, on_click, pixel_under

_HELP = (
    "Pink marks are filled, and yellow ones are not. Click a mark to change that. Paint over what was missed with "
    "the brush. Each scan is saved when you move on."
)
_MOST_RINGS, _RING_PIXELS = 3000, 20
_STROKE = 3  # The label that the brush paints, which is no mark's
_TOOLS: dict[str, Callable[[Session, Picture, PixelSet], Session]] = {
    "Remove": lambda session, _, area: session.brush_marks(area, accepts=True),
    "Mend": Session.mend,
    "Restore": lambda session, _, area: session.brush_marks(area, accepts=False),
}


class ReviewWidget(Dock):
    def __init__(self, napari_viewer: Any, review: Path, first_scan: int | None = None) -> None:
        super().__init__()
        self._viewer, self._review = adopt(napari_viewer), review
        self._entries = [entry for entry in entries_of(review) if entry["pages"]]
        self._places = [(scan, page) for scan, each in enumerate(self._entries) for page in range(len(each["pages"]))]
        self._loader, self._saver = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._scans: dict[int, Scan] = {}
        self._pages: dict[int, Future[Page]] = {}
        self._saves: list[Future[list[str]]] = []
        self.page: Page | None = None
        self.position = self._first_place(first_scan)
        self.title, advice = Label(), Label(value=_HELP)
        for label in (self.title, advice):
            label.native.setWordWrap(True)
            label.native.setTextFormat(Qt.TextFormat.PlainText)
        self.back, self.next = PushButton(text="Back (B)"), PushButton(text="Save and next (N)")
        self.undo, self.redo = PushButton(text="Undo (Ctrl+Z)"), PushButton(text="Redo")
        self.tool = ComboBox(choices=list(_TOOLS), tooltip="What a stroke of the brush does.")
        self.brush, self.brush_size = CheckBox(text="Brush (P)"), SpinBox(value=12, min=1, max=500, label="Brush size")
        self.original, self.shows_marks = (
            CheckBox(text="Show the original (O)"),
            CheckBox(text="Show the marks (M)", value=True),
        )
        self.runner = Runner(self._viewer, lambda: None)
        self.fill_with(
            self.title,
            row(self.back, self.next),
            advice,
            row(self.undo, self.redo, stretch=False),
            row(self.brush, self.tool),
            form(self.brush_size),
            self.original,
            self.shows_marks,
            pinned=self.runner,
        )
        self._add_layers()
        self._connect()
        self.runner.start(self._go(0))

    def finish(self) -> list[str]:
        """Save what has changed, wait for all saving, and return what went wrong."""
        if self.page is not None and self.page.scan.is_changed:
            self._saves.append(self._saver.submit(self.page.scan.save))
        self._loader.shutdown(cancel_futures=True)
        self._saver.shutdown()
        return self._problems()

    def _first_place(self, first_scan: int | None) -> int:
        unchecked = (number for number, entry in enumerate(self._entries) if not entry.get("checked"))
        return self._places.index((next(unchecked, 0) if first_scan is None else first_scan, 0))

    def _add_layers(self) -> None:
        viewer = self._viewer
        self.picture = viewer.add_image(np.zeros((8, 8, 3), np.uint8), name="scan", rgb=True, contrast_limits=(0, 255))
        self.rings = viewer.add_points(name="rings", face_color="transparent", border_width=0.1)
        self.marks = viewer.add_labels(
            np.zeros((8, 8), np.uint8), name="marks", colormap=filled_and_offered(), opacity=0.4
        )
        self.marks.brush_size, self.marks.selected_label = self.brush_size.value, _STROKE

    def _connect(self) -> None:
        self.back.clicked.connect(lambda: self.runner.start(self._go(-1)))
        self.next.clicked.connect(lambda: self.runner.start(self._go(1)))
        self.undo.clicked.connect(lambda: self._start(lambda session, _: session.undo()))
        self.redo.clicked.connect(lambda: self._start(lambda session, _: session.redo()))
        self.brush.changed.connect(self._take_up_tool)
        self.tool.changed.connect(lambda: setattr(self.brush, "value", True))
        self.brush_size.changed.connect(lambda size: setattr(self.marks, "brush_size", size))
        self.marks.events.mode.connect(
            lambda: (
                setattr(self.brush, "value", self.marks.mode == "paint")
                if self.marks.mode in ("paint", "pan_zoom")
                else None
            )
        )
        self.marks.events.paint.connect(lambda: later(self, self._painted))
        self.original.changed.connect(self._show_picture)
        self.shows_marks.changed.connect(self._show_picture)
        keys: dict[Any, Any] = {
            "N": self.next,
            "PageDown": self.next,
            "B": self.back,
            "PageUp": self.back,
            UNDO_KEY: self.undo,
            REDO_KEY: self.redo,
        }
        keys |= {"P": self.brush, "O": self.original, "M": self.shows_marks}
        for holder in (self.picture, self.rings, self.marks):
            for key, button in keys.items():
                holder.bind_key(key, lambda _, button=button: button.native.click(), overwrite=True)
        self._viewer.camera.events.zoom.connect(self._size_rings)
        on_click(self._viewer, self._clicked)

    def _start_loading(self, position: int) -> "Future[Page]":
        def load() -> Page:
            scan, page = self._places[position]
            if scan not in self._scans:
                self._scans[scan] = Scan(self._review, self._entries[scan])
            return self._scans[scan].page(page)

        if position not in self._pages:
            self._pages[position] = self._loader.submit(load)
        return self._pages[position]

    def _go(self, steps: int) -> Task:
        wanted, old = self.position + steps, self.page
        is_inside = 0 <= wanted < len(self._places)
        if old is not None and (
            old.scan.is_changed or not is_inside or self._places[wanted][0] != self._places[self.position][0]
        ):
            self._saves.append(self._saver.submit(old.scan.save))
        if not is_inside:
            yield Work("Saving", lambda _: [each.exception() for each in self._saves], [])
            return " ".join(
                [f"That was the {'last' if steps > 0 else 'first'} scan.", *(self._problems() or ["All is saved."])]
            )
        self.position, self.page, loading = wanted, None, self._start_loading(wanted)
        scan, page = self._places[wanted]
        entry = self._entries[scan]
        of_scan = f", page {page + 1}" if len(entry["pages"]) > 1 else ""
        self.title.value = f"{scan + 1} of {len(self._entries)}: {entry['name']}{of_scan}"
        self.picture.visible = self.marks.visible = self.rings.visible = loading.done() and not loading.exception()
        try:
            self.page = yield Work("Opening", lambda _: loading.result(), [])
        finally:
            self._pages = {at: each for at, each in self._pages.items() if abs(at - wanted) <= 1}
            if wanted + 1 < len(self._places):
                self._start_loading(wanted + 1)
        self.marks.data = self.page.marks.copy()
        self._show_picture()
        self._show_rings()
        self._viewer.reset_view()
        return " ".join(self._problems())

    def _take_up_tool(self) -> None:
        self.marks.mode = "paint" if self.brush.value else "pan_zoom"

    def _clicked(self, event: Any) -> None:
        place, radius = pixel_under(self.marks, event), click_radius(self._viewer, self.marks)
        self._start(lambda session, _: session.click_mark(place, radius))

    def _painted(self) -> None:
        """Take the last stroke out of the layer of marks, and give it to the session."""
        if self.page is None or not len(numbers := np.flatnonzero(self.marks.data != self.page.marks)):
            return
        area, erases = PixelSet(self.page.marks.shape, numbers), self.marks.mode == "erase"
        self.marks.data.ravel()[numbers] = self.page.marks.ravel()[numbers]
        tool = _TOOLS["Restore" if erases else self.tool.value]
        self._start(lambda session, picture: tool(session, picture, area))

    def _start(self, gesture: Gesture) -> None:
        if self.page is not None:
            self.runner.start(self._perform(self.page, gesture))

    def _perform(self, page: Page, gesture: Gesture) -> Task:
        if page is not self.page:
            return ""
        session = yield Work("Filling", lambda _: page.after_gesture(gesture), [])
        old = page.marks.copy()
        page.show(session)
        np.copyto(self.marks.data, page.marks, where=self.marks.data == old)  # A stroke may be under way.
        self.marks.refresh()
        self.picture.refresh()
        self._show_rings()
        return session.words

    def _show_picture(self) -> None:
        if self.page is not None:
            self.picture.data = self.page.before if self.original.value else self.page.after
            self.picture.visible, self.marks.visible = True, True
            self.marks.opacity, self.rings.visible = 0.4 * self.shows_marks.value, self.shows_marks.value

    def _show_rings(self) -> None:
        """Ring the largest marks, since specks are smaller than a pixel of the screen when the whole scan is shown."""
        assert self.page is not None
        marked = PixelSet(self.page.marks.shape, np.flatnonzero(self.page.marks))
        areas = np.bincount(parts := marked.parts())
        middles = np.argsort(parts, kind="stable")[np.cumsum(areas) - (areas + 1) // 2]
        places = marked.coordinates[middles[np.argsort(-areas, kind="stable")[:_MOST_RINGS]]]
        self.rings.data = places
        if len(places):
            self.rings.border_color = self.marks.colormap.map(self.page.marks[tuple(places.T)])
        self.rings.selected_data = set()
        self._size_rings()

    def _size_rings(self) -> None:
        self.rings.size = _RING_PIXELS / self._viewer.camera.zoom

    def _problems(self) -> list[str]:
        done, self._saves = (
            [each for each in self._saves if each.done()],
            [each for each in self._saves if not each.done()],
        )
        errors = filter(None, (each.exception() for each in done))
        return [
            f"A scan was not saved. {error if isinstance(error, InpaintError) else repr(error)}" for error in errors
        ]
