"""An output shows the object nowhere, says nothing that is no longer true, and loses nothing in silence."""

import io
import struct

import imagecodecs
import jpeglib
import numpy as np
import ome_types
import pillow_heif
import pytest
import skimage.data
import tifffile
import zarr
from ome_zarr_models.v04 import Image as OmeZarrImage
from PIL import Image

from inpaint_engine import InpaintError, fill_file, fill_files
from tests.files.making import HOLE, opened, scene

GOOGLE = "http://ns.google.com/photos/1.0"
VIDEO = b"\0\0\0\x18ftypmp42" + bytes(300)


def packet(attributes, body=""):
    description = f'<rdf:Description xmlns:d="urn:own" d:Label="Holiday" {attributes}>{body}</rdf:Description>'
    return (
        f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="urn:rdf">{description}</rdf:RDF></x:xmpmeta>'.encode()
    )


def jpeg_bytes(pixels, **options):
    stream = io.BytesIO()
    Image.fromarray(pixels).save(stream, "JPEG", **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("mode", "options", "turn"),
    [("RGB", {"subsampling": 2}, 1), ("RGB", {"progressive": True}, 1), ("L", {}, 1), ("RGB", {}, 6), ("CMYK", {}, 3)],
)
def test_a_jpegs_other_blocks_keep_their_coefficients(tmp_path, mode, options, turn):
    tags, pixels = Image.Exif(), skimage.data.chelsea()[:203, :301].copy()
    tags[274], pixels[100:112, 150:170] = turn, (0, 255, 0)
    Image.fromarray(pixels).convert(mode).save(tmp_path / "a.jpg", quality=80, exif=tags, **options)
    hole = np.zeros((203, 301), bool)
    hole[96:116, 146:174] = True
    result = fill_file(tmp_path / "a.jpg", mask=np.rot90(hole, {1: 0, 6: -1, 3: 2}[turn]))
    assert result.warnings == ()
    old, new = (jpeglib.read_dct(str(path)) for path in (result.image, result.output))
    assert old.progressive_mode == new.progressive_mode and np.array_equal(old.qt, new.qt)
    assert (
        not (old.Y != new.Y).any(axis=(2, 3))[~hole[::8, ::8] & ~np.roll(hole, (-7, -7), (0, 1))[::8, ::8]][:300].any()
    )
    before, after = (opened(path, "RGB").astype(int) for path in (result.image, result.output))
    after[94:130, 142:178] = before[94:130, 142:178]
    assert np.array_equal(after, before)
    assert np.abs(opened(result.output, "RGB")[104, 160].astype(int) - before[90, 160]).max() < 70


@pytest.mark.parametrize("keep", [False, True])
def test_a_motion_photo_announces_only_what_it_carries(tmp_path, keep):
    kinds = ("Primary", "GainMap", "MotionPhoto")
    items = "".join(f'<rdf:li><c:Item i:Semantic="{kind}"/></rdf:li>' for kind in kinds)
    names = f'xmlns:g="{GOOGLE}/camera/" g:MotionPhoto="1" xmlns:c="{GOOGLE}/container/" xmlns:i="{GOOGLE}/item/" '
    names += 'xmlns:h="http://ns.adobe.com/hdr-gain-map/1.0/" h:Version="1.0"'
    xmp = packet(names, f"<c:Directory><rdf:Seq>{items}</rdf:Seq></c:Directory>")
    (tmp_path / "a.jpg").write_bytes(jpeg_bytes(scene(3), xmp=xmp) + jpeg_bytes(scene()) + VIDEO)
    result = fill_file(tmp_path / "a.jpg", mask=HOLE, keep_video=keep)
    data = result.output.read_bytes()
    assert data.endswith(VIDEO) == (b'g:MotionPhoto="1"' in data) == (b'"MotionPhoto"' in data) == keep
    assert b"GainMap" not in data and b"h:Version" not in data and b"Holiday" in data
    assert any("video" in warning for warning in result.warnings) != keep


def test_a_thumbnail_is_found_under_any_prefix(tmp_path):
    names = 'xmlns:p="http://ns.adobe.com/xap/1.0/" xmlns:q="http://ns.adobe.com/xap/1.0/g/img/"'
    (tmp_path / "a.jpg").write_bytes(
        jpeg_bytes(scene(3), xmp=packet(names, "<p:Thumbnails><q:image>OLD</q:image></p:Thumbnails>"))
    )
    data = fill_file(tmp_path / "a.jpg", mask=HOLE).output.read_bytes()
    assert b"OLD" not in data and b"Holiday" in data


@pytest.mark.parametrize("own_directory", [False, True])
def test_a_tiffs_jpeg_preview_is_gone(tmp_path, own_directory):
    path, preview = tmp_path / "a.tif", jpeg_bytes(scene(3)[::2, ::2])
    stand_ins = [(510, "I", 1, 0), (511, "I", 1, len(preview))]  # Newer tifffile does not write 513 and 514.
    tifffile.imwrite(path, scene(3), extratags=[] if own_directory else stand_ins)
    with tifffile.TiffFile(path, mode="r+") as file:
        start, link = file.filehandle.size, file.pages.next_page_offset
        if not own_directory:
            file.pages.first.tags[510].overwrite(start)
            for code in (510, 511):
                file.filehandle.seek(file.pages.first.tags[code].offset)
                file.filehandle.write(struct.pack("<H", code + 3))
    data = bytearray(path.read_bytes() + preview + bytes(len(preview) % 2))
    if own_directory:
        data[link : link + 4] = struct.pack("<I", len(data))
        entries = [(256, 28), (257, 20), (259, 6), (513, start), (514, len(preview))]
        data += (
            struct.pack("<H", 5)
            + b"".join(struct.pack("<HHII", code, 4, 1, value) for code, value in entries)
            + bytes(4)
        )
    path.write_bytes(data)
    output = fill_file(path, mask=HOLE).output
    assert preview[-100:] not in output.read_bytes()
    with tifffile.TiffFile(output) as file:
        assert [page.asarray().max() < 110 for page in file.pages] == [True]


def test_every_pyramid_of_a_zarr_follows(make):
    image = make.texture((128, 128))
    image[40:60, 40:60] = 9000
    group = zarr.open_group(make.ome_zarr(image, "yx"))
    group.create_array("other", data=image[::2, ::2].copy())
    (first,) = group.attrs["multiscales"]
    group.attrs["multiscales"] = [first, {**first, "datasets": [first["datasets"][0], {"path": "other"}]}]
    output = fill_file(group.store.root, box=(40, 40, 20, 20)).output
    assert [array[:].max() < 300 for _, array in zarr.open_group(output).arrays()] == [True] * 4


@pytest.mark.parametrize("declared", [-9999.0, np.nan])
@pytest.mark.parametrize("method", ["auto", "smooth"])
def test_a_geotiffs_no_data_is_neither_read_nor_filled(tmp_path, declared, method):
    heights = (600 + scene(dtype=np.float32) / 20).astype(np.float32)
    heights[:, :20] = declared
    statistics = (
        '<GDALMetadata><Item name="STATISTICS_MAXIMUM" sample="0">612</Item><Item name="A">b</Item></GDALMetadata>'
    )
    tifffile.imwrite(
        tmp_path / "a.tif", heights, extratags=[(42113, "s", 0, str(declared)), (42112, "s", 0, statistics)]
    )
    result = fill_file(tmp_path / "a.tif", mask=HOLE, method=method)
    filled = tifffile.imread(result.output)
    assert np.array_equal(filled[~HOLE], heights[~HOLE], equal_nan=True)
    assert filled[HOLE].min() > 595 and filled[HOLE].max() < 610
    assert b"STATISTICS" not in result.output.read_bytes() and "statistics" in result.warnings[0]


def test_an_imagej_stack_becomes_valid_ome_with_its_calibration(tmp_path):
    stack = np.broadcast_to(scene(dtype=np.uint16), (2, 3, 2, 40, 56))
    metadata = {"axes": "TZCYX", "spacing": 0.5, "unit": "um", "finterval": 2.5}
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, resolution=(8, 8), metadata=metadata)
    for name in ("b.ome.tif", "b.zarr"):
        fill_file(tmp_path / "a.tif", tmp_path / name, mask=HOLE)
    pixels = ome_types.from_tiff(tmp_path / "b.ome.tif", validate=True).images[0].pixels
    assert (pixels.size_t, pixels.size_z, pixels.size_c) == (2, 3, 2)
    assert (pixels.physical_size_x, pixels.physical_size_z, pixels.time_increment) == (0.125, 0.5, 2.5)
    (pyramid,) = OmeZarrImage.from_zarr(zarr.open_group(tmp_path / "b.zarr", mode="r")).attributes.multiscales
    assert pyramid.datasets[0].coordinateTransformations[0].scale == [2.5, 1, 0.5, 0.125, 0.125]
    assert [axis.unit for axis in pyramid.axes] == ["second", None, *["micrometer"] * 3]


@pytest.fixture
def ome_set(tmp_path):
    names = [f"z{z}.ome.tif" for z in range(3)]
    planes = "".join(
        f'<TiffData FirstZ="{z}" IFD="0" PlaneCount="1"><UUID FileName="{name}">urn:uuid:{z}</UUID></TiffData>'
        for z, name in enumerate(names)
    )
    sizes = 'SizeX="56" SizeY="40" SizeZ="3" SizeC="1" SizeT="1"'
    pixels = f'<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint8" {sizes}>{planes}</Pixels>'
    image = f'<Image ID="Image:0">{pixels}</Image>'
    for z, name in enumerate(names):
        xml = f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" UUID="urn:uuid:{z}">{image}</OME>'
        tifffile.imwrite(tmp_path / name, scene(seed=z), description=xml, metadata=None, ome=False)
    return [tmp_path / name for name in names]


def test_a_set_of_ome_files_names_its_filled_members(ome_set, tmp_path):
    assert "one of a set" in fill_file(ome_set[0], tmp_path / "alone.ome.tif", mask=HOLE).warnings[0]
    first, *_ = fill_files(ome_set, mask=HOLE)
    whole = fill_file(ome_set[0], tmp_path / "all.zarr", mask=HOLE).output
    for stack in (tifffile.imread(first.output), zarr.open_group(whole)["0"][:]):
        assert stack.shape == (3, 40, 56) and stack.max() < 110


@pytest.mark.parametrize("output", ["out.tif", "out.zarr"])
@pytest.mark.parametrize("layout", [{"imagej": True}, {"imagej": True, "truncate": True}, {"ome": True}])
def test_a_stack_that_was_cut_short_is_named(tmp_path, layout, output):
    tifffile.imwrite(tmp_path / "a.tif", np.stack([scene()] * 10), metadata={"axes": "ZYX"}, **layout)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:18000])
    (result,) = fill_files([tmp_path / "a.tif"], tmp_path / output, mask=HOLE)
    assert "truncated" in (result.error or "") or "missing" in "".join(result.warnings)


def test_a_raw_file_is_not_passed_off_as_a_picture(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.nef") as writer:
        writer.write(scene(3)[::4, ::4], subfiletype=1, subifds=1, metadata=None)
        writer.write(scene(dtype=np.uint16), photometric="cfa", metadata=None)
    assert "raw" in fill_file(tmp_path / "a.nef", tmp_path / "a.png", mask=HOLE).warnings[0]
    with tifffile.TiffFile(tmp_path / "a.nef", mode="r+b") as file:
        file.pages[0].pages[0].tags["Compression"].overwrite(34713)
    with pytest.raises(InpaintError, match="raw file: develop it"):
        fill_file(tmp_path / "a.nef", tmp_path / "b.png", mask=HOLE)


def test_an_hdr_avif_keeps_its_depth_and_its_colour_space(tmp_path):
    pixels = np.tile(np.arange(0, 1024, 4, dtype=np.uint16)[None, :, None] + 1, (40, 1, 3))
    (tmp_path / "a.avif").write_bytes(
        imagecodecs.avif_encode(pixels, level=100, bitspersample=10, primaries=9, transfer=16)
    )
    data = fill_file(tmp_path / "a.avif", box=(1, 1, 3, 3)).output.read_bytes()
    assert b"cICP\x09\x10" in data
    assert np.abs(imagecodecs.png_decode(data)[9:] / 65535 - pixels[9:] / 1023).max() < 0.5 / 1023
    assert "colour space" in fill_file(tmp_path / "a.avif", tmp_path / "a.jpg", box=(1, 1, 3, 3)).warnings[0]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_a_heic_photo_is_read_upright_with_its_colours_and_depth(tmp_path, dtype):
    white, tags = np.iinfo(dtype).max, Image.Exif()
    pixels = np.full((64, 128, 3), white // 4, dtype)
    pixels[:32, :32], tags[274], tags[271] = white, 6, "Maker"
    file = pillow_heif.from_bytes("RGB" if dtype == np.uint8 else "RGB;16", (128, 64), pixels.tobytes())
    file.save(tmp_path / "a.heic", quality=95, exif=tags.tobytes(), color_primaries=12, transfer_characteristics=13)
    output = fill_file(tmp_path / "a.heic", box=(5, 100, 4, 4)).output
    filled = imagecodecs.png_decode(output.read_bytes())
    assert (output.name, filled.shape, filled.dtype) == ("a-filled.png", (128, 64, 3), dtype)
    assert filled[10, 50].min() > 0.9 * white and filled[10, 10].max() < 0.3 * white
    assert b"cICP\x0c\x0d" in output.read_bytes()
    with Image.open(output) as image:
        assert (image.getexif()[271], image.getexif().get(274, 1)) == ("Maker", 1)
