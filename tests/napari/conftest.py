import gc
import importlib.util
import os
import sys
import threading

import numpy as np
import pytest

_NEEDED = ("napari", "pytestqt")
_MISSING = [name for name in _NEEDED if importlib.util.find_spec(name) is None]
if _MISSING and not os.environ.get("CI"):
    collect_ignore_glob = ["test_*.py"]
os.environ["NAPARI_CONFIG"] = ""  # The user's own settings are neither read nor written.
os.environ["NAPARI_TRIANGULATION_BACKEND"] = "Pure python"  # Or napari spends seconds compiling its own.


@pytest.fixture(scope="session")
def display():
    """Without one Qt would abort pytest."""
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("napari needs a display; use xvfb-run")


@pytest.fixture(scope="session")
def new_viewer(display, request):
    import napari

    request.getfixturevalue("qapp")
    return napari.Viewer


@pytest.fixture(scope="session")
def shared_viewer(new_viewer):
    viewer = new_viewer()
    gc.freeze()  # napari collects all garbage each time that a layer is deleted.
    yield viewer
    gc.unfreeze()
    viewer.close()


@pytest.fixture
def viewer(shared_viewer, qtbot):
    """The real viewer, emptied after each test, since opening one takes seconds."""
    yield shared_viewer
    shared_viewer.window.remove_dock_widget("all")
    shared_viewer.layers.clear()
    shared_viewer.dims.ndisplay = 2
    shared_viewer.dims.order = tuple(range(shared_viewer.dims.ndim))


@pytest.fixture
def notices():
    """The notifications that napari has shown. None may be an error."""
    from napari.utils.notifications import notification_manager

    shown = []
    notification_manager.notification_ready.connect(shown.append)
    yield shown
    notification_manager.notification_ready.disconnect(shown.append)
    for notice in shown:
        if hasattr(notice, "exception"):
            raise notice.exception


@pytest.fixture
def widget(viewer, notices):
    return viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1]


@pytest.fixture
def settle(qtbot):
    def settle(widget):
        qtbot.wait(1)
        qtbot.waitUntil(lambda: not widget.runner.busy, timeout=300_000)

    return settle


@pytest.fixture
def press(settle):
    """Click a widget's main button, or another, and wait for the end."""

    def press(widget, button=None):
        (button or widget.button).native.click()
        settle(widget)

    return press


@pytest.fixture
def texture():
    def texture(*shape, dtype=np.uint8, seed=0):
        return np.random.default_rng(seed).integers(1, 200, shape).astype(dtype)

    return texture


@pytest.fixture
def hole():
    mask = np.zeros((48, 64), np.uint8)
    mask[20:28, 30:40] = 1
    return mask


@pytest.fixture
def endless_fill(monkeypatch):
    """The engine reports half way until it is stopped."""
    started, stopped = threading.Event(), threading.Event()

    def fill_patch(*_, progress, **__):
        started.set()
        try:
            while not stopped.wait(0.01):
                progress(0.5)
        finally:
            stopped.set()

    monkeypatch.setattr("inpaint_engine.pipeline.entry.fill_patch", fill_patch)
    yield started, stopped
    stopped.set()


@pytest.fixture
def mouse(viewer, qtbot):
    """Click the canvas at a place of the world, or drag through several."""
    from qtpy.QtCore import QPoint, Qt
    from qtpy.QtTest import QTest

    def mouse(*places, alt=False):
        qtbot.wait(20)
        canvas, held = viewer.window._qt_viewer.canvas.native, Qt.KeyboardModifier(0)
        held |= Qt.KeyboardModifier.AltModifier if alt else held
        steps = (np.array(places) - viewer.camera.center[-2:]) * viewer.camera.zoom
        points = [QPoint(round(canvas.width() / 2 + x), round(canvas.height() / 2 + y)) for y, x in steps]
        QTest.mousePress(canvas, Qt.MouseButton.LeftButton, held, points[0])
        for point in points[1:]:
            QTest.mouseMove(canvas, point)
        QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, held, points[-1])

    return mouse


@pytest.fixture
def key(viewer):
    from qtpy.QtCore import Qt
    from qtpy.QtTest import QTest

    def key(letter, control=False):
        held = Qt.KeyboardModifier.ControlModifier if control else Qt.KeyboardModifier.NoModifier
        QTest.keyClick(viewer.window._qt_viewer.canvas.native, getattr(Qt.Key, f"Key_{letter}"), held)

    return key
