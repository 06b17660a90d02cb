"""A virtual screen of one's own, and a keyboard for it."""

import os
import subprocess

from .editor import PATIENCE_SECONDS, eventually


class Screen:
    def __init__(self, *server_options):
        reading, writing = os.pipe()
        command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "1280x800x24", *server_options]
        self._server = subprocess.Popen(command, pass_fds=[writing], stderr=subprocess.DEVNULL)
        os.close(writing)
        with open(reading) as stream:
            self.display = f":{stream.readline().strip()}"

    def close(self):
        self._server.terminate()
        self._server.wait()

    def xdotool(self, *arguments):
        environment = {**os.environ, "DISPLAY": self.display}
        command = ["xdotool", *arguments]
        ran = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=PATIENCE_SECONDS)
        return ran.stdout.split()

    def press(self, title, *keys):
        """Wait for the window whose title matches, and press keys in it."""
        window = eventually(lambda: self.xdotool("search", "--onlyvisible", "--name", title))[0]
        self.xdotool("windowfocus", "--sync", window, "key", "--delay", "150", *keys)
