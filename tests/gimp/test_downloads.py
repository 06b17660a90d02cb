"""GIMP 2.10 asks before a download. Its PyGTK no longer builds, so a mock takes the question."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.gimp.harness.document import Document
from tests.gimp.harness.pictures import grainy

GTK = """
import os
DIALOG_MODAL, MESSAGE_QUESTION, BUTTONS_YES_NO, RESPONSE_YES, RESPONSE_NO = 1, 2, 4, -8, -9
def events_pending(): return False
class MessageDialog(object):
    def __init__(self, parent, flags, kind, buttons, text):
        with open(os.path.expanduser("~/questions"), "a") as file: file.write(text + "\\n")
    def run(self): return RESPONSE_YES if os.path.exists(os.path.expanduser("~/yes")) else RESPONSE_NO
    set_title = set_default_response = set_keep_above = destroy = lambda *_: None
"""


@pytest.fixture
def hub():
    """A hub that has no model, and the paths that it was asked for."""
    asked = []

    class Empty(BaseHTTPRequestHandler):
        def do_HEAD(self):
            asked.append(self.path)
            self.send_error(404)

        do_GET = do_HEAD

    with HTTPServer(("127.0.0.1", 0), Empty) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


def test_a_person_is_asked_before_a_download_and_a_script_is_not(open_editor, hub, monkeypatch):
    for name in ("INPAINT_LAMA_MODEL", "HF_HOME", "HF_HUB_CACHE"):  # The installer would pass them on.
        monkeypatch.delenv(name, raising=False)
    editor = open_editor("2.10")
    editor.variables["HF_ENDPOINT"], asked = hub
    (editor.plug_in / "gtk.py").write_text(GTK)
    (editor.plug_in / "gimpui.py").write_text("def gimp_ui_init(): pass")
    # The PyGObject that gimpfu is built with here puts a dummy in the place of gtk.
    (editor.plug_in / "pygtk.py").write_text("import sys\ndef require(version): sys.modules.pop('gtk', None)")
    questions = editor.folder / "questions"
    editor.start()
    try:
        document = Document(editor, grainy())
        document.select(10, 10, 40, 40)
        call = "python-fu-inpaint-selection-with-options", document.image, document.source, "method=learned"
        editor.run_as_user(*call)
        assert "Download it now?" in questions.read_text() and not asked and "was not downloaded" in editor.log()
        (editor.folder / "yes").touch()
        editor.run_as_user(*call)
        assert len(questions.read_text().splitlines()) == 2 and "lama" in "".join(asked)
        asked.clear()
        assert "could not be downloaded" in document.refusal("selection-with-options", "method=learned")
        assert len(questions.read_text().splitlines()) == 2 and "lama" in "".join(asked)
    finally:
        editor.close()
