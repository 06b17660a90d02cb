"""What the window's buttons and keys do."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gi.repository import Gdk, Gtk

from .panel import TOOLS

_SIZE_STEP = 1.2
_ARROWS = {"Left": (1, 0), "Right": (-1, 0), "Up": (0, 1), "Down": (0, -1)}
_ARROW_PIXELS = 60


def connect_controls(window: Any) -> None:
    panel, canvas, dialog = window.panel, window.canvas, window.dialog

    def reading(change: int) -> None:
        window.do("reading", change=change, avoids_similar=panel.avoids_similar.get_active())

    def select_similar() -> None:
        window.search(
            "find_similar", "Looking for similar things…", lambda found: window.do("show_things", found=found)
        )

    def act(action: Callable[[], object], *_: Any) -> None:
        action()
        canvas.widget.grab_focus()  # A button that Alt has reached would keep the arrows and Enter.

    def use(tool: str, button: Any) -> None:
        if button.get_active():
            act(partial(window.use_tool, tool))

    def let_go(*_: Any) -> None:
        """Forget the keys that are held, whose release another window will get."""
        window.pointer.is_space_held = False
        panel.original.set_active(False)
        canvas.hide_marks(False)

    for button, action in (
        (panel.undo, window.undo),
        (panel.redo, partial(window.do, "redo")),
        (panel.again, partial(window.do, "try_again")),
        (panel.learned, lambda: window.do("try_learned", model=dialog.stored()["learned-model"] or "lama")),
        (panel.shadows, lambda: window.do("take_shadows", marks=panel.marks_first.get_active())),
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
        (panel.marks_first, panel.show_tool),
        (panel.whole, panel.show_tool),
        (panel.confines, window.view_changed),
        (panel.fit, canvas.fit),
        (panel.actual, partial(canvas.zoom_to, 1.0)),
        (panel.source, window.view_changed),
        (panel.original, lambda: canvas.show_original(panel.original.get_active())),
        (panel.settings, lambda: dialog.show_settings(panel.settings.get_active())),
        (panel.grow, lambda: dialog.restore({"grow": dialog.stored()["grow"] + window.state["grow"]})),
    ):
        button.connect("clicked", partial(act, action))
    for tool, button in panel.tools.items():
        button.connect("toggled", partial(use, tool))
    for field in (panel.size, panel.width):
        field.connect("value-changed", lambda _: window.show_brush())
        field.connect_after("activate", lambda _: canvas.widget.grab_focus())
    panel.shade.connect("changed", lambda _: window.find_dirt())
    panel.sensitivity.connect("value-changed", lambda scale: window.do("sensitivity", value=scale.get_value()))
    dialog.window.connect("key-press-event", partial(_on_key, window, True))
    dialog.window.connect("key-release-event", partial(_on_key, window, False))
    dialog.window.connect("focus-out-event", let_go)


def _on_key(window: Any, is_down: bool, toplevel: Any, event: Any) -> bool:
    """Return whether the key was ours."""
    key = (Gdk.keyval_name(Gdk.keyval_to_lower(event.keyval)) or "").removeprefix("KP_")
    held = event.state & (Gdk.ModifierType.CONTROL_MASK | Gdk.ModifierType.META_MASK | Gdk.ModifierType.MOD1_MASK)
    if not held and key == "space":
        window.pointer.is_space_held = is_down
        window.pointer.show()
    elif not held and key in ("o", "backslash"):
        window.panel.original.set_active(is_down)
    elif not held and key == "h":
        window.canvas.hide_marks(is_down)
    elif is_down and key == "Escape":
        return bool(window.pointer.drop_stroke() or window.stop())
    elif is_down and (action := _actions(window, held, event.state, toplevel.get_focus()).get(key)):
        action()
    else:
        return False
    return True


def _actions(window: Any, held: int, state: int, focus: Any) -> dict[str, Callable[[], object]]:
    """Return what each key does now. Digits, arrows and Enter are left to a field that has the focus."""
    panel, canvas = window.panel, window.canvas
    zooms: dict[str, Callable[[], object]] = {"0": canvas.fit, "1": partial(canvas.zoom_to, 1.0)}
    zooms |= dict.fromkeys(("minus", "Subtract"), partial(canvas.zoom_by, -1))
    zooms |= dict.fromkeys(("plus", "equal", "Add"), partial(canvas.zoom_by, 1))
    if held & Gdk.ModifierType.MOD1_MASK:
        return {"Left": panel.back.clicked, "Right": panel.forward.clicked}
    if held:
        is_shifted = state & Gdk.ModifierType.SHIFT_MASK
        return zooms | {"z": panel.redo.clicked if is_shifted else window.undo, "y": panel.redo.clicked}
    keys: dict[str, Callable[[], object]]
    keys = {tool.key: partial(panel.tools[name].set_active, True) for name, tool in TOOLS.items()}
    field = window.brush_field
    size = field.get_value()
    keys["bracketleft"] = partial(field.set_value, min(size / _SIZE_STEP, size - 1))
    keys["bracketright"] = partial(field.set_value, max(size * _SIZE_STEP, size + 1))
    keys["s"] = panel.source.clicked
    if not isinstance(focus, Gtk.Entry):
        keys |= zooms
    if focus in (canvas.widget, None):
        for name, (across, down) in _ARROWS.items():
            keys[name] = partial(
                canvas.pan, across * _ARROW_PIXELS * canvas.density, down * _ARROW_PIXELS * canvas.density
            )
        if panel.is_marking or panel.tool == "dirt" or window.state.get("has_marks"):
            keys |= dict.fromkeys(("Return", "Enter"), partial(window.do, "fill_marks"))
    return keys
