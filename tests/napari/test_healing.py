import numpy as np
import pytest
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest

from inpaint_engine import inpaint
from inpaint_napari.lineage import lineage_of


@pytest.fixture
def switch_on(widget, settle):
    def switch_on():
        widget.brush.switch.native.click()
        settle(widget)
        return widget.brush.strokes

    return switch_on


def dab(strokes, at):
    strokes.paint(at, 1)
    return strokes.data.copy()


def test_a_stroke_with_the_mouse_is_filled_on_release(viewer, widget, switch_on, settle, texture):
    pixels = texture(96, 96, 3)
    image = viewer.add_image(pixels.copy(), name="a")
    strokes = switch_on()
    canvas = viewer.window._qt_viewer.canvas.native
    middle = canvas.rect().center()
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=middle)
    QTest.mouseMove(canvas, middle + QPoint(40, 10))
    settle(widget)
    stroke, healed = strokes.data.copy(), viewer.layers["a inpainted"]
    assert stroke.any() and np.array_equal(healed.data, pixels)
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=middle + QPoint(40, 10))
    settle(widget)
    assert np.array_equal(healed.data, inpaint(pixels, stroke))
    assert np.array_equal(image.data, pixels) and not strokes.data.any()
    QTest.keyClick(canvas, Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    settle(widget)
    assert np.array_equal(healed.data, pixels)


def test_quick_strokes_build_on_each_other_and_undo_in_turn(viewer, widget, switch_on, press, settle, qapp, texture):
    states = [texture(2, 3, 48, 64)]
    viewer.add_image(states[0].copy(), channel_axis=0, name=["a", "b"])
    strokes = switch_on()
    for at in ((1, 20, 20), (1, 22, 26), (2, 30, 40)):
        viewer.dims.set_point(0, at[0])
        states.append(inpaint(states[-1], dab(strokes, at), channel_axis=0))
        qapp.processEvents()
    settle(widget)

    def shown():
        return np.stack([viewer.layers[f"{name} inpainted"].data for name in "ab"])

    for state in states[:0:-1]:
        assert np.array_equal(shown(), state)
        press(widget, widget.undo_button)
    assert np.array_equal(shown(), states[0]) and not widget.undo_button.enabled
    press(widget, widget.redo_button)
    assert np.array_equal(shown(), states[1])


def test_the_result_on_screen_is_healed_and_then_filled_again(viewer, widget, switch_on, press, settle, texture, hole):
    image = viewer.add_image(texture(48, 64), name="a")
    viewer.add_labels(hole, name="mask")
    press(widget)
    result = viewer.layers["a inpainted"]
    expected = inpaint(result.data.copy(), dab(switch_on(), (9, 9)))
    settle(widget)
    widget.settings.images.image.value = image
    press(widget)
    assert not widget.brush.switch.value
    assert [layer.name for layer in viewer.layers] == ["a", "a inpainted", "mask"]
    assert np.array_equal(result.data, inpaint(expected, hole))
    press(widget, widget.undo_button)
    assert np.array_equal(result.data, expected)


@pytest.mark.parametrize("gone", ["a inpainted", "a inpainted brush"])
def test_deleting_its_layers_switches_the_brush_off(viewer, widget, switch_on, settle, texture, gone):
    viewer.add_image(texture(48, 64), name="a")
    dab(switch_on(), (9, 9))
    viewer.layers.remove(gone)
    settle(widget)
    assert not widget.brush.switch.value and "a inpainted brush" not in viewer.layers


def test_the_brush_needs_an_image(widget, switch_on, notices):
    switch_on()
    assert not widget.brush.switch.value and "no image" in notices[0].message


def test_a_stroke_on_a_large_image_reads_only_its_surroundings(viewer, widget, switch_on, settle):
    pixels = np.tile(np.linspace(0, 1, 3000, dtype=np.float32), (40, 1))
    damaged = pixels.copy()
    damaged[20, 2000], damaged[20, 100] = 9, np.nan
    viewer.add_image(damaged, name="a")
    dab(switch_on(), (20, 2000))
    settle(widget)
    healed = viewer.layers["a inpainted"].data
    assert np.isnan(healed[20, 100]) and np.abs(healed - pixels)[:, 101:].max() < 0.01


def test_a_fill_is_mended_and_restored_and_the_lineage_follows(viewer, widget, switch_on, press, settle, texture, hole):
    pixels = texture(48, 64)
    viewer.add_image(pixels.copy(), name="a")
    viewer.add_labels(hole)
    press(widget)
    result, strokes = viewer.layers["a inpainted"], switch_on()
    filled, strokes.brush_size = result.data.copy(), 7
    widget.brush.tool.value = "Mend"
    stroke = dab(strokes, (24, 30))
    settle(widget)
    mended = result.data.copy()
    assert (mended != filled).any() and not (mended != filled)[(stroke & hole) == 0].any()
    widget.brush.tool.value = "Restore"
    stroke = dab(strokes, (24, 39))
    settle(widget)
    assert np.array_equal(result.data, np.where(stroke, pixels, mended))
    assert len(lineage_of(result).fills[0].patch) == (hole > stroke).sum()
    press(widget, widget.undo_button)
    assert np.array_equal(result.data, mended)
