"""The window's own controls. The fill's settings, which are folded away, come from the procedure's parameters."""

from typing import Any, NamedTuple

from gi.repository import Gdk, Gtk, Pango


class Tool(NamedTuple):
    label: str
    key: str
    icon: str  # One of GIMP's own
    options: tuple[str, ...]
    hint: str


TOOLS = {
    "remove": Tool(
        "Remove",
        "r",
        "gimp-tool-heal",
        ("size", "widens", "marks_first", "confines"),
        "Brush over what should go, or draw a loop round it. Shift-click draws a straight stroke.",
    ),
    "thing": Tool(
        "Click",
        "c",
        "gimp-tool-foreground-select",
        ("readings", "similar", "shadows", "marks_first", "confines"),
        "Click the thing that should go, or drag a box round it. Alt-click takes a part out of it.",
    ),
    "dirt": Tool(
        "Dirt",
        "d",
        "gimp-tool-airbrush",
        ("search", "size", "confines"),
        "Enter fills the pink marks. Click a mark, or drag across a part of one, to drop it or to accept it.",
    ),
    "mend": Tool(
        "Mend", "m", "view-refresh", ("size", "confines"), "Brush over a part of a fill to try only that again."
    ),
    "copy": Tool(
        "Copy",
        "f",
        "gimp-tool-clone",
        ("size", "matches", "confines"),
        "Copy from here: Alt-click a good place, then brush where it should go. The brush shows what it would copy.",
    ),
    "line": Tool(
        "Line",
        "l",
        "gimp-tool-path",
        ("width",),
        "Continue a line: draw along an edge, from outside the fill and through it. Alt erases a line.",
    ),
    "restore": Tool(
        "Restore", "e", "gimp-tool-eraser", ("size", "confines"), "Brush over a fill to bring the original back."
    ),
    "protect": Tool(
        "Protect",
        "p",
        "gimp-lock",
        ("size", "whole", "readings"),
        "Click a thing or brush over it, and it is neither filled nor copied. Alt takes the protection off.",
    ),
}
MARKING_HINT = "Brush and click to mark what should go, and hold Alt to take away. Enter fills it all at once."
_WIDEST_BRUSH = 2000
_BAR_HEIGHT, _FOOTER_HEIGHT = 38, 46  # Fixed, so that neither the picture nor OK moves
_STYLE = b"""
.inpaint-tools button { padding: 5px 2px; min-width: 56px; border-radius: 5px; }
.inpaint-tools label { font-size: 90%; }
.inpaint-tools button:checked, button.inpaint-main { background-image: none; background-color: #2f6fba; }
.inpaint-tools button:checked *, button.inpaint-main * { color: white; background-color: transparent; }
button.inpaint-main:disabled { opacity: 0.4; }
"""


class Panel:
    """The controls, in three parts for the window to place: `toolbar`, `header` and `footer`."""

    def __init__(self) -> None:
        style = Gtk.CssProvider()
        style.load_from_data(_STYLE)
        Gtk.StyleContext.add_provider_for_screen(Gdk.Screen.get_default(), style, Gtk.STYLE_PROVIDER_PRIORITY_USER + 1)
        self.tool, self.has_selection = "remove", False
        self.tools: dict[str, Any] = {}
        self.toolbar, self.header, self.footer = self._toolbar(), self._header(), self._footer()
        self.avoids_similar = _check("A_void similar things", "Do not copy other things like a clicked one.", True)
        for widget in (self.toolbar, self.header, self.footer, self.avoids_similar):
            widget.show_all()

    def show_tool(self) -> None:
        """Show the options of the active tool, and no others."""
        tool = TOOLS[self.tool]
        for name, widget in self._options.items():
            widget.set_visible(name in tool.options and (name != "confines" or self.has_selection))
        self._name.set_markup(f"<b>{tool.label}</b>")
        self._hint.set_text(MARKING_HINT if self.is_marking else tool.hint)

    @property
    def is_marking(self) -> bool:
        return "marks_first" in TOOLS[self.tool].options and bool(self.marks_first.get_active())

    def say(self, text: str) -> None:
        if self._status.get_text() != text:  # Setting it lays the whole window out again.
            self._status.set_text(text)
            self._status.set_tooltip_text(text)

    def show_state(self, state: dict[str, Any], is_random: bool) -> None:
        """Offer what applies after the worker's last answer."""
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
            (self.shadows, state.get("has_shadows")),
        ):
            button.set_sensitive(bool(applies))
        has_marks = bool(state.get("has_marks"))
        self._marks.set_visible(has_marks)
        self._last_fill.set_visible(bool(tries) and not has_marks)
        self._tries.set_text(f"{chosen + 1} of {tries}")
        self.grow.set_label(f"Tight mask: grow it _by {state.get('grow')}")
        self.grow.set_visible(bool(state.get("grow")))

    def _toolbar(self) -> Any:
        bar = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=2, margin=4)
        bar.get_style_context().add_class("inpaint-tools")
        for name, tool in TOOLS.items():
            first = next(iter(self.tools.values()), None)
            button = Gtk.RadioButton(group=first, draw_indicator=False, can_focus=False, relief=Gtk.ReliefStyle.NONE)
            face = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=2)
            face.add(Gtk.Image(icon_name=tool.icon, pixel_size=24))
            face.add(Gtk.Label(label=tool.label))
            button.add(face)
            button.set_tooltip_text(f"{tool.hint} (key {tool.key.upper()})")
            bar.add(button)
            self.tools[name] = button
        return bar

    def _header(self) -> Any:
        self.size, self.width = (Gtk.SpinButton.new_with_range(1, _WIDEST_BRUSH, 1) for _ in range(2))
        for field in (self.size, self.width):
            field.set_tooltip_text("In pixels of the image. The keys are [ and ].")
        self.marks_first = _check("Mar_k first, fill later", MARKING_HINT)
        self.confines = _check("_Inside the selection", "Keep strokes and clicks to what is selected in GIMP.")
        self.selection = _button("Fill Selection", "Fill what is selected in GIMP now.")
        self.whole = _check("A click takes the _whole thing", "Otherwise a click is one dab of the brush.", True)
        self.widens = _check("_Whole shadows", "Widen a stroke that lies on a soft shadow to where that ends.", True)
        self.shadows = _button(
            "Take Shado_w", "Take the shadows that are offered in yellow. A click on one takes it too."
        )
        self.shadows.get_style_context().add_class("inpaint-main")
        self.matches = _check(
            "Match the colo_ur", "To the stroke's rim. Untick it where the rim itself is wrong.", True
        )
        self.smaller = _button("Smaller", "Take a smaller reading of the last click, such as one part.")
        self.larger = _button("Larger", "Take a larger reading of the last click.")
        self.similar = _button("Select Simila_r", "Mark the other things like the last one, to remove them too.")
        self.sensitivity = Gtk.Scale.new_with_range(Gtk.Orientation.HORIZONTAL, 0, 1, 0.05)
        self.sensitivity.set_properties(value_pos=Gtk.PositionType.RIGHT, width_request=150, focus_on_click=False)
        self.sensitivity.set_value(0.5)
        self.shade = Gtk.ComboBoxText(focus_on_click=False)
        for value, label in (("both", "Light and dark"), ("light", "Light only"), ("dark", "Dark only")):
            self.shade.append(value, label)
        self.shade.set_active(0)
        self.search = _icon("gimp-image-reload", "Search again, in the picture as it is now")
        self._options = {
            "search": _row(Gtk.Label(label="Sensitivity"), self.sensitivity, self.shade, self.search),
            "size": _row(_label("Si_ze", self.size), self.size),
            "width": _row(_label("_Width", self.width), self.width),
            "whole": self.whole,
            "readings": _row(self.smaller, self.larger),
            "similar": self.similar,
            "shadows": self.shadows,
            "widens": self.widens,
            "matches": self.matches,
            "marks_first": self.marks_first,
            "confines": _row(self.confines, self.selection),
        }
        self._name, self._hint = Gtk.Label(xalign=0, width_chars=8), _text(lines=1)
        options = Gtk.ScrolledWindow(hscrollbar_policy=Gtk.PolicyType.EXTERNAL, vscrollbar_policy=Gtk.PolicyType.NEVER)
        options.add(_row(self._name, *self._options.values(), spacing=14))  # It must never widen the window.
        bar = Gtk.Box(height_request=_BAR_HEIGHT)
        bar.pack_start(options, True, True, 0)
        bar.pack_end(self._view_buttons(), False, False, 0)
        header = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, margin_start=4, margin_end=6, margin_bottom=4)
        header.add(bar)
        header.add(self._hint)
        return header

    def _view_buttons(self) -> Any:
        self.undo, self.redo = _icon("edit-undo", "Undo (Ctrl+Z)"), _icon("edit-redo", "Redo (Ctrl+Y)")
        self.original = _icon("gimp-visible", "Show the original (hold O or \\)", Gtk.ToggleButton)
        self.source = _icon("gimp-sample-point", "Show source: where the last fill may copy from (S)", Gtk.ToggleButton)
        self.fit, self.actual = _icon("zoom-fit-best", "Fit (0)"), _icon("zoom-original", "100 % (1)")
        self.zoom = Gtk.Label(width_chars=6, tooltip_text="The wheel zooms. Hold Space and drag to pan.")
        self.settings = _button("Setti_ngs", "The method, the output and saved settings", Gtk.ToggleButton)
        self.settings.set_properties(image=Gtk.Image(icon_name="preferences-system"), always_show_image=True)
        self.settings.set_relief(Gtk.ReliefStyle.NONE)
        groups = (self.undo, self.redo), (self.original, self.source), (self.fit, self.actual, self.zoom)
        return _row(*(_row(*group, spacing=0) for group in groups), self.settings, spacing=12)

    def _footer(self) -> Any:
        self._status = _text(lines=2)
        self.fill_marks = _button("Fi_ll Marks", "Fill all that is pink (Enter).")
        self.fill_marks.get_style_context().add_class("inpaint-main")
        self.drop_marks = _button("Drop Marks", "Take all marks away, and fill none.")
        self.grow = _button("", "The masked thing runs on outside the mask.")
        self.again = _button("Tr_y Again", "Fill the last place in another way.")
        self.back, self.forward = (
            _icon("go-previous", "The try before (Alt+Left)"),
            _icon("go-next", "The next (Alt+Right)"),
        )
        self.learned = _button(
            "Try Le_arned", "Let a network draft the shapes of the last fill. It asks before it downloads."
        )
        self._tries = Gtk.Label(width_chars=6)
        self._marks = _row(self.drop_marks, self.fill_marks)
        self._last_fill = _row(
            self.grow, self.again, self.learned, _row(self.back, self._tries, self.forward, spacing=0)
        )
        footer = Gtk.Box(spacing=6, margin_start=10, margin_end=18, height_request=_FOOTER_HEIGHT)
        footer.pack_start(self._status, True, True, 0)
        footer.pack_start(_row(self._marks, self._last_fill), False, False, 0)
        return footer


def _button(label: str, tooltip: str, kind: Any = Gtk.Button) -> Any:
    return kind(label=label, use_underline=True, tooltip_text=tooltip, focus_on_click=False)


def _icon(name: str, tooltip: str, kind: Any = Gtk.Button) -> Any:
    image = Gtk.Image(icon_name=name, pixel_size=18)
    return kind(image=image, tooltip_text=tooltip, focus_on_click=False, relief=Gtk.ReliefStyle.NONE)


def _check(label: str, tooltip: str, is_active: bool = False) -> Any:
    button = _button(label, tooltip, Gtk.CheckButton)
    button.set_active(is_active)
    return button


def _label(text: str, field: Any) -> Any:
    return Gtk.Label(label=text, use_underline=True, mnemonic_widget=field)


def _text(lines: int) -> Any:
    return Gtk.Label(xalign=0, wrap=lines > 1, lines=lines, ellipsize=Pango.EllipsizeMode.END, max_width_chars=20)


def _row(*widgets: Any, spacing: int = 6) -> Any:
    row = Gtk.Box(spacing=spacing, valign=Gtk.Align.CENTER)
    for widget in widgets:
        row.add(widget)
    return row
