"""Correcting a cleaned batch, scan by scan. The next scan is loaded, and the last one saved, in the background."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import numpy as np
from magicgui.widgets import CheckBox, ComboBox, Label, PushButton, SpinBox
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from inpaint_engine import InpaintError
from inpaint_engine.core.patch import PixelSet
from inpaint_engine.defects.options import SENSITIVITY, SHADE
from inpaint_engine.editing.picture import Picture
from inpaint_engine.editing.session import Session
from inpaint_engine.filejob.correcting import FILLED, Choice, Gesture, Page, Scan, Search
from inpaint_engine.filejob.review.entries import entries_of, read_notes, save_notes
from inpaint_engine.filejob.review.names import page_name, printable, progress_of
from inpaint_engine.filejob.review_updates import update_review

from ..mask_colours import filled_and_offered
from .forms import Dock, field, form, later, row
from .results import REDO_KEY, UNDO_KEY
from .runner import Runner, Task, Work
from .viewer import adopt, click_radius, on_click, pixel_under

_HELP = "Pink marks are filled, and yellow ones are not. Click a mark to change that. The most doubtful have rings."
_RING_PIXELS, _MARKS_OPACITY, _LIST_HEIGHT = 22, 0.4, 230
_TITLE_HEIGHT = 36
_STROKE = 3  # The label that the brush paints, which is no mark's
_POSITION = "position"  # The review's notes on where it was left
_TOOLS: dict[str, Callable[[Session, Picture, PixelSet], Session]] = {
    "Remove": lambda session, _, area: session.brush_marks(area, accepts=True),
    "Mend": Session.mend,
    "Restore": lambda session, _, area: session.brush_marks(area, accepts=False),
}
_UNSHOWN = {"failed": "failed", "gone": "its cleaned file is gone", "changed": "its cleaned file cannot be read"}


class ReviewWidget(Dock):
    def __init__(self, napari_viewer: Any, review: Path, first_scan: int | None = None) -> None:
        super().__init__()
        self._viewer, self._review = adopt(napari_viewer), review
        update_review(review)
        entries = entries_of(review)
        self._entries = [entry for entry in entries if entry["state"] == "shown"]
        self._places = [(scan, page) for scan, each in enumerate(self._entries) for page in range(len(each["pages"]))]
        self._loader, self._saver = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._scans: dict[int, Scan] = {}
        self._pages: dict[int, Future[Page]] = {}
        self._saves: list[tuple[int, Future[None]]] = []
        self._unsaved: dict[int, str] = {}  # Why a scan's last save failed
        self._doubt = -1  # The place among the page's doubtful marks of the one that is looked at
        self.page: Page | None = None
        self.position = self._first_place(first_scan)
        self.runner = Runner(self._viewer, lambda: None)
        self._add_controls()
        for number in range(len(self._entries)):
            self.scans.addItem("")
            self._show_state(number)
        for entry in (each for each in entries if each["state"] != "shown"):
            self.scans.addItem(item := QListWidgetItem(f"{printable(entry['name'])}: {_UNSHOWN[entry['state']]}"))
            item.setFlags(Qt.ItemFlag.NoItemFlags)
        self._add_layers()
        self._connect()
        self.runner.start(self._go(lambda: self.position))

    def finish(self) -> list[str]:
        """Save what has changed, wait for all saving, and return what went wrong."""
        self._loader.shutdown(cancel_futures=True)
        wait([saving for _, saving in self._saves])
        for number in [number for number, scan in self._scans.items() if scan.is_changed]:
            self._save(number)
        self._saver.shutdown()
        return self._problems()

    # Building

    def _first_place(self, first_scan: int | None) -> int:
        if first_scan is not None:
            return self._places.index((first_scan, 0))
        left = read_notes(self._review, _POSITION)
        stopped = [at for at in range(len(self._places)) if self._position_notes(at) == left]
        unchecked = [at for at, (scan, _) in enumerate(self._places) if not self._entries[scan].get("checked")]
        return [*stopped, *unchecked, 0][0]

    def _position_notes(self, position: int) -> dict[str, Any]:
        scan, page = self._places[position]
        return {"output": self._entries[scan]["output"], "page": page}

    def _add_controls(self) -> None:
        self.title, advice = Label(), Label(value=_HELP)
        for label in (self.title, advice):
            label.native.setWordWrap(True)
            label.native.setTextFormat(Qt.TextFormat.PlainText)
            label.native.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Minimum)
        self.title.min_height = _TITLE_HEIGHT  # Two lines, so that the buttons stay put from scan to scan
        self.scans = QListWidget()
        self.scans.setFixedHeight(_LIST_HEIGHT)
        self.scans.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.scans.setWordWrap(True)
        self.back, self.next = PushButton(text="Back (B)"), PushButton(text="Save and next (N)")
        self.doubtful, self.whole = PushButton(text="Next doubtful mark (D)"), PushButton(text="Whole (W)")
        self.sensitivity, self.shade = field(SENSITIVITY), field(SHADE)
        self.sensitivity.native.setKeyboardTracking(False)
        self.keep_original = CheckBox(text="Keep the original", tooltip="Fill nothing in this scan.")
        self.accept_unsure = PushButton(text="Accept all unsure", tooltip="But not the marks that you dropped.")
        self.undo, self.redo = PushButton(text="Undo (Ctrl+Z)"), PushButton(text="Redo")
        self.tool = ComboBox(choices=list(_TOOLS), tooltip="What a stroke of the brush does.")
        self.brush, self.brush_size = CheckBox(text="Brush (P)"), SpinBox(value=12, min=1, max=500, label="Brush size")
        self.original, self.shows_marks = CheckBox(text="Original (O)"), CheckBox(text="Marks (M)", value=True)
        for chooser in (self.scans, self.shade.native, self.tool.native):  # With the focus they would take the letters.
            chooser.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.fill_with(
            self.title,
            row(self.back, self.next),
            row(self.doubtful, self.whole),
            row(self.original, self.shows_marks),
            advice,
            form(self.sensitivity, self.shade),
            row(self.keep_original, self.accept_unsure),
            row(self.brush, self.tool),
            form(self.brush_size),
            row(self.undo, self.redo, stretch=False),
            pinned=self.runner,
        )
        self._content.native.layout().insertWidget(0, self.scans)

    def _add_layers(self) -> None:
        viewer = self._viewer
        self.picture = viewer.add_image(np.zeros((8, 8, 3), np.uint8), name="scan", rgb=True, contrast_limits=(0, 255))
        self.rings = viewer.add_points(name="rings", face_color="transparent", border_width=0.06)
        self.marks = viewer.add_labels(np.zeros((8, 8), np.uint8), name="marks", colormap=filled_and_offered())
        self.marks.brush_size, self.marks.selected_label = self.brush_size.value, _STROKE

    def _connect(self) -> None:
        self.back.clicked.connect(lambda: self.runner.start(self._go(lambda: self.position - 1)))
        self.next.clicked.connect(lambda: self.runner.start(self._go(lambda: self.position + 1, is_checked=True)))
        for signal in (self.scans.itemClicked, self.scans.itemActivated):
            signal.connect(self._picked)
        self.doubtful.clicked.connect(lambda: self.runner.start(self._look(1)))
        self.whole.clicked.connect(self._show_whole)
        for control in (self.sensitivity, self.shade):
            control.changed.connect(lambda: self._choose(self._new_search))
        self.keep_original.changed.connect(
            lambda keeps: self._choose(lambda _: "keep the original" if keeps else "fill the marks")
        )
        self.accept_unsure.clicked.connect(lambda: self._choose(lambda _: "accept the unsure"))
        self.undo.clicked.connect(lambda: self._start(lambda session, _: session.undo()))
        self.redo.clicked.connect(lambda: self._start(lambda session, _: session.redo()))
        self.brush.changed.connect(self._take_up_tool)
        self.tool.changed.connect(lambda: setattr(self.brush, "value", True))
        self.brush_size.changed.connect(lambda size: setattr(self.marks, "brush_size", size))
        for box in (self.sensitivity, self.brush_size):
            box.native.editingFinished.connect(self.native.setFocus)
        self.marks.events.mode.connect(self._follow_mode)
        self.marks.events.paint.connect(lambda: later(self, self._painted))
        self.original.changed.connect(self._show_picture)
        self.shows_marks.changed.connect(self._show_picture)
        keys: dict[Any, Any] = {"N": self.next, "PageDown": self.next, "B": self.back, "PageUp": self.back}
        keys |= {"D": self.doubtful, "W": self.whole, "P": self.brush, "O": self.original, "M": self.shows_marks}
        keys |= {UNDO_KEY: self.undo, REDO_KEY: self.redo}
        for holder in (self.picture, self.rings, self.marks):
            holder.bind_key("Shift-D", lambda _: self.runner.start(self._look(-1)), overwrite=True)
            for key, button in keys.items():
                holder.bind_key(key, lambda _, button=button: button.native.click(), overwrite=True)
        self._viewer.camera.events.zoom.connect(self._size_rings)
        on_click(self._viewer, self._clicked)

    # Moving through the batch

    def _picked(self, item: QListWidgetItem) -> None:
        if (scan := self.scans.row(item)) < len(self._entries):
            self.runner.start(self._go(lambda: self._places.index((scan, 0))))

    def _go(self, destination: Callable[[], int], is_checked: bool = False) -> Task:
        """Save the scan on screen, and show another page. It is checked once it is left from its last page."""
        wanted, number = destination(), self._places[self.position][0]
        is_inside = 0 <= wanted < len(self._places)
        if self.page is not None:
            scan = self.page.scan
            if scan.has_pending_choices:
                scan.marks = yield Work("Changing the other pages", scan.with_choices_followed, [])
                self._pages = {at: each for at, each in self._pages.items() if self._places[at][0] != number}
                self.page = None
            is_checked &= not is_inside or self._places[wanted][0] != number
            self._entries[number]["checked"] = is_checked or self._entries[number].get("checked")
            self._show_state(number)
            if scan.is_changed or is_checked:
                self._save(number, is_checked)
        if is_inside:
            yield from self._open(wanted)
            return " ".join([*self._problems(), *self._entries[self._places[wanted][0]].get("warnings", ())])
        if self.page is None and number in self._scans:
            yield from self._open(self.position)
        if wanted > 0:
            self._saver.submit(save_notes, self._review, _POSITION, {})
        saves = [saving for _, saving in self._saves]
        yield Work("Saving", lambda _: wait(saves), [])
        left = sum(not each.get("checked") for each in self._entries)
        words = self._problems() or ["All is saved.", f"Not checked yet: {left}." if left else "All are checked."]
        return " ".join([f"That was the {'last' if wanted > 0 else 'first'} scan.", *words])

    def _open(self, position: int) -> Task:
        self.position, self.page, loading = position, None, self._start_loading(position)
        scan, page = self._places[position]
        names = filter(None, (printable(self._entries[scan]["name"]), page_name(self._entries[scan], page)))
        self.title.value = f"{scan + 1} of {len(self._entries)}: {', '.join(names)}"
        self.scans.setCurrentRow(scan)
        self._saver.submit(save_notes, self._review, _POSITION, self._position_notes(position))
        if not loading.done() or loading.exception():
            self._show_picture()
        try:
            self.page = yield Work("Opening", lambda _: loading.result(), [])
        finally:
            self._forget_far_pages()
            if position + 1 < len(self._places):
                self._start_loading(position + 1)
            self._show_settings()
        self.marks.data = self.page.marks.copy()
        self._show_picture()
        self._show_whole()
        return ""

    def _start_loading(self, position: int) -> "Future[Page]":
        def load() -> Page:
            scan, page = self._places[position]
            if scan not in self._scans:
                self._scans[scan] = Scan(self._review, self._entries[scan])
            return self._scans[scan].page(page)

        if position not in self._pages:
            self._pages[position] = self._loader.submit(load)
        return self._pages[position]

    def _forget_far_pages(self) -> None:
        """Free the pixels of all but the neighbours, since a hundred scans would not fit into memory."""
        self._pages = {at: each for at, each in self._pages.items() if abs(at - self.position) <= 1}
        needed = {self._places[at][0] for at in self._pages} | {at for at, saving in self._saves if not saving.done()}
        for number in self._scans.keys() - needed:
            if not self._scans[number].is_changed:
                del self._scans[number]

    def _save(self, number: int, is_checked: bool = False) -> None:
        self._saves.append((number, self._saver.submit(self._scans[number].save, is_checked)))

    def _problems(self) -> list[str]:
        while self._saves and self._saves[0][1].done():
            number, saving = self._saves.pop(0)
            self._unsaved.pop(number, None)
            if error := saving.exception():
                self._unsaved[number] = str(error) if isinstance(error, InpaintError) else repr(error)
        return [f"{printable(self._entries[at]['name'])} was not saved. {why}" for at, why in self._unsaved.items()]

    def _show_state(self, number: int) -> None:
        entry = self._entries[number]
        if self.page is not None and self._scans.get(number) is (scan := self.page.scan):
            marks = [self.page.choices] * len(scan.marks) if scan.has_pending_choices else scan.marks
            pages = [page | {"filled": len(own.chosen)} for page, own in zip(entry["pages"], marks, strict=True)]
            entry |= {"pages": pages, "corrected": scan.is_corrected, "own_settings": scan.has_own_settings}
        if item := self.scans.item(number):
            item.setText(f"{printable(entry['name'])}: {progress_of(entry)}")

    # Correcting

    def _take_up_tool(self) -> None:
        self.marks.mode = "paint" if self.brush.value else "pan_zoom"

    def _follow_mode(self) -> None:
        if self.marks.mode in ("paint", "pan_zoom"):
            self.brush.value = self.marks.mode == "paint"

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
        if (page := self.page) is not None:
            self.runner.start(self._perform(page, lambda: Work("Filling", lambda _: page.after_gesture(gesture), [])))

    def _new_search(self, page: Page) -> Search | None:
        search = Search(round(self.sensitivity.value, 2), self.shade.value)
        return None if search == page.choices.search else search

    def _choose(self, choice_for: Callable[[Page], Choice | None]) -> None:
        """Make a choice for the whole scan. It is read when its turn comes, so quick steps of a box search once."""

        def work(page: Page) -> Work | None:
            choice = choice_for(page)
            label = "Searching" if isinstance(choice, Search) else "Filling"
            return Work(label, lambda progress: page.after_choice(choice, progress), []) if choice else None

        if (page := self.page) is not None:
            self.native.setFocus()
            self.runner.start(self._perform(page, lambda: work(page)))

    def _perform(self, page: Page, next_work: Callable[[], Work | None]) -> Task:
        if page is not self.page:
            return ""
        if (work := next_work()) is None:
            return page.session.words
        asked, old, doubts = (self.sensitivity.value, self.shade.value), page.marks.copy(), page.doubts
        try:
            page.show((yield work))
        finally:
            if asked == (self.sensitivity.value, self.shade.value):  # Or a newer choice is waiting.
                self._show_settings()
        np.copyto(self.marks.data, page.marks, where=self.marks.data == old)  # A stroke may be under way.
        self.marks.refresh()
        self.picture.refresh()
        self._doubt = self._doubt if page.doubts is doubts else -1
        self._show_rings()
        self._show_state(self._places[self.position][0])
        return page.session.words

    # Showing

    def _look(self, step: int) -> Task:
        yield None
        if (page := self.page) is None:
            return ""
        if not 0 <= (place := self._doubt + step) < len(page.doubts):
            self._show_whole()
            return "There are no more doubtful marks." if page.doubts else "Nothing is marked here."
        self._doubt, centre = place, page.doubts[place].centre
        self._viewer.camera.center, self._viewer.camera.zoom = centre, 1
        self._show_rings()
        state = "filled" if page.marks[centre] == FILLED else "not filled"
        return f"Doubtful mark {place + 1} of {len(page.doubts)}, at 100 %. It is {state}."

    def _show_whole(self) -> None:
        self._doubt = -1
        self._viewer.reset_view()
        self._show_rings()

    def _show_settings(self) -> None:
        page = self.page
        self.keep_original.enabled = page is not None
        for control in (self.sensitivity, self.shade, self.accept_unsure):
            control.enabled = page is not None and page.scan.has_search
        if page is not None:
            values = (*page.choices.search, page.choices.is_original and not page.choices.chosen)
            for control, value in zip((self.sensitivity, self.shade, self.keep_original), values, strict=True):
                with control.changed.blocked():
                    control.value = value

    def _show_picture(self) -> None:
        # Layers are faded out, since napari puts down the brush of a hidden one, and loses count of its points.
        shows_marks = self.page is not None and self.shows_marks.value
        self.picture.opacity, self.rings.opacity = float(self.page is not None), float(shows_marks)
        self.marks.opacity = _MARKS_OPACITY * shows_marks
        if self.page is not None:
            self.picture.data = self.page.before if self.original.value else self.page.after

    def _show_rings(self) -> None:
        """Ring the doubtful marks, since specks are smaller than a pixel of the screen when the whole scan is shown."""
        if self.page is None:
            return
        self.rings.visible, places = True, np.reshape([each.centre for each in self.page.doubts], (-1, 2))
        self.rings.data = places
        if len(places):
            colours = self.marks.colormap.map(self.page.marks[tuple(places.T)])
            colours[np.arange(len(places)) == self._doubt] = 1  # White
            self.rings.border_color = colours
        self.rings.selected_data = set()
        self._size_rings()

    def _size_rings(self) -> None:
        if self.page is not None and len(self.rings.data) == len(self.page.doubts) > 0:
            widths = [2 * each.radius for each in self.page.doubts]
            self.rings.size = np.maximum(widths, _RING_PIXELS / self._viewer.camera.zoom)
