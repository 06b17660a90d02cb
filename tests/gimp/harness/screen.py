"""A virtual screen of one's own with a window manager, a keyboard and a mouse."""

import os
import subprocess
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
from PIL import ImageGrab

from .editor import PATIENCE_SECONDS, eventually

PROGRAMS = ("Xvfb", "xdotool", "openbox")
SIZE = (1366, 768)
_OPENBOX = Path("/etc/xdg/openbox/rc.xml")


class Screen:
    def __init__(self, size=SIZE):
        reading, writing = os.pipe()
        command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "{}x{}x24".format(*size)]
        self._server = subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL)
        os.close(writing)
        with open(reading) as stream:
            self.display = f":{stream.readline().strip()}"
        self._environment = {**os.environ, "DISPLAY": self.display}
        self._settings = NamedTemporaryFile("w")  # noqa: SIM115
        self._settings.write(_OPENBOX.read_text().replace('"A-Left"', '"W-Left"'))  # Alt and a drag moves no window.
        self._settings.flush()
        self._manager = subprocess.Popen(
            ["openbox", "--config-file", self._settings.name],
            env=self._environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def close(self):
        for process in (self._manager, self._server):
            process.terminate()
            process.wait()
        self._settings.close()

    def xdotool(self, *arguments):
        command = ["xdotool", *map(str, arguments)]
        ran = subprocess.run(command, env=self._environment, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
        return ran.stdout.splitlines()

    def windows(self, title):
        return self.xdotool("search", "--onlyvisible", "--name", title)

    def window(self, title):
        """Wait for the window whose title matches."""
        return eventually(lambda: self.windows(title))[0]

    def titles(self):
        return [title for window in self.windows(".") for title in self.xdotool("getwindowname", window)]

    def place(self, title):
        """The window's x, y, width and height."""
        window = self.window(title)
        self.xdotool("mousemove", "--window", window, 0, 0)  # `getwindowgeometry` counts the title bar twice.
        facts = self.xdotool("getwindowgeometry", "--shell", window, "getmouselocation", "--shell")
        facts = dict(line.split("=") for line in facts)
        return [int(facts[name]) for name in ("X", "Y", "WIDTH", "HEIGHT")]

    def press(self, title, *keys):
        self.xdotool("windowactivate", "--sync", self.window(title), "key", "--delay", "150", *keys)

    def click(self, title, x, y):
        """Negative places count from the window's right and bottom."""
        left, top, width, height = self.place(title)
        self.xdotool("mousemove", left + x % width, top + y % height, "sleep", 0.1, "click", 1)

    def drag(self, start, *places):
        middle = (np.add(start, places[0]) // 2).tolist()
        moves = [word for place in (middle, *places) for word in ("sleep", 0.15, "mousemove", *place)]
        self.xdotool("mousemove", *start, "sleep", 0.15, "mousedown", 1, *moves, "sleep", 0.15, "mouseup", 1)

    def picture(self, place=None):
        box = None if place is None else (place[0], place[1], place[0] + place[2], place[1] + place[3])
        return np.asarray(ImageGrab.grab(box, xdisplay=self.display).convert("RGB"))
