"""Asking before a download outside GIMP 3's window. A script is never asked."""

import gimpfu
from gimpfu import gimp

from .forms import has_own_dialogs
from .texts import Refusal

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

_run_modes = []  # type: list[int]


def watch_run_mode():
    # type: () -> None
    """Note how a procedure is started, which GIMP 2.10's gimpfu does not tell it."""
    if has_own_dialogs():
        return
    module = gimpfu  # type: Any
    run = module._run

    def noting(name, arguments):
        # type: (str, tuple[Any, ...]) -> Any
        _run_modes.append(arguments[0])
        return run(name, arguments)

    module._run = noting


def is_run_by_user():
    # type: () -> bool
    """Return whether a menu item, a key or Repeat Last started the procedure."""
    if has_own_dialogs():
        return gimp.is_run_by_user()
    return bool(_run_modes[-1] != __import__("gimpenums").RUN_NONINTERACTIVE)


def confirm_download(question):
    # type: (str) -> None
    """Raise unless the user agrees."""
    if has_own_dialogs():
        raise Refusal("This method needs a download. Choose it in Inpaint Selection..., which asks first.")
    __import__("pygtk").require("2.0")
    __import__("gimpui").gimp_ui_init()  # Repeat Last has shown no dialog yet.
    gtk = __import__("gtk")
    box = gtk.MessageDialog(None, gtk.DIALOG_MODAL, gtk.MESSAGE_QUESTION, gtk.BUTTONS_YES_NO, question)
    box.set_title("Inpaint")
    box.set_default_response(gtk.RESPONSE_NO)
    box.set_keep_above(True)
    answer = box.run()
    box.destroy()
    while gtk.events_pending():  # Or it would stay on the screen during the download.
        gtk.main_iteration()
    if answer != gtk.RESPONSE_YES:
        raise Refusal("The model was not downloaded.")
