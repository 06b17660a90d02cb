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


def test_the_brush_copies_protects_and_continues_a_line_by_mouse(viewer, widget, switch_on, settle, mouse, key):
    pixels = np.random.default_rng(0).normal((60, 150, 80), 2, (120, 200, 3)).astype(np.uint8)
    pixels[26:34, 26:34], pixels[22:38, 142:158], pixels[85:96, :90] = (0, 0, 255), (255, 0, 0), (240, 240, 40)
    viewer.add_image(pixels.copy(), name="a")
    switch_on().brush_size = 30
    result = viewer.layers["a inpainted"]

    def use(tool, *places, alt=False):
        widget.brush.tool.value = tool
        mouse(*places, alt=alt)
        settle(widget)

    use("Copy from here", (30, 30), alt=True)
    assert viewer.layers["a inpainted guides"].data[30, 30] == 3
    use("Copy from here", (30, 150))
    assert np.abs(result.data[22:38, 142:158].astype(int) - pixels[22:38, 22:38]).max() < 8
    use("Protect", (30, 30))
    use("Remove", (30, 30), (30, 60))
    assert np.array_equal(result.data[22:38, 22:38], pixels[22:38, 22:38]) and (result.data != pixels)[30, 55:65].any()
    use("Remove", (90, 110), (90, 150))
    assert result.data[90, 140, 0] < 100
    widget.brush.strokes.brush_size = 7
    use("Continue a line", (90, 20), (90, 160))
    assert result.data[90, 120:150, 0].min() > 200
    key("Z", control=True)
    settle(widget)
    assert result.data[90, 140, 0] < 100 and not viewer.layers["a inpainted guides"].data[90].any()


def test_a_drag_drops_a_part_of_the_marks_and_enter_fills_the_rest(viewer, widget, press, settle, mouse, key):
    pixels = np.random.default_rng(0).normal(100, 2, (120, 200)).astype(np.uint8)
    pixels[60, 20:180:20] = 245
    viewer.add_image(pixels, name="a")
    press(widget, widget.detector.button)
    widget.brush.tool.value = "Drop or accept marks"
    settle(widget)
    mouse((60, 50), (60, 90))
    settle(widget)
    mask = viewer.layers["a defects"]
    assert not mask.data[60, 50:90].any() and mask.data[60, 120:180:20].all()
    widget.brush.switch.value = False
    viewer.layers.selection.active = mask
    key("Return")
    settle(widget)
    result = viewer.layers["a inpainted"].data
    assert (result[60, [60, 80]] == 245).all() and result[60, 110:170].max() < 130


def test_a_dock_that_is_opened_later_restores_what_an_earlier_one_filled(viewer, widget, press, settle, texture, hole):
    image = viewer.add_image(texture(48, 64), name="a")
    viewer.add_labels(hole)
    press(widget)
    viewer.window.remove_dock_widget("all")
    later = viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")[1]
    later.brush.tool.value = "Restore"
    settle(later)
    later.brush.strokes.brush_size = 30
    assert (viewer.layers["a inpainted"].data != image.data).any()
    dab(later.brush.strokes, (24, 35))
    settle(later)
    assert np.array_equal(viewer.layers["a inpainted"].data, image.data)
