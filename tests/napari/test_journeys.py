"""From opening a file to saving the clean one, by the widget's own buttons, checked with other readers."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image, ImageCms, ImageOps
from qtpy.QtCore import QPoint, Qt
from qtpy.QtTest import QTest
from qtpy.QtWidgets import QMessageBox, QPushButton

from inpaint_engine import InpaintError, fill_file
from inpaint_engine.files.opening import read_record

PLUGIN = "inpaint-engine"
SPOTS = [(40, 30), (100, 60), (80, 40)]


@pytest.fixture
def click(widget, settle):
    def click(text):
        (button,) = [each for each in widget.native.findChildren(QPushButton) if each.text() == text]
        assert button.isEnabled()
        button.click()
        settle(widget)

    return click


@pytest.fixture
def remove(viewer, click):
    def remove(*at):
        click("New mask")
        mask = viewer.layers.selection.active
        mask.brush_size = 16
        mask.paint(at, 1)
        click("Inpaint")
        return mask

    return remove


@pytest.fixture
def answers(monkeypatch):
    """Put in what to answer; each question takes one out."""
    waiting = []
    monkeypatch.setattr(QMessageBox, "question", lambda *_: getattr(QMessageBox.StandardButton, waiting.pop(0)))
    yield waiting
    assert not waiting


def seen(viewer):
    return [layer for layer in viewer.layers if layer.visible and hasattr(layer, "contrast_limits")]


def red_spots(pixels):
    return [bool(pixels[spot][0] > 200) for spot in SPOTS]


@pytest.fixture
def photo(tmp_path):
    """It is stored on its side."""
    upright = np.random.default_rng(0).normal((60, 110, 150), 3, (160, 96, 3)).astype(np.uint8)
    for y, x in SPOTS:
        upright[y - 2 : y + 3, x - 2 : x + 3] = (255, 0, 0)
    exif = Image.Exif()
    exif.update({274: 6, 271: "A maker"})
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    path = tmp_path / "photo.jpg"
    Image.fromarray(np.rot90(upright)).save(
        path, quality=95, subsampling=0, exif=exif, icc_profile=profile, dpi=(300,) * 2
    )
    return path


def check_like_photo(saved, photo, spots):
    with Image.open(saved) as new, Image.open(photo) as old:
        assert (new.getexif()[274], new.getexif()[271]) == (6, "A maker")
        assert (new.info["icc_profile"], new.info["dpi"]) == (old.info["icc_profile"], (300, 300))
        assert new.quantization == old.quantization
        new, old = (np.asarray(ImageOps.exif_transpose(each)) for each in (new, old))
    assert red_spots(new) == spots and np.array_equal(new[128:], old[128:])


def test_two_removals_and_a_stroke_on_a_rotated_jpeg(viewer, widget, photo, remove, click, press, settle, answers):
    widget.opener.open(photo)
    settle(widget)
    assert seen(viewer)[0].data.shape == (160, 96, 3) and red_spots(seen(viewer)[0].data) == [True] * 3
    remove(*SPOTS[0])
    remove(*SPOTS[1])
    click("Try again")
    assert [layer.name for layer in seen(viewer)] == ["photo inpainted"]
    assert red_spots(seen(viewer)[0].data) == [False, False, True]

    press(widget, widget.brush.switch)
    assert widget.brush.strokes.brush_size == 16
    canvas = viewer.window._qt_viewer.canvas.native
    viewer.camera.center = SPOTS[2]
    QTest.mousePress(canvas, Qt.MouseButton.LeftButton, pos=canvas.rect().center())
    QTest.mouseRelease(canvas, Qt.MouseButton.LeftButton, pos=canvas.rect().center() + QPoint(1, 0))
    settle(widget)
    assert red_spots(seen(viewer)[0].data) == [False] * 3
    for spots in ([True] * 3, [False] * 3):
        QTest.keyClick(canvas, Qt.Key.Key_Backslash)
        assert [red_spots(layer.data) for layer in seen(viewer)] == [spots]

    viewer.layers.save(str(photo.with_name("ctrl-s.png")), selected=True)
    assert np.array_equal(np.asarray(Image.open(photo.with_name("ctrl-s.png"))), seen(viewer)[0].data)
    widget.saver.with_mask.value = True
    click("Save")
    saved = photo.with_name("photo-filled.jpg")
    check_like_photo(saved, photo, [False] * 3)
    mask, record = np.asarray(Image.open(f"{saved}.mask.png")) > 0, read_record(saved)
    assert all(mask[spot] for spot in SPOTS) and mask.sum() == record["filled_pixels"] < 700
    assert len(record["steps"]) == 3 and f"{mask.sum()} filled pixels" in widget.runner.status.value
    with pytest.raises(InpaintError, match="step by step"):
        fill_file(photo, photo.with_name("again.jpg"), repeat=saved)

    click("Undo")
    click("Save")
    check_like_photo(saved, photo, [False, False, True])
    assert not np.asarray(Image.open(f"{saved}.mask.png"))[SPOTS[2]]

    before, kept = photo.read_bytes(), photo.with_name("kept.jpg")
    kept.write_bytes(before)
    widget.saver.path.value = str(photo)
    answers.append("No")
    click("Save")
    assert photo.read_bytes() == before
    answers.append("Yes")
    click("Save")
    click("Redo")
    click("Save")
    check_like_photo(photo, kept, [False] * 3)


def test_a_file_that_napari_s_own_reader_opened_keeps_its_metadata(viewer, widget, photo, remove, click):
    viewer.open(photo, plugin="napari")
    y, x = SPOTS[0]
    remove(95 - x, y)
    click("Save")
    saved = photo.with_name("photo-filled.jpg")
    check_like_photo(saved, photo, [False, True, True])
    assert 150 < read_record(saved)["filled_pixels"] < 250


@pytest.fixture
def stack(tmp_path, texture):
    pixels = texture(9, 3, 48, 64, dtype=np.uint16)
    pixels[4, :, 20:24, 30:34] = 60000
    metadata = {"axes": "ZCYX", "spacing": 0.5, "unit": "um"}
    tifffile.imwrite(tmp_path / "stack.tif", pixels, imagej=True, resolution=(1 / 0.13,) * 2, metadata=metadata)
    return tmp_path / "stack.tif", pixels


@pytest.mark.parametrize("kind", ["planes", "volume"])
def test_a_calibrated_stack_is_saved_as_the_command_would(viewer, widget, stack, remove, click, kind):
    path, _ = stack
    layers = viewer.open(path, plugin=PLUGIN)
    assert [layer.name for layer in layers] == [f"stack channel {number}" for number in (1, 2, 3)]
    assert len({layer.colormap.name for layer in layers}) == 3 and layers[0].axis_labels == ("Z", "Y", "X")
    assert np.allclose(layers[0].scale, (0.5, 0.13, 0.13)) and {str(unit) for unit in layers[0].units} == {"micrometer"}
    widget.settings.stack.value = kind
    remove(4, 22, 32)
    assert "in 1 of 9 planes (Z 4), in channel 1, channel 2 and channel 3" in widget.runner.status.value
    shown = np.stack([layer.data for layer in seen(viewer)], axis=1)
    assert shown.max() < 1000
    widget.saver.with_mask.value = True
    click("Save")
    saved = path.with_name("stack-filled.tif")
    with tifffile.TiffFile(saved) as new, tifffile.TiffFile(path) as old:
        assert np.array_equal(new.asarray(), shown) and new.series[0].axes == "ZCYX"
        assert (new.imagej_metadata, new.pages[0].resolution) == (old.imagej_metadata, old.pages[0].resolution)
    by_command = fill_file(path, path.with_name("command.tif"), mask=f"{saved}.mask.tif", stack=kind).output
    records = [read_record(each) for each in (saved, by_command)]
    assert records[0].pop("asked")["image"] == records[1].pop("asked")["image"] and records[0] == records[1]
    assert np.array_equal(tifffile.imread(fill_file(path, path.with_name("again.tif"), repeat=saved).output), shown)


def test_the_writer_saves_what_is_seen_and_changes_made_elsewhere(viewer, widget, stack, remove, notices):
    path, _ = stack
    viewer.open(path, plugin=PLUGIN)
    remove(4, 22, 32)
    seen(viewer)[1].data[0, 0, 0] = 777
    viewer.layers.save(str(path.with_name("all.tif")), plugin=PLUGIN)
    assert np.array_equal(tifffile.imread(path.with_name("all.tif")), np.stack([each.data for each in seen(viewer)], 1))
    assert "mask" in notices[-1].message
    shown = np.stack([each.data for each in seen(viewer)], 1)
    path.unlink()
    viewer.layers.save(str(path.with_name("orphan.tif")), plugin=PLUGIN)
    assert np.array_equal(tifffile.imread(path.with_name("orphan.tif")), shown) and "no longer" in notices[-1].message


def test_layers_from_no_file_are_saved_with_their_scale_and_names(viewer, widget, texture, remove, click, tmp_path):
    pixels = texture(2, 5, 48, 64, dtype=np.uint16)
    viewer.add_image(pixels, channel_axis=0, name=["nuclei", "actin"], scale=(2, 0.5, 0.5), units=("um",) * 3)
    remove(2, 20, 20)
    widget.saver.path.value = str(tmp_path / "new.ome.tif")
    click("Save")
    with tifffile.TiffFile(tmp_path / "new.ome.tif") as file:
        assert np.array_equal(file.asarray(), np.stack([layer.data for layer in seen(viewer)], axis=1))
        described = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert (described["PhysicalSizeZ"], described["PhysicalSizeX"]) == (2, 0.5)
    assert [channel["Name"] for channel in described["Channel"]] == ["nuclei", "actin"]


def test_a_zarr_pyramid_stays_lazy_and_every_level_is_cleaned(
    viewer, widget, remove, click, texture, tmp_path, answers
):
    pixels = texture(2, 256, 256, dtype=np.uint16)
    pixels[:, 100:106, 60:66] = pixels[:, 200:206, 180:186] = 60000
    path = tmp_path / "slide.ome.zarr"
    group = zarr.open_group(path, mode="w", zarr_format=2)
    datasets = []
    for level, step in enumerate((1, 2, 4)):
        group.create_array(str(level), data=pixels[:, ::step, ::step], chunks=(1, 64, 64))
        scale = {"type": "scale", "scale": [1, 0.25 * step, 0.25 * step]}
        datasets.append({"path": str(level), "coordinateTransformations": [scale]})
    axes = [{"name": "c", "type": "channel"}, *({"name": name, "type": "space", "unit": "micrometer"} for name in "yx")]
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": datasets}]
    group.attrs["omero"] = {"channels": [{"label": "DAPI", "color": "0000FF"}, {"label": "GFP", "color": "12AB34"}]}
    layers = viewer.open(path, plugin=PLUGIN)
    assert [(each.name, each.multiscale) for each in layers] == [("slide DAPI", True), ("slide GFP", True)]
    assert np.allclose(layers[1].colormap.colors[-1][:3] * 255, (0x12, 0xAB, 0x34)) and layers[0].scale[0] == 0.25
    remove(103, 63)
    remove(203, 183)
    assert "in DAPI and GFP" in widget.runner.status.value
    click("Save")
    saved = zarr.open_group(tmp_path / "slide-filled.ome.zarr", mode="r")
    for level in range(3):
        assert np.array_equal(saved[str(level)][:], np.stack([layer.data[level] for layer in seen(viewer)]))
        assert saved[str(level)][:].max() < 1000
    assert saved.attrs["multiscales"] == json.loads((path / ".zattrs").read_text())["multiscales"]
    widget.saver.path.value = str(path)
    answers.append("Yes")
    click("Save")
    assert "choose another name" in widget.runner.status.value and np.array_equal(group["0"][:], pixels)


def test_a_folder_is_filled_as_its_command_would(viewer, widget, texture, remove, press, tmp_path):
    folder = tmp_path / "it's scans"
    folder.mkdir()
    for seed in range(3):
        pixels = texture(48, 64, seed=seed) // 20 + 50
        pixels[20:24, 30:34] = pixels[5 + seed, 5] = 255
        Image.fromarray(pixels).save(folder / f"{seed}.png")
    (folder / "broken.png").write_text("no picture")
    viewer.open(folder / "0.png", plugin=PLUGIN)
    widget.settings.grow.value = 1
    widget.settings.methods.choice.value = "criminisi"
    widget.settings.methods.options["criminisi"].patch_size.value = 5
    remove(22, 32)
    form = widget.folder
    form.images.value, form.with_mask.value, form.with_defects.value = folder, True, True
    command = form.command.toPlainText()
    press(form)
    assert form.runner.status.value == "Filled 3 files into filled. 1 failed."
    assert "broken.png" in form.failures.toPlainText() and form.command.toPlainText() == command
    results = {path: path.read_bytes() for path in (folder / "filled").glob("?.png")}
    assert len(list((folder / "filled").glob("*.mask.png"))) == 3
    assert len(results) == 3 and all(np.asarray(Image.open(path)).max() < 70 for path in results)
    press(form)
    assert "3 had been done before" in form.runner.status.value
    for path in results:
        path.unlink()
    program, *arguments = shlex.split(command)
    subprocess.run([Path(sys.executable).with_name(program), *arguments], capture_output=True)
    assert {path: path.read_bytes() for path in results} == results
    viewer.layers["0 mask"].paint((40, 10), 1)
    press(form)
    assert "another mask" in form.runner.status.value


def test_detecting_again_searches_the_result_and_keeps_it(viewer, widget, texture, click):
    pixels = texture(96, 96) // 20 + 100
    pixels[10, 10], pixels[60:66, 60:66] = 255, 0
    viewer.add_image(pixels, name="a")
    click("Detect")
    click("Inpaint")
    assert seen(viewer)[0].data.max() < 120 and seen(viewer)[0].data.min() == 0
    widget.detector.kind.value = ["dust", "scratches"]
    click("Detect")
    assert not widget.settings.mask.value.data[10, 10]
    click("Inpaint")
    assert 90 < seen(viewer)[0].data.min() < seen(viewer)[0].data.max() < 120


def test_the_detect_widget_takes_no_room_from_the_inpaint_widget(viewer, widget, qtbot):
    qtbot.wait(50)
    height = widget.native.height()
    viewer.window.add_plugin_dock_widget(PLUGIN, "Detect defects")
    qtbot.wait(50)
    widget.native.parent().raise_()
    qtbot.wait(50)
    assert widget.native.height() > 0.9 * height and not widget.button.native.visibleRegion().isEmpty()
