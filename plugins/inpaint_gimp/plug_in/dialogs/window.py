"""The window in which things are removed: it joins the canvas, the controls and the worker's session."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gi.repository import Gdk, Gimp, GLib, Gtk

from .. import actions, forms
from ..drawables import selection_bounds
from ..engine import Engine
from ..outputs import check_writable
from ..stack import Stack
from ..texts import Refusal
from .canvas import Canvas, Stroke, View
from .controls import connect_controls
from .conversation import Command, Conversation
from .panel import Panel
from .picture import Picture
from .pointer import Pointer

_SCREEN_SHARE = 0.94  # That the window takes at first
_PATIENCE_MILLISECONDS = 200  # A fill that is done by then needs no word about its progress.
_SUPERSEDED = ("settings", "sensitivity", "prepare", "find_dirt")  # Only the last of these in a row is needed.
_CLICK_RADIUS = 8  # In the screen's pixels
_RESTORING = ("undo", "redo", "try_again", "other_try")  # After these the settings show those of the last fill.
_FILLS = ("stroke", "selection", "thing", "reading", "take_shadows", "fill_marks", "try_again", "try_learned")
_STOPPABLE = (*_FILLS, "settings", "prepare", "find_thing", "find_similar", "find_dirt")
_BRUSH = "inpaint-engine-brush"  # One of GIMP's own parasites, which keeps the brush's size


def remove(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    Window(open_dialog(), engine, stack, fields).run(None)


def fill_selection(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    selected = actions.check_selected(stack.image)
    Window(open_dialog(), engine, stack, fields).run(selected)


class Window:
    def __init__(self, dialog: Any, engine: Engine, stack: Stack, fields: list[Any]) -> None:
        self.dialog, self._stack, self._fields = dialog, stack, fields
        self.state: dict[str, Any] = {}  # The worker's last answer to a gesture
        self._kept: dict[str, Any] | None = None
        self._unfilled: Command | None = None  # A gesture that was refused. Other settings try it again.
        self._is_restoring = self._is_closing = self._has_left = self._is_slow = False
        dialog.restore({"guide": "none"})  # A guide is drawn for one object.
        self._worker = Conversation(engine, stack, self._settings, self._finish, self._show_progress)
        self.panel = Panel()
        self._is_merged = "merged" in self._worker.scene.facts
        self.canvas = Canvas(Picture(stack, self._is_merged), self.view_changed)
        self.pointer = Pointer(self.canvas, self._take_gesture, self._show_strokes)
        dialog.add_below(self.panel.avoids_similar)
        dialog.frame(self.canvas.widget, self.panel.toolbar, self.panel.header, self.panel.footer)
        connect_controls(self)
        dialog.on_change(self._settings_changed)
        dialog.window.connect("response", self._respond)
        dialog.window.connect("delete-event", lambda *_: True)  # GTK has sent a response, which decides.
        dialog.window.connect("focus-out-event", lambda *_: setattr(self, "_has_left", True))
        dialog.window.connect("focus-in-event", self._come_back)
        _fill_most_of_the_screen(dialog.window)

    @property
    def brush_field(self) -> Any:
        return self.panel.width if self.panel.tool == "line" else self.panel.size

    def run(self, selected: list[int] | None) -> None:
        """Show the window, with the selection filled if its bounds are given, and keep the result on OK."""
        side = min(self.canvas.picture.width, self.canvas.picture.height)
        self.panel.size.set_value(min(_kept_brush_size() or max(side // 30, 8), max(side // 2, 1)))
        self.panel.width.set_value(max(side // 60, 7))
        self.panel.show_state({}, False)
        self.use_tool("remove")
        self.canvas.fit(selected)
        self.canvas.widget.grab_focus()
        if selected:
            self.do("selection")
        self._read_selection()
        self.panel.size.connect("value-changed", _keep_brush_size)
        try:
            self.dialog.run()
        finally:
            self._worker.close()
            self.canvas.picture.close()
        if self._kept and "rectangle" in self._kept:
            actions.keep(self._worker.scene, self._kept)

    def do(self, name: str, stroke: Stroke | None = None, **arguments: Any) -> None:
        """Queue a gesture."""
        command = Command(name, arguments, confines=self.panel.confines.get_active(), stroke=stroke)
        self._worker.when_open(lambda: self._queue(self._worker.gestures, command))

    def search(self, name: str, words: str, then: Any = None, stroke: Stroke | None = None, **arguments: Any) -> None:
        """Start slow work beside the gestures. `then` gets the number of what it found."""
        self.panel.say(words)
        command = Command(name, arguments, then and (lambda answer: then(answer["found"])), stroke=stroke)
        self._worker.when_open(lambda: self._queue(self._worker.searches, command))

    def stop(self, only_last: bool = False) -> bool:
        """End the fills and searches that are running or waiting, and return whether there were any."""
        lanes = self._worker.gestures, self._worker.searches
        pending = [(lane, command) for lane in lanes for command in lane.waiting if command.name in _STOPPABLE]
        if only_last:  # Reading the picture is no gesture of the user's.
            pending = [each for each in pending if each[1].name != "prepare"][-1:]
        for lane, command in reversed(pending):
            lane.withdraw(command)
        if pending:
            self._is_closing = False
            self.panel.say("Stopped.")
            self._show_strokes()
        return bool(pending)

    def undo(self) -> None:
        if not (self.pointer.drop_stroke() or self.stop(only_last=True)):
            self.do("undo")

    def use_tool(self, tool: str) -> None:
        self.pointer.tool = self.panel.tool = tool
        self.panel.show_tool()
        self.show_brush()
        self.view_changed()
        if tool == "thing":
            self.search("prepare", "Reading the picture, which takes a few seconds…", self._show_ready)
        elif tool == "dirt" and self.state.get("sensitivity") is None:
            self.find_dirt()

    def show_brush(self) -> None:
        self.pointer.size = self.brush_field.get_value()
        self.pointer.show()

    def find_dirt(self) -> None:
        def show(found: int) -> None:
            self.do("show_dirt", found=found, sensitivity=self.panel.sensitivity.get_value())

        self.search("find_dirt", "Looking for dirt…", show, shade=self.panel.shade.get_active_id())

    def view_changed(self) -> None:
        self.panel.zoom.set_text(f"{self.canvas.view.zoom:.0%}")
        if self._has_overlay():
            command = Command("overlay", {"view": self.canvas.view, "shown": self._shown()})
            self._worker.when_open(lambda: self._worker.overlays.add(command, replaces_waiting=True))
        else:
            self.canvas.show_overlay(None)

    def _shown(self) -> list[str]:
        """Return what the overlay is to show besides the marks."""
        panel, state = self.panel, self.state
        is_filled = state.get("has_filled_selection") or any(
            each.name == "selection" for each in self._worker.gestures.waiting
        )
        wanted = {
            "source": panel.source.get_active(),
            "selection": panel.has_selection and (panel.confines.get_active() or not is_filled),
            "protected": panel.tool == "protect" or state.get("has_marks"),
            "shadows": panel.tool == "thing",
            "lines": panel.tool == "line",
            "copying": panel.tool == "copy",
        }
        return [name for name, is_wanted in wanted.items() if is_wanted]

    def _has_overlay(self) -> bool:
        return bool(self.state.get("has_overlay") or {"source", "selection"} & set(self._shown()))

    def _read_selection(self) -> None:
        self.panel.has_selection = self._stack.image.is_valid and selection_bounds(self._stack.image) is not None
        self.panel.show_tool()
        if self.panel.has_selection:
            command = Command("read_selection", then=lambda _: self.view_changed())
            self._worker.when_open(lambda: self._worker.overlays.add(command))
        else:
            self.panel.confines.set_active(False)
            self.view_changed()

    def _show_ready(self, _: int) -> None:
        if not self._worker.searches.waiting:
            self.panel.say("Ready for a click.")

    def _take_gesture(self, stroke: Stroke, takes_away: bool) -> None:
        self.panel.original.set_active(False)  # Or the gesture would seem to do nothing.
        tool, is_marking = stroke.tool, self.panel.is_marking
        if tool == "thing" and is_marking:
            self._take_thing(stroke, "unmark" if takes_away else "mark")
        elif tool == "thing":
            self._take_thing(stroke, "exclude" if takes_away and stroke.is_click else "remove")
        elif tool == "protect" and stroke.is_click and self.panel.whole.get_active():
            self._take_thing(Stroke(tool, stroke.points[:1], 0, True), "unprotect" if takes_away else "protect")
        elif tool == "dirt" and stroke.is_click:
            self.do("toggle", point=stroke.points[0], radius=max(round(_CLICK_RADIUS / self.canvas.view.zoom), 1))
        else:
            tool = "mark" if is_marking or (tool == "remove" and takes_away and self.state.get("has_marks")) else tool
            how = {"takes_away": takes_away, "widens": self.panel.widens.get_active()}
            how["matches"] = self.panel.matches.get_active()
            self.do("stroke", stroke, tool=tool, points=stroke.points, size=stroke.size, **how)
        self._show_strokes()

    def _take_thing(self, click: Stroke, use: str) -> None:
        def take(found: int) -> None:
            self.do("thing", click, found=found, replaces=use == "exclude")

        asked = {"points": click.points, "use": use, "avoids_similar": self.panel.avoids_similar.get_active()}
        self.search("find_thing", "Finding the thing…", take, click, **asked)

    def _queue(self, lane: Any, command: Command) -> None:
        lane.add(command, replaces_waiting=command.name in _SUPERSEDED)
        self._is_slow = False
        GLib.timeout_add(_PATIENCE_MILLISECONDS, setattr, self, "_is_slow", True)
        self._show_strokes()

    def _show_strokes(self) -> None:
        waiting = (*self._worker.gestures.waiting, *self._worker.searches.waiting)
        self.canvas.show_strokes(
            [*(each.stroke for each in waiting if each.stroke), *filter(None, [self.pointer.drawing])]
        )

    def _show_progress(self, share: float, text: str) -> None:
        if self._is_slow:
            self.panel.say(f"{text or 'Working…'} {share:.0%}. Esc stops it.")

    def _finish(self, command: Command, outcome: Any) -> None:
        if isinstance(outcome, Refusal):
            self._refused(command, outcome)
        elif command.name == "overlay":
            ((view, pixels),) = outcome["pieces"]
            self.canvas.show_overlay(View(*view) if self._has_overlay() else None, pixels)
            return
        elif "steps" in outcome:
            self._show_answer(command, outcome)
        elif command.then:
            command.then(outcome)
        self._show_strokes()
        if self._is_closing:
            self._close_when_done()

    def _show_answer(self, command: Command, answer: dict[str, Any]) -> None:
        self.canvas.picture.update(pieces := answer.pop("pieces"))
        self.canvas.picture_changed(None if command.name == "replay" else [rectangle for rectangle, _ in pieces])
        self.state, self._worker.version = answer, answer["version"]
        self._unfilled = None
        self.pointer.source, self.pointer.offset = answer["source"] or None, answer["offset"] or None
        if answer["words"]:
            self.panel.say(answer["words"])
        if command.name in _RESTORING and answer["stored"]:
            self._restore(
                {name: value for name, value in answer["stored"].items() if name not in ("output", "sample-merged")}
            )
        if (
            command.name in ("thing", "reading") and answer["readings"][1]
        ):  # It comes later, so that the fill need not wait.
            self._worker.searches.add(
                Command("find_shadow", then=lambda own: self.do("offer_shadow", found=own["found"]))
            )
        self.panel.show_state(answer, self.dialog.is_shown("seed"))
        self.view_changed()

    def _refused(self, command: Command, refusal: Refusal) -> None:
        lane = self._worker.searches if command.name.startswith(("find", "prepare")) else self._worker.gestures
        if refusal.cause == "EmptyLayer" and not self._is_merged:
            self._restore({"sample-merged": True})
            self._reload()
            lane.add(command)
        elif refusal.cause == "NeedsDownload" and self._confirms(str(refusal), "_Download"):
            self._queue(lane, replace(command, may_download=True))
        else:
            self._is_closing = False
            self._unfilled = command if command.name in ("selection", "stroke", "thing", "fill_marks") else None
            self.panel.say("The model was not downloaded." if refusal.cause == "NeedsDownload" else str(refusal))
            if command.name == "prepare" and refusal.cause != "NeedsDownload":
                self._tell(str(refusal))

    def _settings(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return forms.fill_options(self._stack.image, self._fields, self.dialog.values()), self.dialog.stored()

    def _restore(self, settings: dict[str, Any]) -> None:
        self._is_restoring = True
        self.dialog.restore(settings)
        self._is_restoring = False

    def _settings_changed(self) -> None:
        """Fill again once the settings have stopped changing, since Reset changes them all in a row."""
        if not self._is_restoring:
            GLib.idle_add(self._follow_settings, priority=GLib.PRIORITY_HIGH)

    def _follow_settings(self) -> None:
        if self._kept is None:
            if self.dialog.stored()["sample-merged"] != self._worker.samples_merged:
                self._reload()
            command = Command("settings")
            if self._unfilled and self._unfilled not in self._worker.gestures.waiting:
                self._worker.gestures.add(self._unfilled)
            self._worker.when_open(lambda: self._queue(self._worker.gestures, command))

    def _come_back(self, *_: Any) -> None:
        if self._has_left:
            self._notice_changes()
            self._read_selection()

    def _notice_changes(self) -> bool:
        """Fill anew if the user has changed the image in GIMP, and return whether anything is amiss."""
        self._has_left = False
        try:
            if has_changed := self._worker.has_image_changed():
                self._reload()
            return has_changed
        except Refusal as refusal:
            self.panel.say(str(refusal))
            return True

    def _reload(self) -> None:
        try:
            self._worker.look_again()
        except Refusal as refusal:
            return self.panel.say(str(refusal))
        self._is_merged = "merged" in self._worker.scene.facts
        self.canvas.picture.close()
        self.canvas.picture = Picture(self._worker.scene.stack, self._is_merged)
        self._worker.when_open(lambda: self._worker.gestures.add_first(Command("replay")))

    def _respond(self, window: Any, response: int) -> None:
        if response == Gtk.ResponseType.OK and self._kept is None:
            window.stop_emission_by_name("response")
            if self.state.get("has_marks") and not self._confirms("The marks are not filled yet.", "_Leave Them"):
                return
            self._is_closing = True
            GLib.idle_add(self._worker.when_open, self._close_when_done)  # After a value that Enter has just set
        elif response in (Gtk.ResponseType.CANCEL, Gtk.ResponseType.DELETE_EVENT) and not self._may_cancel():
            window.stop_emission_by_name("response")

    def _may_cancel(self) -> bool:
        """Ask before work is lost. The fill with which Inpaint Selection opens is none."""
        has_work = self.state.get("has_work") or self.state.get("steps", 0) > 1
        return not has_work or self._confirms("Close the window, and drop what you have done in it?", "_Drop It")

    def _close_when_done(self) -> None:
        searches = [each for each in self._worker.searches.waiting if each.name == "find_thing"]
        if self._is_closing and not self._worker.gestures.waiting and not searches:
            self._is_closing = False
            if not self._notice_changes():
                self._worker.gestures.add(Command("keep", then=self._keep))

    def _keep(self, answer: dict[str, Any]) -> None:
        try:
            check_writable(self._worker.scene.stack, answer)
        except Refusal as refusal:
            return self.panel.say(str(refusal))
        self._kept = answer
        self._restore({"guide": "none"})
        self.dialog.window.response(Gtk.ResponseType.OK)

    def _confirms(self, question: str, yes: str) -> bool:
        return (
            self._message(question, "_Back", Gtk.ResponseType.CANCEL, yes, Gtk.ResponseType.OK) == Gtk.ResponseType.OK
        )

    def _tell(self, text: str) -> None:
        self._message(text, "_Close", Gtk.ResponseType.CANCEL)

    def _message(self, text: str, *buttons: Any) -> int:
        box = Gtk.MessageDialog(transient_for=self.dialog.window, modal=True, text=text, title="Inpaint")
        box.get_message_area().get_children()[0].set_selectable(True)  # It may hold a command to copy.
        box.add_buttons(*buttons)
        box.get_widget_for_response(Gtk.ResponseType.CANCEL).grab_focus()
        try:
            return int(box.run())
        finally:
            box.destroy()


def _keep_brush_size(field: Any) -> None:
    Gimp.attach_parasite(Gimp.Parasite.new(_BRUSH, Gimp.PARASITE_PERSISTENT, list(b"%d" % field.get_value_as_int())))


def _kept_brush_size() -> int:
    text = bytes(Gimp.get_parasite(_BRUSH).get_data()) if _BRUSH in Gimp.get_parasite_list() else b""
    return int(text) if text.isdigit() else 0


def _fill_most_of_the_screen(window: Any) -> None:
    display = Gdk.Display.get_default()
    _, x, y = display.get_default_seat().get_pointer().get_position()
    screen = display.get_monitor_at_point(x, y).get_workarea()
    window.set_default_size(int(_SCREEN_SHARE * screen.width), int(_SCREEN_SHARE * screen.height))
    window.set_position(Gtk.WindowPosition.CENTER)
