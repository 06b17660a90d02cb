"""Microscopes' own formats and Fiji's regions. The real files are optional, so small ones are made here too."""

import struct
import types
from unittest.mock import Mock

import imagecodecs
import numpy as np
import pytest
import tifffile

from inpaint_engine import InpaintError, fill_file
from inpaint_engine.core import extras
from inpaint_engine.filejob.methods_text import methods_text
from inpaint_engine.files.opening import open_lazily, read_record

mrcfile, roifile = pytest.importorskip("mrcfile"), pytest.importorskip("roifile")
STACK = np.random.default_rng(0).integers(100, 200, (2, 3, 24, 32)).astype(np.uint16)  # Channels, then slices
COLOURS = np.random.default_rng(1).integers(0, 256, (24, 32, 3)).astype(np.uint8)
needs_python_3_12 = pytest.mark.skipif(not extras.READS_CZI_AND_LIF, reason="CZI and LIF need Python 3.12")


def pictures(path):
    return [raster[()] for raster in open_lazily(path).rasters]


def converted(path, **options):
    result = fill_file(path, path.with_name("out.ome.tif"), box=(2, 2, 4, 4), overwrite=True, **options)
    assert ["Of the metadata" in each for each in result.warnings] == [True]
    with tifffile.TiffFile(result.output) as file:
        images = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]
        facts = (images[0] if isinstance(images, list) else images)["Pixels"]
        return [series.asarray()[..., 8:, :] for series in file.series], facts


def segment(name, data):
    return name.ljust(16, b"\0") + struct.pack("<qq", len(data), len(data)) + data


def block(pixels, coding=0, time="", part=0, **axes):
    """Return a CZI's block. An axis is its start, or its start, its size and its stored size."""
    height, width = pixels.shape[:2] if pixels.dtype == np.uint8 else pixels.shape[-2:]
    axes = {"X": (0, width, width), "Y": (0, height, height)} | axes
    axes = {letter.encode(): each if isinstance(each, tuple) else (each, 1, 1) for letter, each in axes.items()}
    data = imagecodecs.zstd_encode(pixels.tobytes()) if coding else pixels.tobytes()
    text = f"<METADATA><Tags><AcquisitionTime>{time}</AcquisitionTime></Tags></METADATA>" * bool(time)
    return 3 if pixels.dtype == np.uint8 else 1, part, coding, axes, text.encode(), data


def write_blocks(path, blocks):
    xml = "<D><Metadata><Scaling><Items><Distance Id='X'><Value>2e-7</Value></Distance></Items></Scaling><Information>"
    xml += "<Image><Dimensions><Channels><Channel Name='DAPI'/><Channel Name='GFP'/></Channels></Dimensions></Image>"
    xml = (xml + "</Information></Metadata></D>").encode()
    body, entries = segment(b"ZISRAWMETADATA", struct.pack("<ii", len(xml), 0).ljust(256, b"\0") + xml), []
    for kind, part, coding, axes, text, data in blocks:
        entry = struct.pack("<2siqii6xi", b"DV", kind, 544 + len(body), part, coding, len(axes))
        entries.append(entry + b"".join(struct.pack("<4sii4xi", name, *each) for name, each in axes.items()))
        head = (struct.pack("<iiq", len(text), 0, len(data)) + entries[-1]).ljust(256, b"\0")
        body += segment(b"ZISRAWSUBBLOCK", head + text + data)
    header = struct.pack("<iiii16s16siqqiq", 1, 0, 0, 0, b"", b"", 0, 544 + len(body), 544, 0, 0).ljust(512, b"\0")
    directory = struct.pack("<i", len(entries)).ljust(128, b"\0") + b"".join(entries)
    path.write_bytes(segment(b"ZISRAWFILE", header) + body + segment(b"ZISRAWDIRECTORY", directory))
    return path


def write_czi(path, scenes):
    places = np.ndindex(len(scenes), 2, 3)
    return write_blocks(path, [block(scenes[s][c, z], X=(40 * s, 32, 32), Z=z, C=c, S=s) for s, c, z in places])


@needs_python_3_12
def test_a_czi_gives_all_its_scenes_or_the_one_named(tmp_path):
    path = write_czi(tmp_path / "a.czi", [STACK, STACK + 500])
    series, facts = converted(path)
    assert np.array_equal(series, [each.swapaxes(0, 1)[..., 8:, :] for each in (STACK, STACK + 500)])
    assert facts["PhysicalSizeX"] == pytest.approx(0.2) and [each["Name"] for each in facts["Channel"]] == [
        "DAPI",
        "GFP",
    ]
    assert np.array_equal(converted(path, series=2)[0], series[1:])
    assert fill_file(path, box=(2, 2, 4, 4)).output.name == "a-filled.ome.tif"
    with pytest.raises(InpaintError, match="no series 3: it has 2"):
        converted(path, series=3)


def test_an_mrc_volume(tmp_path):
    mrcfile.write(tmp_path / "a.mrc", STACK[0].astype(">f4"), voxel_size=(4, 4, 8))
    (volume,), facts = converted(tmp_path / "a.mrc")
    assert np.array_equal(volume, STACK[0, :, 8:]) and (facts["PhysicalSizeZ"], facts["PhysicalSizeXUnit"]) == (
        0.8,
        "nm",
    )


@needs_python_3_12
@pytest.mark.parametrize("coding", [0, 5])
def test_a_colour_czi_plain_or_in_zstandard(tmp_path, coding):
    (picture,) = pictures(write_blocks(tmp_path / "a.czi", [block(COLOURS[..., ::-1], coding)]))
    assert np.array_equal(picture, COLOURS)


@needs_python_3_12
def test_channels_of_other_resolutions_keep_every_value_and_pyramids_are_left_out(tmp_path):
    plane, full = STACK[0, 0], {"X": (0, 32, 32), "Y": (0, 24, 24)}
    level = block(plane[::2, ::2] + 999, C=1, X=(0, 32, 16), Y=(0, 24, 12))
    airyscan = [block(plane[:6], C=0, Y=(0, 24, 6)), block(plane, C=1, **full), level]
    (picture,) = pictures(write_blocks(tmp_path / "a.czi", airyscan))
    assert np.array_equal(picture, np.dstack([plane[:6].repeat(4, 0), plane]))
    palm = [block(plane, C=0, X=(0, 16, 32), Y=(0, 12, 24)), block(plane[:12, :16], C=1)]
    (picture,) = pictures(path := write_blocks(tmp_path / "b.czi", palm))
    assert np.array_equal(picture, np.dstack([plane, plane[:12, :16].repeat(2, 0).repeat(2, 1)]))
    assert converted(path)[1]["PhysicalSizeX"] == pytest.approx(0.1)


@needs_python_3_12
def test_a_czi_block_may_hold_several_planes_but_not_lie_in_another_file(tmp_path):
    (picture,) = pictures(write_blocks(tmp_path / "a.czi", [block(STACK[0], Z=(0, 3, 3))]))
    assert np.array_equal(picture[..., 0], STACK[0])
    with pytest.raises(InpaintError, match="planes in other files"):
        pictures(write_blocks(tmp_path / "b.czi", [block(STACK[0, z], Z=z, part=z) for z in range(2)]))


@needs_python_3_12
def test_a_czi_takes_its_time_step_from_its_frames(tmp_path):
    blocks = [block(STACK[c, t], T=t, C=c, time=f"2020-01-01T10:00:{2.5 * t + c:010.7f}Z") for c, t in np.ndindex(2, 3)]
    assert converted(write_blocks(tmp_path / "a.czi", blocks))[1]["TimeIncrement"] == pytest.approx(2.5)


def write_mrc(path, data, **fields):
    """Write an MRC, and then overwrite fields of its header."""
    with mrcfile.new(path, data) as file:
        for name, value in fields.items():
            file.header[name] = value
    return path


@pytest.mark.parametrize(
    ("imod_flags", "version", "low", "high", "is_signed"),
    [
        (0, 0, 0, -1, False),
        (1, 0, 30, 220, True),
        (None, 20140, 30, 220, False),
        (None, 0, -36, 30, True),
        (None, 0, 0, -1, False),
        (None, 20141, 0, -1, True),
    ],
)
def test_the_sign_of_an_mrc_s_bytes(tmp_path, imod_flags, version, low, high, is_signed):
    data = np.array([[30, -36]], np.int8)
    path = write_mrc(tmp_path / "a.mrc", data, nversion=version, dmin=low, dmax=high)
    if imod_flags is not None:
        path.write_bytes(path.read_bytes()[:152] + struct.pack("<4si", b"IMOD", imod_flags) + path.read_bytes()[160:])
    assert pictures(path)[0].ravel().tolist() == [30, -36 if is_signed else 220]


def test_the_other_modes_of_mrc(tmp_path):
    colour = write_mrc(tmp_path / "a.mrc", COLOURS.reshape(24, -1).view(np.int8), mode=16, nx=32)
    assert np.array_equal(pictures(colour)[0], COLOURS)
    packed = write_mrc(tmp_path / "b.mrc", np.array([[0x21, 3], [0x54, 6]], np.int8), mode=101, nx=3)
    assert pictures(packed)[0][..., 0].tolist() == [[1, 2, 3], [4, 5, 6]]
    shorts = write_mrc(tmp_path / "c.mrc", np.array([[5, 60000]], np.uint16), mode=1)
    assert pictures(shorts)[0].ravel().tolist() == [5, 60000]
    assert np.array_equal(pictures(write_mrc(tmp_path / "d.mrc", STACK.astype(np.float16)))[0][..., 0], STACK)
    with pytest.raises(InpaintError, match="Fourier transform"):
        pictures(write_mrc(tmp_path / "e.mrc", STACK.astype(np.complex64)))
    with pytest.raises(InpaintError, match="truncated"):
        pictures(write_mrc(tmp_path / "f.mrc", STACK[0], nz=4))


def write_lif(path, images, tags=(0, 0)):
    """Write images of one name. Their channels come first, unless `tags` makes them colours, which come last."""
    elements, blocks = "", b""
    for number, pixels in enumerate(images):
        pixels = np.moveaxis(pixels.copy(), -1, 0) if any(tags) else pixels.copy()
        channels = "".join(
            f'<ChannelDescription DataType="0" ChannelTag="{tag}" Resolution="{8 * pixels.itemsize}" Min="0" Max="1" '
            f'LUTName="Green" NameOfMeasuredQuantity="" Unit="" IsLUTInverted="0" BytesInc="{at * pixels.strides[0]}" '
            'BitInc="0"/>'
            for at, tag in enumerate(tags[: len(pixels)])
        )
        axes = "".join(
            f'<DimensionDescription DimID="{axis}" NumberOfElements="{pixels.shape[-axis]}" Origin="0" Unit="m" '
            f'Length="{(pixels.shape[-axis] - 1) * 5e-7}" BitInc="0" BytesInc="{pixels.strides[-axis]}"/>'
            for axis in range(1, pixels.ndim)
        )
        elements += (
            f'<Element Name="cells"><Data><Image><ImageDescription><Channels>{channels}</Channels><Dimensions>{axes}'
            f'</Dimensions></ImageDescription></Image></Data><Memory Size="{pixels.nbytes}" MemoryBlockID="M{number}"/>'
            "</Element>"
        )
        blocks += struct.pack("<IIBQBI", 0x70, 18, 0x2A, pixels.nbytes, 0x2A, 2) + f"M{number}".encode("utf-16-le")
        blocks += images[number].tobytes()
    xml = f'<LMSDataContainerHeader Version="2"><Element Name="a"><Children>{elements}</Children></Element>'
    xml += "</LMSDataContainerHeader>"
    path.write_bytes(struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml)) + xml.encode("utf-16-le") + blocks)
    return path


@needs_python_3_12
def test_a_lif_keeps_stacks_of_the_same_name(tmp_path):
    stacks, facts = converted(path := write_lif(tmp_path / "a.lif", [STACK, STACK + 500]))
    assert np.array_equal(stacks, [each.swapaxes(0, 1)[..., 8:, :] for each in (STACK, STACK + 500)])
    assert facts["PhysicalSizeZ"] == pytest.approx(0.5)
    assert len(pictures(fill_file(path, tmp_path / "b.ome.zarr", box=(2, 2, 4, 4)).output)) == 2


@needs_python_3_12
def test_a_lif_in_colour_and_one_of_a_single_line(tmp_path):
    assert np.array_equal(pictures(write_lif(tmp_path / "a.lif", [COLOURS[..., ::-1]], (3, 2, 1)))[0], COLOURS)
    assert np.array_equal(pictures(write_lif(tmp_path / "b.lif", [STACK[0, 0, :1]]))[0][..., 0], STACK[0, 0, :1])


@pytest.mark.parametrize(("name", "head"), [("a.czi", b"ZISRAWFILE"), ("a.lif", b"\x70\0\0\0....\x2a")])
def test_czi_and_lif_name_the_python_that_they_need(tmp_path, monkeypatch, name, head):
    monkeypatch.setattr("inpaint_engine.files.formats.microscopes.READS_CZI_AND_LIF", False)
    monkeypatch.setattr(extras, "READS_CZI_AND_LIF", False)
    (tmp_path / name).write_bytes(head + bytes(999))
    with pytest.raises(InpaintError, match=r"needs Python 3\.12"):
        pictures(tmp_path / name)


def test_a_colour_nd2_is_rgb_and_has_the_time_step_of_its_frames(tmp_path, monkeypatch):
    file = types.SimpleNamespace(sizes={"T": 3, "P": 2, "Y": 24, "X": 32, "S": 3}, dtype=np.uint8, close=int)
    file.is_legacy, file.read_frame = False, lambda _: COLOURS[..., ::-1]
    file.frame_metadata = lambda number: Mock(channels=[Mock(time=Mock(relativeTimeMs=250 * number))])
    file.experiment = [Mock(type="NETimeLoop", parameters=Mock(periods=[Mock(periodMs=1, periodDiff=Mock(avg=0))]))]
    monkeypatch.setattr("nd2.ND2File", lambda _: file)
    (tmp_path / "a.nd2").write_bytes(b"\xda\xce\xbe\x0a" + bytes(9999))
    assert np.array_equal(pictures(tmp_path / "a.nd2")[1][2], COLOURS)
    assert converted(tmp_path / "a.nd2")[1]["TimeIncrement"] == 0.5


def test_each_position_of_an_nd2_is_a_series(tmp_path, monkeypatch):
    """Nothing writes ND2, so a stand-in gives the library's answers."""
    frames = np.stack([STACK, STACK + 500]).transpose(2, 0, 1, 3, 4)
    file = types.SimpleNamespace(sizes=dict(zip("TPCYX", frames.shape, strict=True)), dtype=frames.dtype, close=int)
    file.read_frame = lambda number: frames.reshape(-1, 2, 24, 32)[number]
    monkeypatch.setattr("nd2.ND2File", lambda _: file)
    (tmp_path / "a.nd2").write_bytes(b"\xda\xce\xbe\x0a" + bytes(9999))
    assert np.array_equal(converted(tmp_path / "a.nd2")[0], frames.swapaxes(0, 1)[..., 8:, :])
    monkeypatch.setitem(extras._MODULES, "microscopy", ("a_module_that_is_absent",))
    with pytest.raises(InpaintError, match=r"ND2 file .* needs the extra microscopy: install"):
        converted(tmp_path / "a.nd2")


@needs_python_3_12
def test_every_real_file_keeps_the_values_that_its_own_library_reads(public_data):
    import czifile
    import liffile
    import nd2

    def lif(path):
        with liffile.LifFile(path) as file:
            return np.concatenate([image.asarray().ravel() for image in file.images])

    for pattern, read in (
        ("*.nd2", nd2.imread),
        ("division.czi", czifile.imread),
        ("*.lif", lif),
        ("*.mrc", mrcfile.read),
    ):
        for path in (public_data / "instruments").glob(pattern):
            ours = np.concatenate([raster[()].ravel() for raster in open_lazily(path).rasters])
            assert np.array_equal(np.sort(ours), np.sort(read(path).ravel())), path


def test_regions_are_filled_on_their_own_slices_and_the_mask_stays_whole(tmp_path):
    metadata = {"axes": "ZCYX", "spacing": 2, "unit": "um"}
    tifffile.imwrite(tmp_path / "a.tif", STACK.swapaxes(0, 1), imagej=True, resolution=(4, 4), metadata=metadata)
    box = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.RECT, left=3, top=4, right=9, bottom=8, z_position=2, name="a")
    oval = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.OVAL, left=15, top=10, right=25, bottom=20, position=5, name="b")
    roifile.roiwrite(tmp_path / "RoiSet.zip", [box, oval])
    first = fill_file(tmp_path / "a.tif", tmp_path / "b.tif", mask=tmp_path / "RoiSet.zip", method="background")
    second = fill_file(first.output, tmp_path / "c.tif", box=(28, 20, 2, 2), save_mask=True)
    with tifffile.TiffFile(tmp_path / "c.tif.mask.tif") as file:
        mask, facts = file.asarray(), tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]["Pixels"]
    assert (mask > 0).sum(axis=(1, 2)).tolist() == [4, 24 + 4, 80 + 4] and mask[1, 4:8, 3:9].all()
    assert (facts["PhysicalSizeX"], facts["PhysicalSizeZ"]) == (0.25, 2)
    again = fill_file(first.output, tmp_path / "d.tif", repeat=second.output)
    assert np.array_equal(tifffile.imread(again.output), tifffile.imread(second.output))
    text = methods_text(read_record(second.output))
    assert text.startswith("104 pixels, marked by the user") and "background. 12 pixels" in text and "Barnes" in text
    fill_file(first.output, second.output, box=(0, 0, 1, 1), overwrite=True)
    assert tifffile.imread(tmp_path / "c.tif.mask.tif")[0].sum() == 255, "the old mask is stale"
