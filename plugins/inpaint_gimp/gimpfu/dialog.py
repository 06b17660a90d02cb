"""The dialog that is generated from a procedure's parameters. GIMP stores its values and supplies its buttons."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import gi

gi.require_version("GimpUi", "3.0")
gi.require_version("Gtk", "3.0")

from gi.repository import Gdk, GimpUi, GObject, Gtk, Pango

from .errors import CancelError
from .parameters import (
    PF_CHANNEL,
    PF_LAYER,
    PF_OPTION,
    PF_RADIO,
    PF_STRING,
    PF_TOGGLE,
    Parameter,
    applicable,
    function_arguments,
)

_BOTH_WAYS = GObject.BindingFlags.BIDIRECTIONAL | GObject.BindingFlags.SYNC_CREATE
_BUTTON_WIDTH = 86
_RESET = 1  # The response of GIMP's button
_SECTION_HEIGHT = 120  # More scrolls, so that the buttons stay on a laptop's screen.


class Dialog:
    """A procedure's dialog. A plug-in may add widgets of its own before it calls `run`."""

    def __init__(self, procedure: Any, config: Any, parameters: list[Parameter], image: Any) -> None:
        GimpUi.init(procedure.get_name())
        title = (procedure.get_menu_label() or procedure.get_name()).replace("_", "").rstrip(".")
        self.window = GimpUi.ProcedureDialog.new(procedure, config, title)
        self._config, self._parameters, self._image = config, parameters, image
        self._form = _Form(parameters, config, image)
        self._above = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=4, margin=6, margin_bottom=0, visible=True)
        self.window.get_content_area().pack_start(self._above, True, True, 0)
        self.window.get_content_area().pack_start(self._form.box, False, False, 0)
        self.window.set_resizable(False)  # So that it shrinks when rows are hidden
        self._watching = [config.connect("notify", lambda *_: self._form.show_applicable())]

    def add_above(self, widget: Any) -> None:
        self._above.pack_start(widget, False, True, 0)

    def frame(self, main: Any, toolbar: Any, header: Any, footer: Any) -> None:
        """Give the window to `main`, with `footer` beside the buttons. The rows fold away at its side."""
        content, column = self.window.get_content_area(), Gtk.Box(orientation=Gtk.Orientation.VERTICAL, visible=True)
        buttons = self.window.get_widget_for_response(Gtk.ResponseType.OK).get_parent()
        others = [each for each in content.get_children() if each not in (self._above, self._form.box)]
        for child in (self._above, self._form.box, *(each for each in others if not buttons.is_ancestor(each))):
            content.remove(child)
            column.pack_start(child, False, False, 0)
        self._side = Gtk.ScrolledWindow(
            hscrollbar_policy=Gtk.PolicyType.NEVER, overlay_scrolling=False, no_show_all=True
        )
        self._side.add(column)
        grid = Gtk.Grid(visible=True)
        main.set_properties(hexpand=True, vexpand=True)
        self._side.set_hexpand(False)
        for child, place in (
            (toolbar, (0, 0, 1, 2)),
            (header, (1, 0, 2, 1)),
            (main, (1, 1, 1, 1)),
            (self._side, (2, 1, 1, 1)),
        ):
            grid.attach(child, *place)
        content.pack_start(grid, True, True, 0)
        content.set_border_width(0)
        if isinstance(buttons, Gtk.HeaderBar):
            content.pack_start(footer, False, True, 0)
        else:
            buttons.set_properties(layout_style=Gtk.ButtonBoxStyle.END, valign=Gtk.Align.CENTER, hexpand=False)
            for button in buttons.get_children():  # Or the others would widen when Reset appears.
                buttons.set_child_non_homogeneous(button, True)
                button.set_size_request(_BUTTON_WIDTH, -1)
            buttons.get_parent().set_halign(Gtk.Align.FILL)
            buttons.get_parent().set_orientation(Gtk.Orientation.HORIZONTAL)
            buttons.get_parent().pack_start(footer, True, True, 0)
            buttons.get_parent().set_child_packing(buttons, False, False, 0, Gtk.PackType.END)
        self._form.unfold_freely()
        self.show_settings(False)
        self.window.set_resizable(True)
        self.window.set_type_hint(Gdk.WindowTypeHint.NORMAL)  # A dialog gets no button to maximise it.

    def show_settings(self, is_shown: bool) -> None:
        """Unfold the rows of a framed window with GIMP's button Reset, or fold them away."""
        for widget in filter(None, (self._side, self.window.get_widget_for_response(_RESET))):
            widget.set_visible(is_shown)

    def add_below(self, widget: Any) -> None:
        self._form.box.pack_start(widget, False, False, 0)

    def on_change(self, function: Callable[[], None]) -> None:
        self._watching.append(self._config.connect("notify", lambda *_: function()))

    def is_shown(self, name: str) -> bool:
        return name in applicable(self._parameters, self._config)

    def values(self) -> list[Any]:
        """Return what gimpfu would pass to the plug-in's function."""
        return function_arguments(self._parameters, self._config, self._image)

    def stored(self) -> dict[str, Any]:
        """Return the settings as GIMP stores them."""
        return {each.key: self._config.get_property(each.key) for each in self._parameters}

    def restore(self, settings: dict[str, Any]) -> None:
        with self._config.freeze_notify():
            for key, value in settings.items():
                self._config.set_property(key, value)

    def run(self) -> list[Any]:
        """Return the values once the user has pressed OK, or raise CancelError."""
        try:
            if self.window.run():
                return self.values()
            raise CancelError
        finally:
            for watching in self._watching:
                self._config.disconnect(watching)
            self.window.destroy()
            Gdk.flush()  # Or the window would stay on the screen while the function runs.


class _Form:
    def __init__(self, parameters: list[Parameter], config: Any, image: Any) -> None:
        self.box = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=3, border_width=6, visible=True)
        self._parameters, self._config, self._image = parameters, config, image
        self._labels = Gtk.SizeGroup(mode=Gtk.SizeGroupMode.HORIZONTAL)
        self._rows: dict[str, Any] = {}
        self._sections: dict[str, Any] = {}
        for parameter in (each for each in parameters if not each.hints.get("hidden")):
            self._rows[parameter.name] = row = self._row(parameter)
            self._holder(parameter.hints.get("section")).pack_start(row, False, False, 0)
        self.show_applicable()

    def show_applicable(self) -> None:
        shown = applicable(self._parameters, self._config)
        for name, row in self._rows.items():
            row.set_visible(name in shown)
        for expander, rows in self._sections.values():
            expander.set_visible(any(row.get_visible() for row in rows.get_children()))

    def unfold_freely(self) -> None:
        """Let the sections take their full height, inside a column that scrolls as a whole."""
        for expander, _ in self._sections.values():
            expander.get_child().set_policy(Gtk.PolicyType.NEVER, Gtk.PolicyType.NEVER)

    def _holder(self, section: str | None) -> Any:
        if section is None:
            return self.box
        if section not in self._sections:
            rows = Gtk.Box(orientation=Gtk.Orientation.VERTICAL, spacing=3, margin_top=3)
            scrolled = Gtk.ScrolledWindow(
                hscrollbar_policy=Gtk.PolicyType.NEVER,
                overlay_scrolling=False,
                propagate_natural_height=True,
                max_content_height=_SECTION_HEIGHT,
            )
            scrolled.add(rows)
            expander = Gtk.Expander(label=section, use_underline=True, child=scrolled, focus_on_click=False)
            expander.show_all()
            self.box.pack_end(expander, False, False, 0)
            self._sections[section] = expander, rows
        return self._sections[section][1]

    def _row(self, parameter: Parameter) -> Any:
        widget, shown_property = _widget(parameter, self._image)
        # The wheel would change a value as it passes over, where the user means to scroll or to zoom.
        widget.connect("scroll-event", lambda own, _: own.stop_emission_by_name("scroll-event"))
        widget.set_focus_on_click(isinstance(widget, Gtk.Entry))  # Or the arrow keys would change it afterwards.
        self._config.bind_property(parameter.key, widget, shown_property, _BOTH_WAYS)
        if parameter.type in (PF_LAYER, PF_CHANNEL) and widget.get_active() < 0:
            widget.set_active(0)
        label = Gtk.Label(label="" if parameter.type == PF_TOGGLE else parameter.label, xalign=0, use_underline=True)
        label.set_mnemonic_widget(widget)
        self._labels.add_widget(label)
        row = Gtk.Box(spacing=12, tooltip_text=parameter.hints.get("help"))
        row.pack_start(label, False, False, 0)
        row.pack_start(widget, True, True, 0)
        row.show_all()
        return row


def _widget(parameter: Parameter, image: Any) -> tuple[Any, str]:
    """Return a widget, and its property that holds the value."""
    if parameter.type == PF_TOGGLE:
        return Gtk.CheckButton(label=parameter.label, use_underline=True), "active"
    if parameter.type == PF_STRING:
        return Gtk.Entry(activates_default=True), "text"
    if parameter.type in (PF_OPTION, PF_RADIO):
        return _combo(parameter.choices), "active-id"
    if parameter.type in (PF_LAYER, PF_CHANNEL):
        items = image.get_layers() if parameter.type == PF_LAYER else image.get_channels()
        return _combo({name: name for name in _names(items)} or {"": "(this image has none)"}), "active-id"
    low, high, step = parameter.limits
    spin = Gtk.SpinButton.new_with_range(low, high, step)
    spin.set_digits(max(math.ceil(-math.log10(step)), 0))
    if isinstance(step, float):  # Fine values can be typed, and the buttons take steps that show.
        coarse = 10.0 ** math.floor(math.log10((min(high, low + 1000) - low) / 10))
        spin.set_increments(max(coarse, step), 10 * coarse)
    spin.set_activates_default(True)
    spin.connect("activate", Gtk.SpinButton.update)
    return spin, "value"


def _combo(labels: dict[str, str]) -> Any:
    combo = Gtk.ComboBoxText()
    combo.get_cells()[0].set_property("ellipsize", Pango.EllipsizeMode.END)
    combo.set_popup_fixed_width(False)
    for value, label in labels.items():
        combo.append(value, label)
    return combo


def _names(items: list[Any]) -> Iterator[str]:
    for item in items:
        yield from _names(item.get_children()) if item.is_group() else [item.get_name()]
