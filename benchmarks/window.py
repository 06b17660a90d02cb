"""Time clicks, and GIMP's window on 20 megapixels, beside another installation in the same run.

    python -m benchmarks.window [--beside PYTHON] [--runs N] [--clicks N]

PYTHON is the Python of an environment that has another version installed. The two take turns, so that both meet the
same load. The window is timed until the screen changes, which includes xdotool's start and a screenshot.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from importlib.resources import files

import numpy as np

from tests.gimp.harness.desktop import DIALOG, Desktop
from tests.gimp.harness.document import Document
from tests.gimp.harness.editor import Editor, why_missing

from .gimp import photograph

_CLICKS = """
import json, sys, time
import numpy as np, PIL.Image
from inpaint_engine import select_object
picture = np.asarray(PIL.Image.open(sys.argv[1]))
select_object(picture, [(250, 322)])
first = time.time(), time.process_time()
for row in (220, 260, 300):
    select_object(picture, [(row, 322)])
print(json.dumps([*first, (time.time() - first[0]) / 3, (time.process_time() - first[1]) / 3]))
"""
_ROCKET = str(files("inpaint_engine.samples") / "rocket.jpg")
_MIDDLE = (500, 400, 40, 40)  # A part of the screen that shows the picture


def clicks(python: str) -> dict[str, float]:
    start = time.time()
    ran = subprocess.run([python, "-P", "-c", _CLICKS, _ROCKET], check=True, capture_output=True)
    ready, used, later, later_used = json.loads(ran.stdout)
    return {
        "From a new process to the first click's mask": ready - start,
        "The same, in processor seconds": used,
        "Each later click": later,
        "The same click, in processor seconds": later_used,
    }


class Window:
    """The window Remove in a GIMP of its own, with a warm worker."""

    def __init__(self, desktop: Desktop) -> None:
        self._desktop, self._screen, self._column = desktop, desktop.screen, 320
        desktop.show(Document(desktop.editor, photograph(3648, 5472)))
        desktop.press("shift+F7")
        self._screen.window(DIALOG)
        desktop.preview(lambda preview: np.ptp(preview.astype(int), axis=-1).mean() > 15)
        self.stroke()

    def stroke(self) -> dict[str, float]:
        self._column = x = self._column + 25
        self._screen.xdotool("mousemove", x, 300, "mousedown", 1, "mousemove", x, 315, "sleep", 0.3)
        return {"From releasing a short stroke to its fill": self._until_change((x - 2, 300, 4, 4), "mouseup", 1)}

    def zoom(self) -> dict[str, float]:
        seconds = self._until_change(_MIDDLE, "mousedown", 4, "mouseup", 4)
        self._until_change(_MIDDLE, "mousedown", 5, "mouseup", 5)
        return {"A step of zoom, to a scaled picture that is then sharpened": seconds}

    def pan(self) -> dict[str, float]:
        self._screen.xdotool("click", "--repeat", 3, 4, "sleep", 0.5, "mousedown", 2)
        seconds = self._until_change(_MIDDLE, "mousemove_relative", "--", -30, 0)
        self._screen.xdotool("mousemove_relative", 30, 0, "mouseup", 2, "click", "--repeat", 3, 5)
        return {"A step of pan": seconds}

    def _until_change(self, place: tuple[int, ...], *action: object) -> float:
        before, start = self._desktop.steady(lambda: self._screen.picture(place)), time.perf_counter()
        self._screen.xdotool(*action)
        while np.array_equal(self._screen.picture(place), before):
            if time.perf_counter() - start > 180:
                raise SystemExit("The window did not change.")
            time.sleep(0.004)
        return time.perf_counter() - start


def report(measures: list[Callable[[], dict[str, float]]], runs: int) -> None:
    """Print the median of each figure, for this version and then for any other."""
    turns = [[measure() for measure in measures] for _ in range(runs)]
    for name in turns[0][0]:
        own, *other = (statistics.median(turn[number][name] for turn in turns) for number in range(len(measures)))
        beside = f"{other[0]:.3f} | {own / other[0]:.2f}" if other else "|"
        print(f"| {name} | {own:.3f} | {beside} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--beside", metavar="PYTHON", help="another installation's Python")
    parser.add_argument("--runs", type=int, default=15, help="of each gesture in the window")
    parser.add_argument("--clicks", type=int, default=3, help="new processes that select by a click")
    given = parser.parse_args()
    pythons = [sys.executable, *filter(None, [given.beside])]
    print("| Step | Seconds | The other | Ratio |\n|---|--:|--:|--:|")
    if given.clicks:
        for python in pythons:
            clicks(python)  # So that the model and the libraries come from the disk's cache
        report([partial(clicks, python) for python in pythons], given.clicks)
    if reason := why_missing("3"):
        raise SystemExit(f"GIMP 3 is missing: {reason}")
    with ExitStack() as stack:
        editors = [Editor("3", stack.enter_context(tempfile.TemporaryDirectory()), python) for python in pythons]
        windows = [Window(stack.enter_context(Desktop(editor))) for editor in editors]
        for gesture in (Window.stroke, Window.zoom, Window.pan):
            report([partial(gesture, window) for window in windows], given.runs)


if __name__ == "__main__":
    main()
