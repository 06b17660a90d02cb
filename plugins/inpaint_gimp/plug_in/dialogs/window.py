"""The window in which things are removed: it joins the canvas, the controls and the worker's session."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gi.repository import Gdk, GLib, Gtk

from .. import actions, forms
from ..engine import Engine
from ..outputs import check_writable
from ..stack import Stack
from ..texts import Refusal
from .canvas import Canvas, Stroke, View
from .conversation import Command, Conversation
from .panel import TOOLS, Panel
from .picture import Picture
from .pointer import Pointer

_SCREEN_SHARE = 0.94  # That the window takes at first
_PATIENCE_MILLISECONDS = 200  # A fill that is done by then needs no word about its progress.
_SUPERSEDED = ("settings", "sensitivity", "prepare", "find_dirt")  # Only the last of these in a row is needed.
_CLICK_RADIUS = 8  # In the screen's pixels
_RESTORING = ("undo", "redo", "try_again", "other_try")  # After these the settings show those of the last fill.
_SIZE_STEP = 1.2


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
            self._worker.close()
            self.canvas.picture.close()
        if self._kept and "rectangle" in self._kept:
            actions.keep(self._worker.scene, self._kept)

    def do(self, name: str, stroke: Stroke | None = None, **arguments: Any) -> None:
        """Queue a gesture."""
        command = Command(name, arguments, stroke=stroke)
        self._worker.when_open(lambda: self._queue(self._worker.gestures, command))

    def search(self, name: str, words: str, then: Any = None, stroke: Stroke | None = None, **arguments: Any) -> None:
        """Start slow work beside the gestures. `then` gets the number of what it found."""
        self.panel.say(words)
        command = Command(name, arguments, then and (lambda answer: then(answer["found"])), stroke)
        self._worker.when_open(lambda: self._queue(self._worker.searches, command))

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
            self._worker.overlays.add(Command("overlay", arguments), replaces_waiting=True)
        else:
            self.canvas.show_overlay(None)

    def _prepare_model(self, may_download: bool = False) -> None:
        def ready(_: int) -> None:
            if self.pointer.tool == "thing" and not self._worker.searches.waiting:
                self.panel.say(TOOLS["thing"][2])

        self.search("prepare", "Reading the picture, which takes a few seconds…", ready, may_download=may_download)

    def _take_gesture(self, stroke: Stroke, with_control: bool) -> None:
        if stroke.size:
            self.do("stroke", stroke, tool=stroke.tool, points=stroke.points, size=stroke.size, erases=with_control)
        elif stroke.tool == "dirt" or (self.state.get("has_marks") and self.state["sensitivity"] is None):
            x, y = map(int, stroke.points[0])
            self.do("toggle", x=x, y=y, radius=max(round(_CLICK_RADIUS / self.canvas.view.zoom), 1))
        else:
            excludes = with_control and len(stroke.points) == 1
            asked = {
                "points": stroke.points,
                "excludes": excludes,
                "avoids_similar": self.panel.avoids_similar.get_active(),
            }
            self.search(
                "find_thing",
                "Finding the thing…",
                lambda found: self.do("thing", found=found, replaces=excludes),
                stroke,
                **asked,
            )
        self._show_strokes()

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
        self.state, self._worker.version = answer, answer["version"]
        self._unfilled = None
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
            (self._worker.searches if is_search else self._worker.gestures).add(command)
        elif refusal.cause == "NeedsDownload" and self._confirms(str(refusal), "_Download"):
            self._prepare_model(may_download=True)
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
        count = self.state.get("steps", 0)
        return count <= 1 or self._confirms(f"Drop all {count} changes?", "_Drop Them")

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


def _fill_most_of_the_screen(window: Any) -> None:
    display = Gdk.Display.get_default()
    _, x, y = display.get_default_seat().get_pointer().get_position()
    screen = display.get_monitor_at_point(x, y).get_workarea()
    window.set_default_size(int(_SCREEN_SHARE * screen.width), int(_SCREEN_SHARE * screen.height))
    window.set_position(Gtk.WindowPosition.CENTER)


def connect_controls(window: Any) -> None:
    panel, canvas, pointer = window.panel, window.canvas, window.pointer

    def reading(change: int) -> None:
        window.do("reading", change=change, avoids_similar=panel.avoids_similar.get_active())

    def select_similar() -> None:
        window.search(
            "find_similar", "Looking for similar things…", lambda found: window.do("show_things", found=found)
        )

    def set_size(field: Any) -> None:
        pointer.size = field.get_value()
        pointer.show()

    for button, action in (
        (panel.undo, partial(window.do, "undo")),
        (panel.redo, partial(window.do, "redo")),
        (panel.again, partial(window.do, "try_again")),
        (panel.back, partial(window.do, "other_try", change=-1)),
        (panel.forward, partial(window.do, "other_try", change=1)),
        (panel.fill_marks, partial(window.do, "fill_marks")),
        (panel.drop_marks, partial(window.do, "drop_marks")),
        (panel.selection, partial(window.do, "selection")),
        (panel.smaller, partial(reading, -1)),
        (panel.larger, partial(reading, 1)),
        (panel.avoids_similar, partial(reading, 0)),
        (panel.similar, select_similar),
        (panel.search, window.find_dirt),
        (panel.fit, canvas.fit),
        (panel.actual, partial(canvas.zoom_to, 1.0)),
        (panel.source, window.view_changed),
        (panel.original, lambda: canvas.show_original(panel.original.get_active())),
        (panel.grow, lambda: window.dialog.restore({"grow": window.dialog.stored()["grow"] + window.state["grow"]})),
    ):
        button.connect("clicked", lambda _, action=action: action())
    for tool, button in panel.tools.items():
        button.connect("toggled", lambda each, tool=tool: each.get_active() and window.use_tool(tool))
    panel.size.connect("value-changed", set_size)
    panel.shade.connect("changed", lambda _: window.find_dirt())
    panel.sensitivity.connect("value-changed", lambda scale: window.do("sensitivity", value=scale.get_value()))
    window.dialog.window.connect("key-press-event", partial(_on_key, window, True))
    window.dialog.window.connect("key-release-event", partial(_on_key, window, False))
    window.dialog.window.connect("focus-out-event", lambda *_: setattr(pointer, "is_space_held", False))


def _on_key(window: Any, is_down: bool, toplevel: Any, event: Any) -> bool:
    """Return whether the key was ours. Digits are left to a field that is being typed in."""
    key = Gdk.keyval_name(Gdk.keyval_to_lower(event.keyval))
    held = event.state & (Gdk.ModifierType.CONTROL_MASK | Gdk.ModifierType.META_MASK | Gdk.ModifierType.MOD1_MASK)
    if not held and key == "space":
        window.pointer.is_space_held = is_down
        window.pointer.show()
    elif not held and key in ("o", "backslash"):
        window.panel.original.set_active(is_down)
    elif is_down and (
        action := _action_of(window, key, held, event.state, isinstance(toplevel.get_focus(), Gtk.Entry))
    ):
        action()
    else:
        return False
    return True


def _action_of(window: Any, key: str, held: int, state: int, is_typing: bool) -> Callable[[], object] | None:
    panel, canvas, size = window.panel, window.canvas, window.panel.size.get_value()
    keys: dict[str, Callable[[], object]]
    if held & Gdk.ModifierType.MOD1_MASK:
        keys = {"Left": panel.back.clicked, "Right": panel.forward.clicked}
    elif held:
        keys = {
            "z": (panel.redo if state & Gdk.ModifierType.SHIFT_MASK else panel.undo).clicked,
            "y": panel.redo.clicked,
        }
    else:
        keys = {letter: partial(panel.tools[tool].set_active, True) for tool, (_, letter, _) in TOOLS.items()}
        keys["bracketleft"] = partial(panel.size.set_value, min(size / _SIZE_STEP, size - 1))
        keys["bracketright"] = partial(panel.size.set_value, max(size * _SIZE_STEP, size + 1))
        if not is_typing:
            keys |= {"0": canvas.fit, "1": panel.actual.clicked, "minus": partial(canvas.zoom_by, -1)}
            keys |= dict.fromkeys(("plus", "equal"), partial(canvas.zoom_by, 1))
    return keys.get(key)
