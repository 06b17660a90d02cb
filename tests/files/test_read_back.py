"""A writer that goes wrong is caught before its file replaces anything."""

import numpy as np
import pytest
import tifffile
from PIL import Image

from inpaint_engine.files import raster
from inpaint_engine.files.formats import jpeg, png
from inpaint_engine.files.formats.tiff import new as new_tiff
from inpaint_engine.files.formats.tiff import patching
from inpaint_engine.files.formats.zarr import new as new_zarr
from tests.files.making import BOX, refused, run, saved, scene, smooth_scene


def assert_refused_and_kept(path, output=None):
    before = path.read_bytes()
    assert "read back" in refused(path, "--box", BOX, "-o", output or path, "--overwrite")
    assert path.read_bytes() == before and list(path.parent.iterdir()) == [path]


def test_a_jpeg_that_lacks_the_fill(tmp_path, monkeypatch):
    picture = np.zeros((40, 56, 3), np.uint8)
    picture[12:19, 20:29] = picture[16:32, 16:32] = 255
    path = saved(tmp_path / "in.jpg", picture)
    monkeypatch.setattr(jpeg, "with_pixels_apart", lambda data, *_: (data, ""))
    assert "read back" in refused(path, "--box", "14,10,20,24", "-o", path, "--overwrite")


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_a_tiff_that_lacks_the_fill(tmp_path, monkeypatch, compression):
    tifffile.imwrite(tmp_path / "in.tif", scene(3), compression=compression)
    monkeypatch.setattr(patching.Patcher, "write", lambda *_: None)
    assert_refused_and_kept(tmp_path / "in.tif")


def test_a_tiff_in_which_a_write_strays_into_another_strip(tmp_path, monkeypatch):
    tifffile.imwrite(tmp_path / "in.tif", scene(3), compression="zlib", rowsperstrip=4)
    with tifffile.TiffFile(tmp_path / "in.tif") as file:
        first = file.pages.first.dataoffsets[0]
    finish = patching.Patcher.finish
    monkeypatch.setattr(
        patching.Patcher, "finish", lambda self: (self._directories.write(first + 9, b"x"), finish(self))[1]
    )
    assert_refused_and_kept(tmp_path / "in.tif")


@pytest.mark.parametrize("fault", ["old pixels", "no picture"])
def test_a_png_that_is_written_wrongly(tmp_path, monkeypatch, fault):
    path = saved(tmp_path / "in.png", scene(3))
    content = path.read_bytes()[: None if fault == "old pixels" else 60]
    monkeypatch.setattr(png.PngFile, "write", lambda self, file, record: file.write(content))
    assert_refused_and_kept(path)


def test_a_conversion_that_swaps_the_colours(tmp_path, monkeypatch):
    path, write = saved(tmp_path / "in.bmp", scene(3)), png.write_new

    def swapped(file, pictures, *rest):
        return write(
            file, [type(each)(each.pixels[..., ::-1].copy(), each.axes, each.channels) for each in pictures], *rest
        )

    monkeypatch.setattr(png, "write_new", swapped)
    assert_refused_and_kept(path, tmp_path / "out.png")


@pytest.mark.parametrize(
    ("module", "name", "output"), [(new_tiff, "write_tiled", "o.ome.tif"), (new_zarr, "write_zarr", "o.zarr")]
)
def test_an_ome_file_that_lacks_the_fill(tmp_path, monkeypatch, module, name, output):
    path, write = saved(tmp_path / "in.png", scene(3)), getattr(module, name)
    monkeypatch.setattr(
        module, name, lambda to, own, *rest, **more: write(to, [raster.Raster(scene(3), own[0].coding)], *rest, **more)
    )
    assert_refused_and_kept(path, tmp_path / output)


@pytest.mark.parametrize("quality", [1, 10, 50])
@pytest.mark.parametrize("seed", range(4))
def test_the_coarsest_jpeg_is_not_refused(tmp_path, quality, seed):
    vivid = Image.fromarray(np.random.default_rng(seed).integers(0, 2, (10, 14, 3), np.uint8) * 255).resize((56, 40), 0)
    path = saved(tmp_path / "in.jpg", np.asarray(vivid) if seed else smooth_scene(), quality=quality)
    assert run(path, "--box", "3,3,40,22", "--method", "patchmatch").status == 0
