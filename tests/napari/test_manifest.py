import socket
from importlib.resources import files

import pytest
from npe2 import PluginManifest

from inpaint_engine import cli


def test_the_manifest_is_valid_and_installed():
    manifest = PluginManifest.from_distribution("inpaint-engine")
    manifest.validate_imports()
    assert manifest.contributions == PluginManifest.from_file(files("inpaint_napari") / "napari.yaml").contributions
    assert [widget.display_name for widget in manifest.contributions.widgets] == ["Inpaint", "Detect defects"]


@pytest.mark.parametrize("sample", ["photograph", "microscope"])
def test_a_sample_opens_offline_and_fills_at_one_click(viewer, widget, press, monkeypatch, sample):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("a sample was downloaded"))
    image, mask = viewer.open_sample("inpaint-engine", sample)
    press(widget)
    changed = (viewer.layers[f"{image.name} inpainted"].data != image.data).any(axis=-1)
    assert changed[mask.data > 0].mean() > 0.5
    assert not changed[mask.data == 0].any()


@pytest.fixture
def command(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            cli.main(["napari", *map(str, arguments)])
        return stop.value.code or 0, capsys.readouterr().err

    return command


@pytest.fixture
def opened(new_viewer, viewer, monkeypatch):
    """The command gets the tests' viewer, and does not wait for it to close."""
    monkeypatch.setattr("napari.Viewer", lambda: viewer)
    monkeypatch.setattr("napari.run", lambda: None)
    monkeypatch.setattr(new_viewer, "close", lambda _: None)
    return viewer


def test_the_command_opens_images_with_the_widget_docked(command, opened, tmp_path, texture):
    from PIL import Image

    for name in ("one.png", "two.tif"):
        Image.fromarray(texture(40, 50)).save(tmp_path / name)
    assert command(tmp_path / "one.png", tmp_path / "two.tif") == (0, "")
    assert [layer.name for layer in opened.layers] == ["one", "two"]
    assert opened.window.dock_widgets["Inpaint (inpaint-engine)"].settings.images.image.value.name == "two"


def test_the_command_names_a_file_that_it_cannot_read(command, opened, tmp_path):
    (tmp_path / "broken.png").write_text("no picture")
    for name in ("broken.png", "absent.png"):
        code, error = command(tmp_path / name)
        assert code != 0 and name in error and error.count("\n") == 1


def test_the_command_says_what_is_missing(command, monkeypatch):
    monkeypatch.setattr("sys.platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in command()[1]
    monkeypatch.setattr("inpaint_engine.core.extras.find_spec", lambda name: None)
    assert "inpaint-engine[viewer]" in command()[1]
