"""Stopping a fill, in every way that a user can."""

import gc
import threading
import weakref

import pytest
from napari.utils import progress

from inpaint_engine.compiling import compile_listeners
from inpaint_napari import warm_up


@pytest.fixture
def start(qtbot, endless_fill, texture, hole):
    def start(viewer, widget):
        viewer.add_image(texture(48, 64), name="a")
        viewer.add_labels(hole, name="mask")
        widget.button.native.click()
        qtbot.waitUntil(lambda: any(bar.n == 50 for bar in progress._all_instances), timeout=60_000)
        assert not widget.button.enabled

    return start


@pytest.mark.parametrize("how", ["button", "activity bar", "delete"])
def test_a_fill_can_be_stopped(viewer, widget, start, settle, endless_fill, how):
    start(viewer, widget)
    if how == "button":
        widget.runner.cancel_button.native.click()
    elif how == "activity bar":
        next(iter(progress._all_instances)).cancel()
    else:
        viewer.layers.remove("a")
    settle(widget)
    assert endless_fill[1].wait(60)
    assert "a inpainted" not in viewer.layers and not progress._all_instances
    assert widget.button.enabled and widget.runner.status.value == "Cancelled."


@pytest.mark.parametrize("how", ["viewer", "window"])
def test_closing_the_viewer_stops_the_fill(new_viewer, qtbot, notices, start, endless_fill, how):
    viewer = new_viewer()
    start(viewer, viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1])
    (viewer if how == "viewer" else viewer.window._qt_window).close()
    qtbot.waitUntil(lambda: endless_fill[1].is_set() and not progress._all_instances, timeout=60_000)


def test_the_mask_and_the_widget_may_go_during_a_fill(viewer, widget, settle, texture, hole):
    viewer.add_image(texture(48, 64), name="a")
    viewer.add_labels(hole, name="mask")
    widget.button.native.click()
    viewer.layers.remove("mask")
    viewer.window.remove_dock_widget("all")
    settle(widget)
    assert [layer.name for layer in viewer.layers] == ["a", "a inpainted"]


def test_a_closed_widget_is_freed_safely_on_any_thread(viewer, qtbot, press, notices):
    widget = viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1]
    press(widget)
    runner = weakref.ref(widget.runner)
    viewer.window.remove_dock_widget("all")
    qtbot.wait(1)
    del widget
    collector = threading.Thread(target=gc.collect)
    collector.start()
    collector.join()
    qtbot.wait(10)
    assert runner() is None


@pytest.mark.parametrize("cached", [True, False])
def test_opening_the_widget_warms_up_on_a_thread_and_compiles_in_a_process(viewer, monkeypatch, cached):
    warm_up.start_warming_up().join()
    warm_up.start_warming_up.cache_clear()
    processes, finished = [], []

    def load_kernels():
        for listener in [] if cached or processes else list(compile_listeners):
            listener()
        finished.append(threading.current_thread())

    monkeypatch.setattr("inpaint_engine.pipeline.warm_up.warm_up", load_kernels)
    monkeypatch.setattr("subprocess.run", lambda command, **_: processes.append(command))
    viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")
    warm_up.start_warming_up().join()
    assert finished == [warm_up.start_warming_up()]
    assert len(processes) == (0 if cached else 1)
