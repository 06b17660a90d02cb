"""The real editors with their windows, worked from the keyboard."""

import os
import shutil

import pytest

from tests.gimp.harness.document import Document
from tests.gimp.harness.editor import VERSIONS, eventually
from tests.gimp.harness.pictures import GREEN, OBJECT, grainy, looks, with_alpha, with_object
from tests.gimp.harness.screen import Screen

IMAGE, DIALOG = r"\[Untitled\]", "^Inpaint Selection$"


@pytest.fixture(scope="module", params=VERSIONS, ids=lambda version: f"gimp{version}")
def desktop(request, open_editor):
    editor = open_editor(request.param)
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Xvfb or xdotool is missing")
    (editor.profile / "menurc").write_text('(gtk_accel_path "<Actions>/plug-in/python-fu-inpaint-selection" "F4")')
    shortcuts = '(action "python-fu-inpaint-selection" "F4") (action "python-fu-inpaint-selection-dialog" "F7")'
    (editor.profile / "shortcutsrc").write_text(f"(file-version 1) {shortcuts}")
    screen = Screen()
    try:
        yield editor.start(screen.display), screen
    finally:
        editor.close()
        screen.close()


def shown(editor, pixels):
    document = Document(editor, pixels)
    document.select(*OBJECT)
    document.call("gimp-display-new")
    return document


def settled(document, count):
    """The layers, once there are that many and the plug-in has ended."""
    eventually(lambda: len(document.layers()) == count and not document.editor.descendants("inpaint-engine.py"))
    return document.layers()


def test_a_shortcut_fills_at_once_and_one_undo_takes_all_of_it_back(desktop):
    editor, screen = desktop
    document = shown(editor, with_object(with_alpha(grainy(), 128)))
    before = document.state()
    screen.press(IMAGE, "F4")
    assert [layer["visible"] for layer in settled(document, 2)] == [True, False]
    screen.press(IMAGE, "ctrl+z")
    settled(document, 1)
    assert document.state() == before
    assert document.selection().any()


@pytest.mark.parametrize("desktop", ["3"], indirect=True, ids=["gimp3"])
def test_the_dialog_is_obeyed_repeated_and_remembered(desktop):
    editor, screen = desktop
    document = shown(editor, with_object(grainy()))
    screen.press(IMAGE, "F7")
    screen.press(DIALOG, "alt+g", "3", "alt+d", "7", "Return")
    fill = settled(document, 2)[0]
    assert (fill["name"], fill["width"]) == ("Fill for Phöto (auto, seed 7)", OBJECT[2] + 6)
    assert looks(document.visible(), GREEN).all()

    document.select(10, 10, 8, 8)
    screen.press(IMAGE, "ctrl+f")
    assert settled(document, 3)[1]["width"] == 8 + 6

    document.select(80, 60, 10, 10)
    screen.press(IMAGE, "F7")
    screen.press(DIALOG, "alt+o")
    assert settled(document, 4)[2]["width"] == 10 + 6

    screen.press(IMAGE, "F7")
    screen.press(DIALOG, "Escape")
    assert len(settled(document, 4)) == 4
    assert "CRITICAL" not in editor.log()
