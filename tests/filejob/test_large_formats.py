"""Each kind of file gets the fill that it would get in memory, and keeps everything else."""

import json

import numpy as np
import pytest
import tifffile
import zarr
from PIL import Image

from inpaint_engine import fill_file, inpaint
from inpaint_engine.files.opening import read_record
from inpaint_engine.files.record import mask_hash

pytestmark = pytest.mark.usefixtures("in_pieces")


def levels_of(path):
    with tifffile.TiffFile(path) as file:
        return [level.asarray() for level in file.series[0].levels]


@pytest.mark.parametrize(
    ("shape", "dtype", "layout"),
    [
        ((200, 300), "u2", {"tile": (64, 64), "bigtiff": True}),
        ((200, 300), "u2", {"tile": (64, 128), "compression": "lzw", "predictor": True, "byteorder": ">"}),
        ((200, 300), "f4", {"tile": (64, 64), "compression": "zstd", "predictor": True}),
        ((200, 300), "i2", {"rowsperstrip": 48, "compression": "zlib"}),
        ((2, 200, 300), "u2", {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}, "byteorder": ">"}),
        ((5, 200, 300), "u1", {"tile": (2, 64, 64), "volumetric": True, "compression": "zlib"}),
        ((200, 300, 3), "u1", {"tile": (64, 64), "compression": "zlib"}),
        ((3, 200, 300), "u1", {"tile": (64, 64), "photometric": "rgb", "planarconfig": "separate"}),
    ],
)
def test_tiff_layouts(make, tmp_path, shape, dtype, layout):
    image, (mask, mask_path) = make.texture(shape, dtype), make.mask()
    tifffile.imwrite(tmp_path / "in.tif", image, resolution=(300, 300), software="a scanner", **layout)
    before = (tmp_path / "in.tif").read_bytes()
    outcome = fill_file(tmp_path / "in.tif", tmp_path / "out.tif", mask=mask_path)
    channel_axis = shape.index(3) if 3 in shape else None
    np.testing.assert_array_equal(
        tifffile.imread(tmp_path / "out.tif"), inpaint(image, mask, channel_axis=channel_axis)
    )
    assert outcome.filled_pixels == mask.sum() * (1 if 3 in shape else image.size // mask.size)
    assert (tmp_path / "in.tif").read_bytes() == before
    with tifffile.TiffFile(tmp_path / "in.tif") as old, tifffile.TiffFile(tmp_path / "out.tif") as new:
        for tag in old.pages.first.tags:
            assert (
                "Offsets" in tag.name or "ByteCounts" in tag.name or new.pages.first.tags[tag.code].value == tag.value
            )


@pytest.mark.parametrize("shared_tables", [False, True])
def test_jpeg_tiles_without_a_hole_keep_their_pixels(make, tmp_path, shared_tables):
    image, (mask, mask_path) = make.texture((200, 300, 3), np.uint8), make.mask()
    image[mask] = 255
    if shared_tables:
        Image.fromarray(image).save(tmp_path / "in.tif", compression="jpeg", quality=90, strip_size=16 * 900)
    else:
        tifffile.imwrite(tmp_path / "in.tif", image, tile=(16, 16), compression="jpeg")
    outcome = fill_file(tmp_path / "in.tif", tmp_path / "out.tif", mask=mask_path)
    old, new = (np.asarray(Image.open(tmp_path / name)).astype(int) for name in ("in.tif", "out.tif"))
    np.testing.assert_array_equal(new[144:192], old[144:192])
    assert np.abs(new - old)[~mask].mean() < 1
    assert new[mask].mean() < 150
    assert "JPEG" in outcome.warnings[0]


def test_ome_tiff_keeps_its_metadata_and_its_pyramid_follows(make, tmp_path):
    image, (mask, mask_path) = make.texture((2, 201, 303)), make.mask((201, 303))
    image[:, mask] = 60000
    path = make.ome_tiff(image, "CYX", PhysicalSizeX=0.25, Channel={"Name": ["DAPI", "GFP"]})
    fill_file(path, tmp_path / "out.ome.tif", mask=mask_path)
    expected = make.pyramid(inpaint(image, mask, channel_axis=0))
    for level, wanted in zip(levels_of(tmp_path / "out.ome.tif"), expected, strict=True):
        np.testing.assert_array_equal(level, wanted)
    assert tifffile.tiffcomment(tmp_path / "out.ome.tif") == tifffile.tiffcomment(path)
    record = read_record(tmp_path / "out.ome.tif")
    assert (record["mask_sha256"], record["filled_pixels"]) == (mask_hash([mask]), mask.sum())


def test_what_was_removed_is_gone_from_the_file(make, tmp_path):
    image, (_, mask_path) = make.texture((200, 300)), make.mask()
    image[128:192, 128:192] = 7  # So that its filled tile needs more room
    tifffile.imwrite(tmp_path / "in.tif", image, tile=(64, 64), compression="zlib")
    with tifffile.TiffFile(tmp_path / "in.tif") as file:
        old = [data for data, index in file.filehandle.read_segments(*_extents(file.pages.first)) if index in (6, 12)]
    fill_file(tmp_path / "in.tif", tmp_path / "out.tif", mask=mask_path)
    assert not any(data in (tmp_path / "out.tif").read_bytes() for data in old)


def _extents(page):
    return page.dataoffsets, page.databytecounts


def test_an_ome_tiff_that_names_itself_gets_its_new_name(make, tmp_path):
    image, (mask, mask_path) = make.texture((200, 300)), make.mask()
    path = make.ome_tiff(image, "YX", UUID="urn:uuid:1")
    xml = tifffile.tiffcomment(path)
    own = '<TiffData IFD="0" PlaneCount="1"><UUID FileName="in.ome.tif">urn:uuid:1</UUID></TiffData>'
    tifffile.tiffcomment(path, xml.replace('<TiffData IFD="0" PlaneCount="1"/>', own))
    fill_file(path, tmp_path / "a&b.ome.tif", mask=mask_path)
    assert 'FileName="a&amp;b.ome.tif"' in tifffile.tiffcomment(tmp_path / "a&b.ome.tif")
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "a&b.ome.tif"), inpaint(image, mask))


def test_images_that_the_mask_does_not_fit_are_kept(make, tmp_path):
    images, (mask, mask_path) = [make.texture((200, 300)), make.texture((50, 50))], make.mask()
    with tifffile.TiffWriter(tmp_path / "in.ome.tif") as writer:
        for image, name in zip(images, ("field", "detail"), strict=True):
            writer.write(image, tile=(64, 64), metadata={"Name": name})
    outcome = fill_file(tmp_path / "in.ome.tif", tmp_path / "out.ome.tif", mask=mask_path)
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.ome.tif", series=0), inpaint(images[0], mask))
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "out.ome.tif", series=1), images[1])
    assert "fits 1 of its 2 pages" in outcome.warnings[0]


@pytest.mark.parametrize(("version", "layout"), [("0.4", {}), ("0.5", {"shards": (1, 1, 1, 128, 128)})])
def test_ome_zarr_in_place(make, version, layout):
    image, (mask, mask_path) = make.texture((1, 2, 1, 200, 300)), make.mask()
    path = make.ome_zarr(image, "tczyx", version, **layout)
    attributes = dict(zarr.open_group(path).attrs)
    fill_file(path, path, mask=mask_path, overwrite=True)
    group = zarr.open_group(path)
    for index, wanted in enumerate(make.pyramid(inpaint(image, mask, channel_axis=1))):
        np.testing.assert_array_equal(group[f"s{index}"][:], wanted)
    assert dict(group.attrs) == attributes | {"inpaint-engine": group.attrs["inpaint-engine"]}
    assert group.attrs["inpaint-engine"]["mask_sha256"] == mask_hash([mask])


def test_a_volume_from_tiff_to_zarr_and_back(make, tmp_path):
    image = make.texture((6, 2, 2, 70, 90))
    mask = np.zeros((6, 2, 70, 90), bool)
    mask[2:4, 1, 58:68, 60:70] = True
    tifffile.imwrite(tmp_path / "mask.tif", mask.astype(np.uint8), photometric="minisblack")
    sizes = {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5, "PhysicalSizeZ": 1500, "PhysicalSizeZUnit": "nm"}
    path = make.ome_tiff(image, "ZTCYX", Channel={"Name": ["DAPI", "GFP"]}, **sizes)
    fill_file(path, tmp_path / "out.zarr", mask=tmp_path / "mask.tif", stack="volume")
    turned = image.transpose(1, 2, 0, 3, 4)
    expected = inpaint(turned, mask.swapaxes(0, 1), channel_axis=1, stack="volume", spacing=(3, 1, 1))
    group = zarr.open_group(tmp_path / "out.zarr")
    for index, wanted in enumerate(make.pyramid(expected)):
        np.testing.assert_array_equal(group[str(index)][:], wanted)
    (pyramid,) = json.loads((tmp_path / "out.zarr" / ".zattrs").read_text())["multiscales"]
    assert [axis["name"] for axis in pyramid["axes"]] == list("tczyx")
    assert pyramid["datasets"][1]["coordinateTransformations"][0]["scale"] == [1, 1, 1500, 1, 1]

    fill_file(tmp_path / "out.zarr", tmp_path / "back.ome.tif", box=(5, 6, 2, 3))
    box = np.zeros((70, 90), bool)
    box[6:9, 5:7] = True
    again = make.pyramid(inpaint(expected, box, channel_axis=1))
    for level, wanted in zip(levels_of(tmp_path / "back.ome.tif"), again, strict=True):
        np.testing.assert_array_equal(level, wanted.swapaxes(1, 2))
    pixels = tifffile.xml2dict(tifffile.tiffcomment(tmp_path / "back.ome.tif"))["OME"]["Image"]["Pixels"]
    assert sizes.items() <= pixels.items()
    assert [channel["Name"] for channel in pixels["Channel"]] == ["DAPI", "GFP"]


def test_colour_zarr_with_axes_of_size_one_becomes_a_colour_tiff(make, tmp_path):
    image, (mask, mask_path) = make.texture((1, 3, 1, 200, 300), np.uint8), make.mask()
    fill_file(make.ome_zarr(image, "tczyx"), tmp_path / "out.ome.tif", mask=mask_path)
    expected = inpaint(np.moveaxis(image.squeeze(), 0, -1), mask)
    np.testing.assert_array_equal(np.asarray(Image.open(tmp_path / "out.ome.tif")), expected)


def test_each_field_of_a_plate_is_filled_and_labels_are_kept(make, tmp_path):
    image, (mask, mask_path) = make.texture((200, 300)), make.mask()
    plate = zarr.open_group(tmp_path / "plate.zarr", mode="w", zarr_format=2)
    for well in ("A/1", "A/2"):
        plate.require_group(well)
    for field in ("A/1/0", "A/2/0"):
        make.ome_zarr(image, "yx", name=f"plate.zarr/{field}")
    plate.require_group("A/2/0/labels")
    make.ome_zarr(image, "yx", name="plate.zarr/A/2/0/labels/cells")
    outcome = fill_file(tmp_path / "plate.zarr", tmp_path / "out.zarr", mask=mask_path)
    filled = zarr.open_group(tmp_path / "out.zarr")
    for field in ("A/1/0", "A/2/0"):
        np.testing.assert_array_equal(filled[f"{field}/s0"][:], inpaint(image, mask))
    np.testing.assert_array_equal(filled["A/2/0/labels/cells/s0"][:], image)
    assert outcome.filled_pixels == 2 * mask.sum()


def test_a_slides_thumbnail_stops_showing_the_hole(make, tmp_path):
    image = make.texture((200, 300, 3), np.uint8)
    image[100:140, 100:140] = 255
    with tifffile.TiffWriter(tmp_path / "in.svs") as writer:
        shared = {"compression": "zlib", "metadata": None, "description": "Aperio Image Library"}
        writer.write(image, tile=(64, 64), **shared)
        writer.write(np.asarray(Image.fromarray(image).resize((70, 47), Image.BOX)), **shared)
    fill_file(tmp_path / "in.svs", tmp_path / "out.svs", box=(100, 100, 40, 40))
    with tifffile.TiffFile(tmp_path / "out.svs") as file:
        assert file.series[1].name == "Thumbnail"
        assert file.series[1].asarray().max() < 200
