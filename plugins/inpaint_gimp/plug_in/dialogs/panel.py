"""The window's own controls. The fill's settings below them come from the procedure's parameters."""

from typing import Any

from gi.repository import Gtk, Pango

TOOLS = {  # Each has a label, a key and a hint.
    "remove": ("Remove", "r", "Brush over a thing, or draw a loop round it. Shift-click draws a straight stroke."),
    "thing": ("Click a thing", "c", "Click a thing, or drag a box round it. Ctrl-click takes a part out of it."),
    "dirt": ("Find dirt", "d", "Click a mark to drop it or to accept it, then press Fill Marks."),
    "mend": ("Mend", "m", "Brush over a part of a fill to try only that again."),
    "restore": ("Restore", "e", "Brush over a fill to bring the original back."),
    "avoid": ("Avoid", "a", "Brush over what must not be copied into a fill. Ctrl erases."),
}
WIDEST_BRUSH = 2000


class Panel:
    def __init__(self) -> None:
        self.tools: dict[str, Any] = {}
        grid = Gtk.Grid(column_homogeneous=True, row_spacing=2, column_spacing=2)
        for number, (name, (label, key, hint)) in enumerate(TOOLS.items()):
            first = next(iter(self.tools.values()), None)
            button = Gtk.RadioButton(group=first, label=label, draw_indicator=False, focus_on_click=False)
            button.set_tooltip_text(f"{hint} (key {key.upper()})")
            grid.attach(button, number % 3, number // 3, 1, 1)
            self.tools[name] = button
        self.size = Gtk.SpinButton.new_with_range(1, WIDEST_BRUSH, 1)
        self.size.set_tooltip_text("In pixels of the image. The keys are [ and ].")
        self.smaller = _button("Smaller", "Take a smaller reading of the last click, such as one part.")
        self.larger = _button("Larger", "Take a larger reading of the last click.")
        self.similar = _button("Select _Similar", "Mark the other things like the last one, to remove them too.")
        self.avoids_similar = _check("A_void similar things", "Do not copy other things like the clicked one.", True)
        self.sensitivity = Gtk.Scale.new_with_range(Gtk.Orientation.HORIZONTAL, 0, 1, 0.05)
        self.sensitivity.set_value(0.5)
        self.sensitivity.set_value_pos(Gtk.PositionType.RIGHT)
        self.shade = Gtk.ComboBoxText()
        for value, label in (("both", "Light and dark"), ("light", "Light only"), ("dark", "Dark only")):
            self.shade.append(value, label)
        self.shade.set_active(0)
        self.search = _button("Search Again", "Look for dirt in the picture as it is now.")
        self._pages = Gtk.Stack()  # It is as high as its highest page, so nothing below it moves.
        self._pages.add_named(_column(_row(_label("Brush size"), self.size)), "brush")
        self._pages.add_named(_column(_row(self.smaller, self.larger, self.similar), self.avoids_similar), "thing")
        dirt = _column(_row(_label("Sensitivity"), self.sensitivity), _row(self.shade, self.search))
        self._pages.add_named(dirt, "dirt")
        self.fill_marks = _button("Fi_ll Marks", "Fill the pink marks.")
        self.drop_marks = _button("Drop Marks", "Take all marks away, and fill none.")
        self.selection = _button("Fill Selection", "Fill what is selected in GIMP now.")
        self.undo, self.redo = _button("Undo", "Ctrl+Z"), _button("Redo", "Ctrl+Y or Ctrl+Shift+Z")
        self.again = _button("Tr_y Again", "Fill the last place in another way.")
        self.back, self.forward = _button("‹", "The try before (Alt+Left)"), _button("›", "The next try (Alt+Right)")
        self.tries = Gtk.Label(width_chars=7)
        self.fit, self.actual = _button("Fit", "Show the whole picture (0)"), _button("100 %", "Key 1")
        self.zoom = Gtk.Label(width_chars=7, tooltip_text="The wheel zooms. Hold Space and drag to pan.")
        self.original = _check("Origi_nal", "Show it without the fills. Or hold the key O or \\.")
        self.source = _check("Sho_w source", "Tint green where the last fill may be copied from.")
        self.widget = _column(
            grid,
            self._pages,
            _row(self.fill_marks, self.drop_marks, self.selection),
            Gtk.Separator(),
            _row(self.undo, self.redo),
            _row(self.again, self.back, self.tries, self.forward),
            Gtk.Separator(),
            _row(self.fit, self.actual, self.zoom),
            _row(self.original, self.source),
            Gtk.Separator(),
        )
        self.widget.show_all()
        self.status = Gtk.Label(xalign=0, wrap=True, lines=2, ellipsize=Pango.EllipsizeMode.END, visible=True)
        self.status.set_max_width_chars(20)
        self.grow = _button("", "The masked thing runs on outside the mask.")
        self.grow.set_valign(Gtk.Align.CENTER)
        self.footer = Gtk.Box(spacing=6, margin_start=6, margin_end=6, visible=True)
        self.footer.pack_start(self.status, True, True, 0)
        self.footer.pack_start(self.grow, False, False, 0)

    def show_tool(self, tool: str) -> None:
        self._pages.set_visible_child_name(tool if tool in ("thing", "dirt") else "brush")

    def say(self, text: str) -> None:
        if self.status.get_text() != text:  # Setting it lays the whole window out again.
            self.status.set_text(text)
            self.status.set_tooltip_text(text)

    def show_state(self, state: dict[str, Any], is_random: bool) -> None:
        """Enable what applies after the worker's last answer."""
        (chosen, tries), (reading, readings) = state.get("tries", (0, 0)), state.get("readings", (0, 0))
        for button, applies in (
            (self.undo, state.get("can_undo")),
            (self.redo, state.get("can_redo")),
            (self.again, tries and is_random),
            (self.back, chosen > 0),
            (self.forward, chosen + 1 < tries),
            (self.smaller, reading > 0),
            (self.larger, reading + 1 < readings),
            (self.similar, readings),
            (self.fill_marks, state.get("has_marks")),
            (self.drop_marks, state.get("has_marks")),
        ):
            button.set_sensitive(bool(applies))
        self.tries.set_text(f"{chosen + 1} of {tries}" if tries else "")
        self.grow.set_label(f"The mask is tight: grow it _by {state.get('grow')}")
        self.grow.set_visible(bool(state.get("grow")))


def _button(label: str, tooltip: str) -> Any:
    return Gtk.Button(label=label, use_underline=True, tooltip_text=tooltip, focus_on_click=False)


def _check(label: str, tooltip: str, is_active: bool = False) -> Any:
    return Gtk.CheckButton(label=label, use_underline=True, tooltip_text=tooltip, active=is_active)


def _label(text: str) -> Any:
    return Gtk.Label(label=text, xalign=0)


def _row(*widgets: Any) -> Any:
    row = Gtk.Box(spacing=4)
    for widget in widgets:
        row.pack_start(widget, not isinstance(widget, Gtk.Label), True, 0)
    return row


def _column(*widgets: Any) -> Any:
    column = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=5)
    for widget in widgets:
        column.pack_start(widget, False, False, 0)
    return column
