"""What the napari widget adds to the engine's time, how long the window stalls, and how quick the brush is.

    xvfb-run -a -s "-screen 0 1400x900x24" python -m benchmarks.napari_widget [--smoke] [--cold] [--screenshot PATH]

A stall is the longest time between two turns of the event loop, drawing included. The peer is napari itself, adding
a copy of the same layers with no plugin involved.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

_TURN_MILLISECONDS = 2
_QUIET_SECONDS = 0.25


def watch(action: Callable[[], object], busy: Callable[[], bool] = lambda: False) -> tuple[float, float]:
    """The seconds until `action` has had its effect and that has been drawn, and the longest stall."""
    from qtpy.QtCore import QEventLoop, Qt, QTimer

    loop, timer = QEventLoop(), QTimer()
    turns, idle = [time.perf_counter()], []

    def turn() -> None:
        turns.append(time.perf_counter())
        if idle or not busy():
            idle.append(turns[-1])
            if len(idle) > 3 and idle[-1] - idle[0] > _QUIET_SECONDS:
                loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(turn)
    action()
    timer.start(_TURN_MILLISECONDS)
    loop.exec()
    timer.stop()
    return idle[2] - turns[0], float(np.diff(turns).max())  # A pending redraw comes within two turns.


def cases(smoke: bool) -> Iterator[tuple[str, np.ndarray, np.ndarray, int | None]]:
    """Names, images, masks, and the axis that napari splits into layers."""
    from inpaint_napari.samples import microscope_image, photograph

    (photo, *_), (mask, *_) = photograph()
    yield "Sample photograph, 0.3 MP", photo, mask, None
    if smoke:
        return
    large = np.tile(photo, (7, 6, 1))
    yield "Photograph, 11 MP", large, np.pad(mask, [(0, 6 * len(mask)), (0, 5 * mask.shape[1])]), None
    (tissue, *_), (dirt, *_) = microscope_image()
    stack = np.stack([np.roll(tissue, 3 * plane, axis=0) for plane in range(10)]).astype(np.uint16) * 200
    yield "10 planes in 3 channel layers, 16-bit", stack, dirt, -1


def measure(viewer: Any, widget: Any, image: np.ndarray, mask: np.ndarray, split: int | None) -> list[float]:
    from inpaint_engine import inpaint

    def add() -> None:
        viewer.add_image(image.copy(), channel_axis=split)

    def busy() -> bool:
        return widget.runner.busy

    watch(viewer.layers.clear)
    watch(add)
    watch(lambda: viewer.add_labels(mask))
    started = time.perf_counter()
    inpaint(image, mask, channel_axis=-1, channels="rgb" if split is None else "data")
    engine = time.perf_counter() - started
    first, first_stall = watch(widget.button.native.click, busy)
    second, second_stall = watch(widget.button.native.click, busy)
    watch(widget.brush.switch.native.click, busy)
    stroke, stroke_stall = heal(viewer, widget)
    watch(widget.brush.switch.native.click, busy)
    return [engine, first - engine, second - engine, first_stall, second_stall, watch(add)[1], stroke, stroke_stall]


def heal(viewer: Any, widget: Any) -> tuple[float, float]:
    """A stroke 100 pixels long and 15 wide, timed from the release of the mouse."""
    strokes = widget.brush.strokes
    strokes.brush_size = 15
    painted = strokes.data
    drag = strokes.block_history()
    drag.__enter__()
    watch(lambda: [strokes.paint((*viewer.dims.current_step[:-2], 300, 260 + step), 1) for step in range(0, 100, 4)])
    return watch(lambda: drag.__exit__(None, None, None), lambda: widget.runner.busy or strokes.data is painted)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--smoke", action="store_true", help="one small case, once")
    parser.add_argument("--cold", action="store_true", help="start with no compiled kernels")
    parser.add_argument("--screenshot", metavar="PATH", help="only save the picture for the docs")
    arguments = parser.parse_args()
    os.environ["NAPARI_CONFIG"] = ""  # Default settings, and the user's own stay as they are.
    if arguments.screenshot:
        save_screenshot(arguments.screenshot)
        return
    with tempfile.TemporaryDirectory() as cache:
        if arguments.cold:
            os.environ["NUMBA_CACHE_DIR"] = cache
        report(arguments.smoke)


def save_screenshot(path: str) -> None:
    import napari
    from PIL import Image

    from inpaint_engine.samples import tissue
    from inpaint_napari.mask_colours import mask_colours
    from inpaint_napari.samples import microscope_image

    viewer = napari.Viewer()
    viewer.window.resize(1366, 740)
    widget = viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1]
    (dirty, *_), (dirt, *_) = microscope_image()
    stack, marks = np.stack([tissue()] * 5), np.zeros((5, *dirt.shape), np.uint8)
    stack[2], marks[2] = dirty, dirt
    viewer.add_image(255 - stack[..., 2], name="cells", colormap="green", axis_labels=("Z", "Y", "X"))
    mask = viewer.add_labels(marks, name="cells mask", colormap=mask_colours())
    for _ in range(2):  # The first run waits for the warm-up.
        watch(widget.button.native.click, lambda: widget.runner.busy)
    viewer.layers.selection.active = mask
    mask.contour, mask.opacity = 1, 1
    watch(viewer.reset_view)
    Image.fromarray(viewer.window.screenshot(canvas_only=False, flash=False)).convert("RGB").save(path, quality=88)
    viewer.close()


def report(smoke: bool) -> None:
    import napari

    from inpaint_napari.warm_up import start_warming_up

    viewer = napari.Viewer()
    watch(lambda: None)
    widget = viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1]
    seconds, stall = watch(lambda: None, start_warming_up().is_alive)
    print(f"Warming up took {seconds:.2f} s, with a longest stall of {stall:.2f} s. All figures are seconds.\n")
    columns = ["Engine", "Added, new layer", "Added, replacing", "Stall, new layer", "Stall, replacing"]
    columns += ["Stall, napari adding the layers", "Brush stroke", "Stall, brush"]
    print("| Image | " + " | ".join(columns) + " |\n|---|" + "---:|" * len(columns))
    for name, *case in cases(smoke):
        runs = [measure(viewer, widget, *case) for _ in range(1 if smoke else 3)]
        medians = (f"{statistics.median(figures):.2f}" for figures in zip(*runs, strict=True))
        print(f"| {name} | " + " | ".join(medians) + " |", flush=True)
    viewer.close()


if __name__ == "__main__":
    main()
