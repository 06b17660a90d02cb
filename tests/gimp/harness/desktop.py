"""A GIMP with its window, worked as a person would: by menu keys, mouse and eye."""

import re

import numpy as np
from scipy import ndimage

from .editor import eventually
from .screen import SIZE, Screen

MAIN, DIALOG = "GIMP$|GNU Image", "^(Inpaint Selection|Remove)$"
KEYS = {
    "python-fu-inpaint-selection": "F4",
    "python-fu-inpaint-retouch": "F5",
    "python-fu-inpaint-selection-dialog": "F7",
    "python-fu-inpaint-remove": "<Shift>F7",
    "python-fu-inpaint-select-defects": "F9",
    "python-fu-inpaint-uncrop": "F12",
}
_SAVE_DIALOG_S_OWN = re.compile(r".*CRITICAL.*gtk_file_chooser_.*\n+.*CRITICAL.*g_object_unref.*")
_TOOLBAR_WIDTH, _HEADER_HEIGHT, _FOOTER_HEIGHT = 71, 60, 62


class Desktop:
    def __init__(self, editor, size=SIZE):
        self.editor, self.screen, self.size = editor, Screen(size), size
        paths = (f'(gtk_accel_path "<Actions>/plug-in/{name}" "{key}")' for name, key in KEYS.items())
        (editor.profile / "menurc").write_text("\n".join(paths))
        actions = (f'(action "{name}" "{key}")' for name, key in {**KEYS, "tools-brightness-contrast": "F3"}.items())
        (editor.profile / "shortcutsrc").write_text(f"(file-version 1) {' '.join(actions)}")

    def __enter__(self):
        try:
            self.editor.start(self.screen.display)
            window = self.screen.window(MAIN)
            self.screen.xdotool("windowsize", window, self.size[0], self.size[1] - 24, "windowmove", window, 0, 0)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.editor.close()
        self.screen.close()

    def show(self, document):
        """Bring it to the front, in a tab of its own."""
        document.call("gimp-display-new")
        self.screen.window(f".-{document.image['image']}\\.0 ")
        self.document = document

    def press(self, *keys):
        self.screen.press(MAIN, *keys)

    def finish(self):
        """Wait until the plug-in has ended, and see that it left no message."""
        eventually(lambda: not self.editor.descendants("inpaint-engine.py"))
        eventually(lambda: len(self.screen.titles()) == 1)  # The dialog takes a moment to go; a message would stay.
        log = _SAVE_DIALOG_S_OWN.sub("", self.editor.log())
        assert "CRITICAL" not in log and "Traceback" not in log, log

    def expect(self, names):
        eventually(lambda: self.document.names() == names)
        self.finish()

    def patches(self, seen):
        """The screen's patches for which `seen(pixels)` holds, largest first, each as two corners. Icons are none."""
        labels, _ = ndimage.label(seen(self.screen.picture()))
        sizes, boxes = np.bincount(labels.ravel())[1:], ndimage.find_objects(labels)
        found = [boxes[index] for index in np.argsort(-sizes) if sizes[index] > 300]
        return [((columns.start, rows.start), (columns.stop, rows.stop)) for rows, columns in found]

    def find(self, seen):
        """The largest of the `patches`, once there is one and it stands still."""
        return self.steady(lambda: eventually(lambda: self.patches(seen))[0])

    def select_around(self, seen):
        start, end = self.find(seen)
        before = self.document.call("gimp-selection-bounds")
        self.press("r")
        self.screen.drag(np.subtract(start, 4).tolist(), np.add(end, 4).tolist())
        eventually(lambda: self.document.call("gimp-selection-bounds") != before)

    def preview_place(self):
        x, y, width, height = self.screen.place(DIALOG)
        return x + _TOOLBAR_WIDTH, y + _HEADER_HEIGHT, width - _TOOLBAR_WIDTH, height - _HEADER_HEIGHT - _FOOTER_HEIGHT

    def preview(self, holds):
        """Wait until the dialog's picture is one for which `holds` is true, and return it."""

        def look():
            picture = self.screen.picture(self.preview_place())
            return [picture] if holds(picture) else None

        return self.steady(lambda: eventually(look)[0])

    def steady(self, look):
        """What `look` gives, once it gives it twice in a row."""
        last = look()
        while True:
            self.screen.xdotool("sleep", 0.2)
            now = look()
            if np.array_equal(now, last):
                return now
            last = now
