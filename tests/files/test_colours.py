"""Files whose samples are not plain grey or RGB keep their look and their values, in their own format and in others."""

import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms
from skimage import data

from tests.files.making import BOX, HOLE, SHAPE, fill, opened, refused, run, scene, smooth_scene

PHOTO = data.astronaut()[100:140, 150:206]


def converted(path, suffix=".png"):
    result = run(path, "--box", BOX, "--method", "smooth", "-o", path.with_name("out" + suffix))
    assert result.status == 0, result.errors
    return path.with_name("out" + suffix)


@pytest.mark.parametrize("ink", range(4))
@pytest.mark.parametrize("progressive", [False, True])
def test_every_ink_of_a_cmyk_jpeg_is_filled(tmp_path, ink, progressive):
    inks = np.full((*SHAPE, 4), (30, 20, 60, 10), np.uint8)
    inks[14:17, 22:27, ink] = 250
    Image.frombytes("CMYK", SHAPE[::-1], inks.tobytes()).save(tmp_path / "in.jpg", quality=95, progressive=progressive)
    after = opened(converted(tmp_path / "in.jpg", ".jpg"))
    assert np.abs(after.astype(int) - (30, 20, 60, 10)).max() < 12


def as_lab(rgb):
    transform = ImageCms.buildTransform(ImageCms.createProfile("sRGB"), ImageCms.createProfile("LAB"), "RGB", "LAB")
    return np.frombuffer(transform.apply(Image.fromarray(rgb)).tobytes(), np.uint8).reshape(rgb.shape)


@pytest.mark.parametrize("suffix", [".png", ".webp", ".bmp"])
@pytest.mark.parametrize("model", ["cielab", "cielab16", "icclab", "ycbcr"])
def test_other_colour_models_are_converted(tmp_path, model, suffix):
    samples = {
        "cielab": lambda: as_lab(PHOTO),
        "cielab16": lambda: as_lab(PHOTO) * np.uint16([257, 256, 256]),
        "icclab": lambda: as_lab(PHOTO) ^ np.uint8([0, 128, 128]),
        "ycbcr": lambda: np.asarray(Image.fromarray(PHOTO).convert("YCbCr")),
    }[model]()
    tifffile.imwrite(tmp_path / "in.tif", samples, photometric=model.removesuffix("16"), metadata=None)
    assert np.abs(opened(converted(tmp_path / "in.tif", suffix), "RGB").astype(int) - PHOTO)[~HOLE].mean() < 1.5


def test_colours_that_cannot_be_converted_are_named(tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", PHOTO, photometric="itulab", metadata=None)
    assert "ITU Lab" in refused(tmp_path / "in.tif", "--box", BOX, "-o", tmp_path / "out.png")


@pytest.mark.parametrize("extras", [(2, 0), (2, 0, 0), (0, 2), (1, 0), (0,), (0, 0)])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_saved_selections_do_not_cost_the_transparency(tmp_path, extras, dtype):
    opacity = np.where(np.indices(SHAPE)[1] < 10, 0, 170) if any(extras) else np.full(SHAPE, 255)
    colours = np.rint(PHOTO * (opacity[..., None] / 255)) if 1 in extras else PHOTO
    samples = np.dstack([colours, *(opacity if kind else 255 * HOLE for kind in extras)]).astype(dtype)
    samples *= np.iinfo(dtype).max // 255
    tifffile.imwrite(tmp_path / "in.tif", samples, photometric="rgb", extrasamples=extras, metadata=None)
    after = opened(converted(tmp_path / "in.tif"), "RGBA").astype(int)
    assert np.array_equal(after[..., 3], opacity)
    assert np.abs(after[..., :3] - PHOTO)[~HOLE & (opacity > 0)].max() <= 2


def test_a_grey_cut_out_with_a_saved_selection_stays_grey(tmp_path):
    samples = np.dstack([PHOTO[..., 0], np.full(SHAPE, 99), HOLE]).astype(np.uint8)
    tifffile.imwrite(tmp_path / "in.tif", samples, photometric="minisblack", extrasamples=(2, 0), metadata=None)
    assert np.array_equal(opened(converted(tmp_path / "in.tif"))[~HOLE], samples[~HOLE][:, :2])


def test_premultiplied_heic_is_no_darker_as_png(tmp_path):
    pillow_heif = pytest.importorskip("pillow_heif")
    stored = np.full((*SHAPE, 4), (100, 60, 40, 128), np.uint8)
    pillow_heif.from_bytes("RGBa", SHAPE[::-1], stored.tobytes()).save(tmp_path / "in.heic", quality=95)
    assert np.abs(opened(converted(tmp_path / "in.heic")).astype(int) - (200, 120, 80, 128)).max() <= 6


@pytest.mark.parametrize("ome", [False, True])
def test_a_ramp_of_colours_only_tints_16_bit_measurements(tmp_path, ome):
    values, ramp = scene(white=60000, dtype=np.uint16), np.arange(65536, dtype=np.uint16) * np.uint16([[0], [1], [0]])
    tifffile.imwrite(tmp_path / "in.tif", values, photometric="palette", colormap=ramp, metadata=None)
    after = tifffile.imread(converted(tmp_path / "in.tif", ".ome.tif" if ome else ".tif"))
    assert np.array_equal(after[~HOLE], values[~HOLE]) and len(np.unique(after[HOLE] % 256)) > 20


def test_a_zeiss_file_keeps_its_depth_and_its_pixel_size(tmp_path, public_data):
    (tmp_path / "in.lsm").write_bytes((public_data / "instruments" / "zeiss16.lsm").read_bytes())
    before = tifffile.imread(tmp_path / "in.lsm")
    with tifffile.TiffFile(converted(tmp_path / "in.lsm", ".ome.tif")) as file:
        assert np.array_equal(file.asarray()[30:], before[30:]) and 'PhysicalSizeX="0.691' in file.ome_metadata


@pytest.mark.parametrize("compression", [None, "zlib"])
def test_filled_pixels_become_valid_in_a_geotiff_s_mask(tmp_path, compression):
    valid = ~HOLE
    valid[:, 50:] = False
    with tifffile.TiffWriter(tmp_path / "in.tif") as file:
        for step in (1, 2):
            shared = {"metadata": None, "compression": compression}
            file.write(smooth_scene()[::step, ::step], subfiletype=step - 1, **shared)
            file.write(valid[::step, ::step], subfiletype=step + 3, photometric="mask", **shared)
    with tifffile.TiffFile(fill(tmp_path / "in.tif")) as file:
        assert np.array_equal(file.pages[1].asarray(), valid | HOLE)
        assert np.array_equal(file.pages[3].asarray(), (valid | HOLE)[::2, ::2])


@pytest.mark.parametrize("lacking", [1, 56, 400])
@pytest.mark.parametrize("predictor", [False, True])
def test_a_strip_that_is_cut_short_is_refused(tmp_path, lacking, predictor):
    strips = [
        zlib.compress(scene()[top : top + 10].tobytes()[: 560 - lacking * (top == 10)]) for top in range(0, 40, 10)
    ]
    layout = {"shape": SHAPE, "dtype": np.uint8, "rowsperstrip": 10, "compression": "zlib", "predictor": predictor}
    tifffile.imwrite(tmp_path / "in.tif", iter(strips), metadata=None, **layout)
    assert "damaged" in refused(tmp_path / "in.tif", "--box", BOX, "-o", tmp_path / "out.tif")


@pytest.mark.parametrize("surplus", [1, 30, 200])
@pytest.mark.parametrize("codes", [(324,), (325,), (324, 325)])
def test_a_list_of_tiles_that_runs_on_into_the_pixels_does_no_harm(tmp_path, codes, surplus):
    path, before = tmp_path / "in.tif", scene(3)
    tifffile.imwrite(path, before, tile=(16, 16), compression="zlib", metadata=None)
    content = bytearray(path.read_bytes())
    with tifffile.TiffFile(path) as file:
        for tag in (file.pages.first.tags[code] for code in codes):
            struct.pack_into("<I", content, tag.offset + 4, tag.count + surplus)
    path.write_bytes(content)
    result = run(path, "--box", BOX, "-o", path, "--overwrite")
    assert np.array_equal(tifffile.imread(path)[~HOLE], before[~HOLE])
    assert (result.status == 0) == (path.read_bytes() != content)
