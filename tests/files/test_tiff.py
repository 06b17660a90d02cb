"""Where Pillow's libtiff can read a kind of TIFF, it checks the output too."""

import sys

import numpy as np
import PIL
import pytest
import tifffile
from PIL import Image

from inpaint_engine.files.opening import read_image
from tests.files.making import HOLE, SHAPE, assert_removed, fill, opened, saved, scene, smooth_scene

PLACES = {273, 279, 324, 325}  # Of strips and tiles
RECORD = 37395


def written(tmp_path, pixels, **options):
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    return tmp_path / "a.tif"


def tags(path):
    with tifffile.TiffFile(path) as file:
        found = [{tag.code: repr(tag.value) for tag in page.aspage().tags} for page in file.pages]
        kept = [{code: value for code, value in page.items() if code not in {*PLACES, RECORD}} for page in found]
        return file.byteorder, file.is_bigtiff, kept


@pytest.mark.parametrize(
    "layout",
    [{}, {"rowsperstrip": 7, "byteorder": ">"}, {"tile": (16, 16), "bigtiff": True}, {"planarconfig": "separate"}],
    ids=["strip", "big-endian", "tiles", "planar"],
)
@pytest.mark.parametrize("compression", [None, "lzw", "zlib", "packbits", "zstd", "lzma"])
def test_compression_and_layout_are_kept(tmp_path, compression, layout):
    before = scene(3)
    stored = np.moveaxis(before, -1, 0) if "planarconfig" in layout else before
    predictor = compression in ("lzw", "zlib")
    path = written(tmp_path, stored, photometric="rgb", compression=compression, predictor=predictor, **layout)
    assert tags(fill(path)) == tags(path)
    if compression == "zstd" and (sys.platform == "win32" or PIL.__version__ < "12"):  # Pillow cannot read it.
        after = tifffile.imread(tmp_path / "out.tif")
        assert_removed(before, np.moveaxis(after, 0, -1) if "planarconfig" in layout else after)
    else:
        assert_removed(before, opened(tmp_path / "out.tif"))


@pytest.mark.parametrize("compression", ["png", "lerc", "webp", "jpegxl", "jpeg2000"])
def test_image_codecs_stay_lossless(tmp_path, compression):
    path = written(tmp_path, scene(3), compression=compression, tile=(32, 32))
    assert tags(fill(path)) == tags(path)
    assert_removed(tifffile.imread(path), tifffile.imread(tmp_path / "out.tif"))


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("dtype", ["u2", "i1", "i2", "u4", "i4", "f2", "f4", "f8"])
def test_sample_types_are_kept(tmp_path, dtype, byteorder):
    before = scene(0, 100, dtype) - np.dtype(dtype).type(0 if dtype[0] == "u" else 20)
    path = written(tmp_path, before, compression="zlib", predictor=True, byteorder=byteorder)
    assert_removed(before, tifffile.imread(fill(path)))


@pytest.mark.parametrize("bits", [2, 4, 12])
def test_packed_depths_are_kept(tmp_path, bits):
    before = scene(0, 2**bits - 1, np.uint8 if bits < 8 else np.uint16)[:, :55]
    path = written(tmp_path, before, bitspersample=bits)
    assert tags(fill(path)) == tags(path)
    assert_removed(before, tifffile.imread(tmp_path / "out.tif"), HOLE[:, :55])


@pytest.mark.parametrize("more", [{}, {262: 0}, {266: 2}], ids=["plain", "min-is-white", "low bit first"])
@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "packbits"])
def test_one_bit_pages_are_kept(tmp_path, compression, more):
    before = HOLE | (np.arange(SHAPE[1]) % 50 < 3)
    path = saved(tmp_path / "a.tif", before, compression=compression, tiffinfo=more)
    assert tags(fill(path)) == tags(path)
    assert_removed(opened(path), opened(tmp_path / "out.tif"))


def test_min_is_white_is_shown_as_a_viewer_shows_it(tmp_path):
    path = written(tmp_path, scene(), photometric="miniswhite")
    assert np.array_equal(read_image(path).pixels, opened(path))
    assert_removed(scene(), tifffile.imread(fill(path)))


@pytest.mark.parametrize("mode", ["P", "CMYK", "LA", "RGBA", "LAB"])
def test_colour_models_are_kept(tmp_path, mode):
    image = Image.frombytes(mode, SHAPE[::-1], scene(Image.getmodebands(mode)).tobytes())
    if mode == "P":
        image.putpalette(np.random.default_rng(0).bytes(768))
    image.save(tmp_path / "a.tif", compression="tiff_lzw")
    assert tags(fill(tmp_path / "a.tif")) == tags(tmp_path / "a.tif")
    assert_removed(opened(tmp_path / "a.tif"), opened(tmp_path / "out.tif"))


def test_premultiplied_colour_is_not_multiplied_again(tmp_path):
    before = np.full((*SHAPE, 4), (20, 40, 60, 85), np.uint8)
    path = written(tmp_path, np.where(HOLE[..., None], np.uint8(255), before), extrasamples=["assocalpha"])
    assert read_image(path).pixels[0, 0].tolist() == [60, 120, 180, 85]
    assert np.array_equal(tifffile.imread(fill(path)), before)


@pytest.mark.parametrize("writer", ["libtiff", "tifffile"])
def test_untouched_jpeg_segments_keep_their_pixels(tmp_path, writer):
    if writer == "libtiff":
        path = saved(tmp_path / "a.tif", smooth_scene(), compression="jpeg", quality=90, tiffinfo={278: 8})
    else:
        path = written(tmp_path, smooth_scene(), compression="jpeg", tile=(16, 16))
    before, after = opened(path).astype(int), opened(fill(path, warns="compressed again"))
    assert np.array_equal(after[32:], before[32:])
    assert after[14:17, 22:27].max() < 140
    assert np.abs(after - before)[:, :16].mean() < 1


def test_the_removed_bytes_are_gone_from_the_file(tmp_path):
    before = np.zeros(SHAPE, np.uint8)
    before[:, :20] = scene()[:, :20]
    before[15, 20:29] = list(b"my secret")
    path = written(tmp_path, before, compression="packbits", rowsperstrip=1)
    assert b"my secret" in path.read_bytes()
    assert b"my secret" not in fill(path).read_bytes()


def test_a_tile_that_is_shared_or_absent_gets_its_own(tmp_path):
    path = written(tmp_path, np.full(SHAPE, 7, np.uint8), tile=(16, 16))
    with tifffile.TiffFile(path, mode="r+") as file:
        page = file.pages[0]
        page.tags[324].overwrite([page.dataoffsets[0]] * 5 + [0] + [page.dataoffsets[0]] * 6)
        page.tags[325].overwrite([256] * 5 + [0] + [256] * 6)
    before, after = tifffile.imread(path), tifffile.imread(fill(path))
    assert np.array_equal(after[~HOLE], before[~HOLE])
    assert after[16, 24] > 0


def test_a_mask_fills_the_pages_that_it_fits_and_says_so(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        for page in (scene(), scene()[:30], scene(3)):
            writer.write(page, metadata=None)
    output = fill(tmp_path / "a.tif", "--mask", saved(tmp_path / "m.png", HOLE), warns="fits 2 of its 3 pages")
    assert_removed(scene(), tifffile.imread(output, key=0))
    assert np.array_equal(tifffile.imread(output, key=1), scene()[:30])
    assert_removed(scene(3), tifffile.imread(output, key=2))


@pytest.mark.parametrize("kind", ["imagej", "ome", "one directory"])
def test_a_hyperstack_keeps_its_metadata_and_gives_axes_and_spacing(tmp_path, kind):
    before = np.stack([scene(0, 4000, np.uint16, seed) for seed in range(12)]).reshape(2, 3, 2, *SHAPE)
    if kind == "ome":
        sizes = {"PhysicalSizeZ": 2000, "PhysicalSizeZUnit": "nm", "PhysicalSizeY": 0.25, "PhysicalSizeX": 0.5}
        path = written(tmp_path, before, ome=True, metadata={"axes": "TZCYX", **sizes})
    else:
        metadata = {"axes": "TZCYX", "spacing": 2.0, "unit": "um", "Info": "a note"}
        path = written(tmp_path, before, imagej=True, resolution=(2, 4), metadata=metadata, truncate=kind != "imagej")
    picture = read_image(path)
    assert (picture.axes, picture.channels, picture.spacing) == ("TZYXC", "data", (1, 2, 0.25, 0.5))
    assert tags(fill(path)) == tags(path)
    assert_removed(before, tifffile.imread(tmp_path / "out.tif"), np.broadcast_to(HOLE, before.shape))


@pytest.mark.parametrize("place", ["inside", "after", "before", "ome"])
def test_reduced_copies_lose_the_object_too(tmp_path, place):
    full, small = scene(3), scene(3)[::2, ::2]
    with tifffile.TiffWriter(tmp_path / "a.tif", ome=place == "ome") as writer:
        options = {} if place == "ome" else {"metadata": None}
        if place == "before":
            writer.write(small, subfiletype=1, **options)
        writer.write(full, subifds=1 if place in ("inside", "ome") else None, **options)
        if place != "before":
            writer.write(small, subfiletype=1, compression="lzw", **options)
    with tifffile.TiffFile(fill(tmp_path / "a.tif")) as file:
        after = (file.pages[0].pages[0] if file.pages[0].subifds else file.pages[int(place == "after")]).asarray()
    assert after.max() < 110
    assert np.array_equal(after[12:], small[12:])


def test_a_thumbnail_of_another_depth_loses_the_object(tmp_path):
    full = scene(0, 60000, np.uint16)
    with tifffile.TiffWriter(tmp_path / "a.tif") as writer:
        writer.write(full, metadata=None)
        small = (full.reshape(20, 2, 28, 2).mean(axis=(1, 3)) / 240).astype(np.uint8)
        writer.write(np.dstack([small] * 3), subfiletype=1, metadata=None)
    inside = tifffile.imread(fill(tmp_path / "a.tif"), key=1)[6:9, 10:14]
    assert inside.min() > 20 and inside.max() < 100
