"""The window in which things are removed: it joins the canvas, the controls and the worker's session."""

from typing import Any

from gi.repository import Gdk, GLib, Gtk

from .. import actions, forms
from ..engine import Engine
from ..outputs import check_writable
from ..stack import Stack
from ..texts import Refusal
from .canvas import Canvas
from .controls import connect_controls
from .lanes import Command
from .painting import Stroke, View
from .panel import TOOLS, Panel
from .picture import Picture
from .pointer import Pointer
from .session import Session

_SCREEN_SHARE = 0.94  # That the window takes at first
_PATIENCE_MILLISECONDS = 200  # A fill that is done by then needs no word about its progress.
_CLICK_RADIUS = 8  # In the screen's pixels
_RESTORING = ("undo", "redo", "try_again", "other_try")  # After these the settings show those of the last fill.


class Window:
    def __init__(self, dialog: Any, engine: Engine, stack: Stack, fields: list[Any]) -> None:
        self.dialog, self._stack, self._fields = dialog, stack, fields
        self.state: dict[str, Any] = {}  # The worker's last answer to a gesture
        self._kept: dict[str, Any] | None = None
        self._is_restoring = self._is_closing = self._has_left = self._is_slow = False
        dialog.restore({"guide": "none"})  # A guide is drawn for one object.
        self._session = Session(engine, stack, self._settings, self._finish, self._show_progress)
        self.panel = Panel()
        self._is_merged = "merged" in self._session.scene.facts
        self.canvas = Canvas(Picture(stack, self._is_merged), self.view_changed)
        self.pointer = Pointer(self.canvas, self._take_gesture, self._show_strokes)
        dialog.add_above(self.panel.widget)
        dialog.move_beside(self.canvas.widget, self.panel.footer)
        connect_controls(self)
        dialog.on_change(self._settings_changed)
        dialog.window.connect("response", self._respond)
        dialog.window.connect("delete-event", lambda *_: True)  # GTK has sent a response, which decides.
        dialog.window.connect("focus-out-event", lambda *_: setattr(self, "_has_left", True))
        dialog.window.connect("focus-in-event", lambda *_: self._has_left and self._notice_changes() and False)
        _fill_most_of_the_screen(dialog.window)

    def run(self, selected: list[int] | None) -> None:
        """Show the window, with the selection filled if its bounds are given, and keep the result on OK."""
        self.panel.size.set_value(max(min(self.canvas.picture.width, self.canvas.picture.height) // 30, 8))
        self.panel.show_state({}, False)
        self.use_tool("remove")
        self.canvas.fit(selected)
        self.canvas.widget.grab_focus()
        if selected:
            self.do("selection")
        try:
            self.dialog.run()
        finally:
            self._session.close()
            self.canvas.picture.close()
        if self._kept and "rectangle" in self._kept:
            actions.keep(self._session.scene, self._kept)

    def do(self, name: str, stroke: Stroke | None = None, **arguments: Any) -> None:
        """Queue a gesture."""
        command = Command(name, arguments, stroke=stroke)
        self._session.when_open(lambda: self._queue(self._session.gestures, command))

    def search(self, name: str, words: str, then: Any = None, stroke: Stroke | None = None, **arguments: Any) -> None:
        """Start slow work beside the gestures. `then` gets the number of what it found."""
        self.panel.say(words)
        command = Command(name, arguments, then and (lambda answer: then(answer["found"])), stroke)
        self._session.when_open(lambda: self._queue(self._session.searches, command))

    def use_tool(self, tool: str) -> None:
        self.pointer.tool = tool
        self.pointer.show()
        self.panel.show_tool(tool)
        self.panel.say(TOOLS[tool][2])
        if tool == "thing":
            self._prepare_model()
        elif tool == "dirt" and self.state.get("sensitivity") is None:
            self.find_dirt()

    def find_dirt(self) -> None:
        def show(found: int) -> None:
            self.do("show_dirt", found=found, sensitivity=self.panel.sensitivity.get_value())

        self.search("find_dirt", "Looking for dirt…", show, shade=self.panel.shade.get_active_id())

    def view_changed(self) -> None:
        self.panel.zoom.set_text(f"{self.canvas.view.zoom:.0%}")
        shows_source = self.panel.source.get_active()
        if self.state.get("has_overlay") or (shows_source and self.state):
            arguments = {"view": self.canvas.view, "shows_source": shows_source}
            self._session.overlays.add(Command("overlay", arguments), replaces_waiting=True)
        else:
            self.canvas.show_overlay(None)

    def _prepare_model(self, may_download: bool = False) -> None:
        def ready(_: int) -> None:
            if self.pointer.tool == "thing" and not self._session.searches.waiting:
                self.panel.say(TOOLS["thing"][2])

        self.search("prepare", "Reading the picture, which takes a few seconds…", ready, may_download=may_download)

    def _take_gesture(self, stroke: Stroke, with_control: bool) -> None:
        if stroke.size:
            self.do("stroke", stroke, tool=stroke.tool, points=stroke.points, size=stroke.size, erases=with_control)
        elif stroke.tool == "dirt" or (self.state.get("has_marks") and self.state["sensitivity"] is None):
            x, y = map(int, stroke.points[0])
            self.do("toggle", x=x, y=y, radius=max(round(_CLICK_RADIUS / self.canvas.view.zoom), 1))
        else:
            columns, rows = zip(*stroke.points, strict=True)
            box = [min(columns), min(rows), max(columns), max(rows)] if len(rows) > 1 else None
            excludes = with_control and not box

            def remove(found: int) -> None:
                self.do("thing", found=found, avoids_similar=self.panel.avoids_similar.get_active(), replaces=excludes)

            points = [] if box else stroke.points
            self.search("find_thing", "Finding the thing…", remove, stroke, points=points, box=box, excludes=excludes)
        self._show_strokes()

    def _queue(self, lane: Any, command: Command) -> None:
        lane.add(command, replaces_waiting=command.name in ("settings", "sensitivity", "prepare", "find_dirt"))
        self._is_slow = False
        GLib.timeout_add(_PATIENCE_MILLISECONDS, setattr, self, "_is_slow", True)
        self._show_strokes()

    def _show_strokes(self) -> None:
        waiting = (*self._session.gestures.waiting, *self._session.searches.waiting)
        self.canvas.show_strokes(
            [*(each.stroke for each in waiting if each.stroke), *filter(None, [self.pointer.drawing])]
        )

    def _show_progress(self, share: float, text: str) -> None:
        if self._is_slow:
            self.panel.say(f"{text or 'Working…'} {share:.0%}")

    def _finish(self, command: Command, outcome: Any) -> None:
        if isinstance(outcome, Refusal):
            self._refused(command, outcome)
        elif command.name == "overlay":
            ((view, pixels),) = outcome["pieces"]
            is_wanted = self.state.get("has_overlay") or self.panel.source.get_active()
            self.canvas.show_overlay(View(*view) if is_wanted else None, pixels)
            return
        elif "steps" in outcome:
            self._show_answer(command, outcome)
        elif command.then:
            command.then(outcome)
        self._show_strokes()
        if self._is_closing:
            self._close_when_done()

    def _show_answer(self, command: Command, answer: dict[str, Any]) -> None:
        self.canvas.picture.update(answer.pop("pieces"))
        self.canvas.picture_changed()
        self.state = answer
        if answer["words"]:
            self.panel.say(answer["words"])
        if command.name in _RESTORING and answer["stored"]:
            self._restore(
                {name: value for name, value in answer["stored"].items() if name not in ("output", "sample-merged")}
            )
        self.panel.show_state(answer, self.dialog.is_shown("seed"))
        self.view_changed()

    def _refused(self, command: Command, refusal: Refusal) -> None:
        if refusal.cause == "EmptyLayer" and not self._is_merged:
            self._restore({"sample-merged": True})
            self._reload()
            is_search = command.name.startswith(("find", "prepare"))
            (self._session.searches if is_search else self._session.gestures).add(command)
        elif refusal.cause == "NeedsDownload" and self._confirms(str(refusal), "_Download"):
            self._prepare_model(may_download=True)
        else:
            self._is_closing = False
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
            if self.dialog.stored()["sample-merged"] != self._session.samples_merged:
                self._reload()
            self.do("settings")

    def _notice_changes(self) -> bool:
        """Fill anew if the user has changed the image in GIMP, and return whether anything is amiss."""
        self._has_left = False
        try:
            if has_changed := self._session.has_image_changed():
                self._reload()
            return has_changed
        except Refusal as refusal:
            self.panel.say(str(refusal))
            return True

    def _reload(self) -> None:
        try:
            self._session.look_again()
        except Refusal as refusal:
            return self.panel.say(str(refusal))
        self._is_merged = "merged" in self._session.scene.facts
        self.canvas.picture.close()
        self.canvas.picture = Picture(self._session.scene.stack, self._is_merged)
        self._session.when_open(lambda: self._session.gestures.add_first(Command("replay")))

    def _respond(self, window: Any, response: int) -> None:
        if response == Gtk.ResponseType.OK and self._kept is None:
            window.stop_emission_by_name("response")
            if self.state.get("has_marks") and not self._confirms("The marks are not filled yet.", "_Leave Them"):
                return
            self._is_closing = True
            GLib.idle_add(self._session.when_open, self._close_when_done)  # After a value that Enter has just set
        elif response in (Gtk.ResponseType.CANCEL, Gtk.ResponseType.DELETE_EVENT) and not self._may_cancel():
            window.stop_emission_by_name("response")

    def _may_cancel(self) -> bool:
        count = self.state.get("steps", 0)
        return count <= 1 or self._confirms(f"Drop all {count} changes?", "_Drop Them")

    def _close_when_done(self) -> None:
        searches = [each for each in self._session.searches.waiting if each.name == "find_thing"]
        if self._is_closing and not self._session.gestures.waiting and not searches:
            self._is_closing = False
            if not self._notice_changes():
                self._session.gestures.add(Command("keep", then=self._keep))

    def _keep(self, answer: dict[str, Any]) -> None:
        try:
            check_writable(self._session.scene.stack, answer)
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


def _fill_most_of_the_screen(window: Any) -> None:
    display = Gdk.Display.get_default()
    _, x, y = display.get_default_seat().get_pointer().get_position()
    screen = display.get_monitor_at_point(x, y).get_workarea()
    window.set_default_size(int(_SCREEN_SHARE * screen.width), int(_SCREEN_SHARE * screen.height))
    window.set_position(Gtk.WindowPosition.CENTER)
