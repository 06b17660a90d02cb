"""What the window's buttons and keys do."""

from collections.abc import Callable
from functools import partial
from typing import Any

from gi.repository import Gdk, Gtk

from .panel import TOOLS

_SIZE_STEP = 1.2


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
