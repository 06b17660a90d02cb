from importlib.resources import files

import numpy as np
import pytest
import tifffile
from npe2 import PluginManifest
from PIL import Image

from inpaint_engine.files.formats import FORMATS, READ_ONLY

MICROSCOPES = (".czi", ".lif", ".lsm", ".mrc", ".mrcs", ".nd2")


def test_the_manifest_names_every_format():
    contributions = PluginManifest.from_file(files("inpaint_napari") / "napari.yaml").contributions
    written = {".zarr", *(suffix for format in FORMATS for suffix in format.suffixes)}
    assert set(contributions.writers[0].filename_extensions) == written
    read = written.union(*READ_ONLY.values(), MICROSCOPES)
    assert {each[1:] for each in contributions.readers[0].filename_patterns} == read


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "RGB", "RGBA", "CMYK", "I;16", "F"])
def test_opening_and_saving_changes_nothing(viewer, notices, tmp_path, texture, mode):
    picture = Image.fromarray(texture(40, 50, 4))
    (picture.convert("L") if mode in ("I;16", "F") else picture).convert(mode).save(tmp_path / "a.tif", dpi=(600, 600))
    viewer.open(tmp_path / "a.tif", plugin="inpaint-engine")
    viewer.layers.save(str(tmp_path / "b.tif"), plugin="inpaint-engine")
    with Image.open(tmp_path / "a.tif") as old, Image.open(tmp_path / "b.tif") as new:
        assert (new.mode, new.info["dpi"], new.tobytes()) == (old.mode, old.info["dpi"], old.tobytes())
    assert not notices


def test_a_large_file_is_lazy(viewer, tmp_path, texture, monkeypatch):
    monkeypatch.setattr("inpaint_napari.files.reader.LARGE_BYTES", 1000)
    pixels = texture(5, 64, 64)
    tifffile.imwrite(tmp_path / "a.tif", pixels, tile=(32, 32), photometric="minisblack")
    (layer,) = viewer.open(tmp_path / "a.tif", plugin="inpaint-engine")
    assert not isinstance(layer.data, np.ndarray) and np.array_equal(layer.data, pixels)
    layer.data = layer.data // 2
    viewer.layers.save(str(tmp_path / "b.tif"), plugin="inpaint-engine")
    assert np.array_equal(tifffile.imread(tmp_path / "b.tif"), pixels // 2)


def test_two_files_of_one_size_are_not_taken_for_channels(viewer, widget, tmp_path, texture):
    for name in ("a.tif", "b.tif"):
        tifffile.imwrite(tmp_path / name, texture(2, 40, 50), imagej=True, metadata={"axes": "CYX"})
        layers = viewer.open(tmp_path / name, plugin="inpaint-engine")
    assert widget.settings.images.layers == layers and widget.saver.path.value == str(tmp_path / "b-filled.tif")
