"""Inpaint Selection's dialog: a preview that follows the settings, and tries to choose from."""

from collections.abc import Callable
from typing import Any

from gi.repository import Gdk, GLib, Gtk

from .. import actions, forms
from ..engine import Engine
from ..stack import Stack
from ..texts import Refusal
from .attempt import Attempt
from .preview import Preview

_KEPT_ATTEMPTS = 32
_PREVIEW_STRETCH, _TITLE_BAR = 320, 30
_PATIENCE_MILLISECONDS = 150  # A fill that is done by then needs no word about its progress.


def ask(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    selected = actions.check_selected(stack.image)
    dialog = open_dialog()
    session = _Session(dialog, engine, stack, fields)
    _keep_clear_of(dialog.window, selected[0] + selected[2] / 2 < stack.image.width / 2)
    try:
        dialog.run(before_closing=session.settle)
        attempt = session.result()
    finally:
        session.end()
    actions.keep(attempt.scene, attempt.answer or {})


class _Session:
    def __init__(self, dialog: Any, engine: Engine, stack: Stack, fields: list[Any]) -> None:
        self._dialog, self._engine, self._stack, self._fields = dialog, engine, stack, fields
        self._tries, self._index = [dialog.stored()], 0  # Each is all of the dialog's settings.
        self._attempts: list[Attempt] = []
        self._wanted: Attempt | Refusal = Refusal("")
        self._shown: Attempt | None = None
        self._is_due = self._has_ended = self._is_slow = False
        self._preview = Preview(stack.image)
        self._build_controls()
        dialog.on_change(self._follow_soon)
        dialog.window.connect("focus-in-event", lambda *_: self._notice_changes())
        self._follow()

    def settle(self) -> None:
        """Wait for the fill that the settings ask for. Closing the window ends the wait."""
        self._notice_changes()
        self._follow()
        while isinstance(self._wanted, Attempt) and self._wanted.is_pending and not self._dialog.is_cancelled:
            Gtk.main_iteration()

    def result(self) -> Attempt:
        refusal = self._wanted if isinstance(self._wanted, Refusal) else self._wanted.refusal
        if refusal is not None:
            raise refusal
        assert isinstance(self._wanted, Attempt)
        return self._wanted

    def end(self) -> None:
        self._has_ended = True
        for attempt in self._attempts:
            attempt.abandon()

    def _build_controls(self) -> None:
        self._original = Gtk.CheckButton(
            label="Origi_nal", use_underline=True, tooltip_text="Show it without the fill."
        )
        self._tint = Gtk.CheckButton(
            label="Sho_w source", use_underline=True, tooltip_text="Tint green where the fill may be copied from."
        )
        self._again = Gtk.Button(label="Tr_y Again", use_underline=True, tooltip_text="Another fill, same settings.")
        self._back = _icon_button("go-previous-symbolic", "The try before (Alt+Left)", lambda: self._go(-1))
        self._forward = _icon_button("go-next-symbolic", "The next try (Alt+Right)", lambda: self._go(1))
        self._count = Gtk.Label()
        self._status = Gtk.Label(xalign=0, wrap=True, max_width_chars=20, hexpand=True)
        self._again.connect("clicked", lambda _: self._try_again())
        for toggle in (self._original, self._tint):
            toggle.connect("toggled", lambda _: self._show())
        keys = Gtk.AccelGroup()
        self._dialog.window.add_accel_group(keys)
        for button, key in ((self._back, Gdk.KEY_Left), (self._forward, Gdk.KEY_Right)):
            button.add_accelerator("clicked", keys, key, Gdk.ModifierType.MOD1_MASK, Gtk.AccelFlags.VISIBLE)
        zooms = [
            _icon_button("zoom-out-symbolic", "Zoom out", lambda: self._preview.zoom(-2)),
            _icon_button("zoom-in-symbolic", "Zoom in", lambda: self._preview.zoom(2)),
        ]
        self._dialog.add_above(self._preview.widget, stretches=True)
        self._dialog.add_above(_row([self._original, self._tint, Gtk.Label(hexpand=True), *zooms]))
        self._dialog.add_above(_row([self._again, self._back, self._count, self._forward, self._status]))

    def _try_again(self) -> None:
        self._tries[self._index] = settings = self._dialog.stored()
        seeds = {each["seed"] for each in self._tries}
        self._tries.append({**settings, "seed": min(set(range(len(seeds) + 1)) - seeds)})
        self._go(len(self._tries) - 1 - self._index)

    def _go(self, steps: int) -> None:
        self._tries[self._index] = self._dialog.stored()
        self._index += steps
        self._dialog.restore(self._tries[self._index])
        self._follow_soon()

    def _follow_soon(self) -> None:
        """Reset changes every setting in a row, and only the end of that matters."""
        if not self._is_due:
            self._is_due = True
            GLib.idle_add(self._follow, priority=GLib.PRIORITY_HIGH_IDLE)

    def _follow(self) -> None:
        self._is_due = False
        if self._has_ended:
            return
        try:
            options = forms.fill_options(self._stack.image, self._fields, self._dialog.values())
            for attempt in [each for each in self._attempts if each.answer is None and each.options != options]:
                attempt.abandon()
                self._attempts.remove(attempt)
            self._wanted = next((each for each in self._attempts if each.options == options), None) or self._start(
                options
            )
        except Refusal as refusal:
            self._wanted = refusal
        self._show()

    def _start(self, options: dict[str, Any]) -> Attempt:
        attempt = Attempt(self._engine, self._stack.image, self._stack.active, options, self._show)
        self._attempts = [*self._attempts[1 - _KEPT_ATTEMPTS :], attempt]
        self._is_slow = False
        GLib.timeout_add(_PATIENCE_MILLISECONDS, self._lose_patience)
        return attempt

    def _lose_patience(self) -> None:
        self._is_slow = True
        self._show()

    def _notice_changes(self) -> None:
        """The dialog does not lock the image, so the user may have selected or painted meanwhile."""
        if isinstance(self._wanted, Attempt) and not self._wanted.refusal and self._wanted.is_current():
            return
        for attempt in self._attempts:
            attempt.abandon()
        self._attempts, self._shown = [], None
        self._preview.forget()
        self._follow()

    def _show(self) -> None:
        if self._has_ended:
            return
        wanted = self._wanted
        refusal = wanted if isinstance(wanted, Refusal) else wanted.refusal
        status = str(refusal or "")
        if isinstance(wanted, Attempt) and wanted.is_pending:
            status = (wanted.text or f"Filling… {wanted.share:.0%}") if self._is_slow else ""
        else:
            self._shown = wanted if isinstance(wanted, Attempt) and not refusal else None
        self._preview.show(self._shown, self._original.get_active(), self._tint.get_active())
        _set_text(self._status, status)
        _set_text(self._count, f"{self._index + 1} of {len(self._tries)}")
        self._back.set_sensitive(self._index > 0)
        self._forward.set_sensitive(self._index + 1 < len(self._tries))
        self._again.set_sensitive(self._dialog.is_shown("seed"))
        self._dialog.window.set_response_sensitive(Gtk.ResponseType.OK, not refusal)


def _keep_clear_of(window: Any, selection_is_left: bool) -> None:
    """GIMP does not say where it shows the selection, but it shows the image in the middle of the screen."""
    display = Gdk.Display.get_default()
    _, pointer_x, pointer_y = display.get_default_seat().get_pointer().get_position()
    screen = display.get_monitor_at_point(pointer_x, pointer_y).get_workarea()

    def move(*_: Any) -> None:
        least = window.get_preferred_size()[0]
        height = max(min(least.height + _PREVIEW_STRETCH, screen.height - _TITLE_BAR), least.height)
        window.set_position(Gtk.WindowPosition.NONE)
        window.resize(least.width, height)
        window.move(screen.x + (screen.width - least.width) * selection_is_left, screen.y)

    window.connect("realize", move)


def _set_text(label: Any, text: str) -> None:
    if label.get_text() != text:  # Setting it lays the whole dialog out again.
        label.set_text(text)


def _icon_button(icon: str, tooltip: str, action: Callable[[], None]) -> Any:
    button = Gtk.Button.new_from_icon_name(icon, Gtk.IconSize.BUTTON)
    button.set_tooltip_text(tooltip)
    button.connect("clicked", lambda _: action())
    return button


def _row(widgets: list[Any]) -> Any:
    row = Gtk.Box(spacing=6)
    for widget in widgets:
        widget.set_valign(Gtk.Align.CENTER)
        row.add(widget)
    row.show_all()
    return row
