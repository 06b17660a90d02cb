"""Microscopes' own formats and Fiji's regions. The real files are optional, so small ones are made here too."""

import struct
import types

import numpy as np
import pytest
import tifffile

from inpaint_engine import InpaintError, extras, fill_file
from inpaint_engine.filejob.methods_text import methods_text
from inpaint_engine.files.opening import open_lazily, read_record

mrcfile, roifile = pytest.importorskip("mrcfile"), pytest.importorskip("roifile")
STACK = np.random.default_rng(0).integers(100, 200, (2, 3, 24, 32)).astype(np.uint16)  # Channels, then slices


def converted(path, **options):
    result = fill_file(path, path.with_name("out.ome.tif"), box=(2, 2, 4, 4), overwrite=True, **options)
    assert ["Of the metadata" in each for each in result.warnings] == [True]
    with tifffile.TiffFile(result.output) as file:
        images = tifffile.xml2dict(file.ome_metadata)["OME"]["Image"]
        facts = (images[0] if isinstance(images, list) else images)["Pixels"]
        return [series.asarray()[..., 8:, :] for series in file.series], facts


def segment(name, data):
    return name.ljust(16, b"\0") + struct.pack("<qq", len(data), len(data)) + data


def write_czi(path, scenes):
    xml = "<D><Metadata><Scaling><Items><Distance Id='X'><Value>2e-7</Value></Distance></Items></Scaling><Information>"
    xml += "<Image><Dimensions><Channels><Channel Name='DAPI'/><Channel Name='GFP'/></Channels></Dimensions></Image>"
    xml = (xml + "</Information></Metadata></D>").encode()
    body, entries = segment(b"ZISRAWMETADATA", struct.pack("<ii", len(xml), 0).ljust(256, b"\0") + xml), []
    for scene, channel, z in np.ndindex(len(scenes), 2, 3):
        axes = [(b"X", 40 * scene, 32), (b"Y", 0, 24), (b"Z", z, 1), (b"C", channel, 1), (b"S", scene, 1)]
        entry = struct.pack("<2siqiiBB4si", b"DV", 1, 544 + len(body), 0, 0, 0, 0, b"", len(axes))
        entries.append(entry + b"".join(struct.pack("<4siifi", name, at, size, 0, size) for name, at, size in axes))
        pixels = scenes[scene][channel, z].tobytes()
        body += segment(
            b"ZISRAWSUBBLOCK", (struct.pack("<iiq", 0, 0, len(pixels)) + entries[-1]).ljust(256, b"\0") + pixels
        )
    header = struct.pack("<iiii16s16siqqiq", 1, 0, 0, 0, b"", b"", 0, 544 + len(body), 544, 0, 0).ljust(512, b"\0")
    directory = struct.pack("<i", len(entries)).ljust(128, b"\0") + b"".join(entries)
    path.write_bytes(segment(b"ZISRAWFILE", header) + body + segment(b"ZISRAWDIRECTORY", directory))
    return path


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


def test_a_lif_stack(tmp_path):
    channels = "".join(
        f'<ChannelDescription DataType="0" ChannelTag="0" Resolution="16" Min="0" Max="65535" LUTName="{name}" '
        f'NameOfMeasuredQuantity="" Unit="" IsLUTInverted="0" BytesInc="{at * STACK[0].nbytes}" BitInc="0"/>'
        for at, name in enumerate(("Green", "Red"))
    )
    axes = "".join(
        f'<DimensionDescription DimID="{number}" NumberOfElements="{size}" Origin="0" Length="{(size - 1) * 5e-7}" '
        f'Unit="m" BitInc="0" BytesInc="{stride}"/>'
        for number, size, stride in zip((3, 2, 1), STACK.shape[1:], STACK.strides[1:], strict=True)
    )
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="a"><Children><Element Name="cells"><Data><Image>'
        f"<ImageDescription><Channels>{channels}</Channels><Dimensions>{axes}</Dimensions></ImageDescription></Image>"
        f'</Data><Memory Size="{STACK.nbytes}" MemoryBlockID="M1"/></Element></Children></Element>'
        "</LMSDataContainerHeader>"
    )
    head = struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml)) + xml.encode("utf-16-le")
    block = struct.pack("<IIBQBI", 0x70, 18, 0x2A, STACK.nbytes, 0x2A, 2) + "M1".encode("utf-16-le")
    (tmp_path / "a.lif").write_bytes(head + block + STACK.tobytes())
    (stack,), facts = converted(tmp_path / "a.lif")
    assert np.array_equal(stack, STACK.swapaxes(0, 1)[..., 8:, :]) and facts["PhysicalSizeZ"] == pytest.approx(0.5)


def test_each_position_of_an_nd2_is_a_series(tmp_path, monkeypatch):
    """Nothing writes ND2, so a stand-in gives the library's answers."""
    frames = np.stack([STACK, STACK + 500]).transpose(2, 0, 1, 3, 4)
    file = types.SimpleNamespace(sizes=dict(zip("TPCYX", frames.shape, strict=True)), dtype=frames.dtype, close=int)
    file.read_frame = lambda number: frames.reshape(-1, 2, 24, 32)[number]
    monkeypatch.setattr("nd2.ND2File", lambda _: file)
    (tmp_path / "a.nd2").write_bytes(b"\xda\xce\xbe\x0a" + bytes(9999))
    assert np.array_equal(converted(tmp_path / "a.nd2")[0], frames.swapaxes(0, 1)[..., 8:, :])
    monkeypatch.setitem(extras.MODULES, "microscopy", ("a_module_that_is_absent",))
    with pytest.raises(InpaintError, match=r"ND2 file .* needs the extra microscopy\. Run"):
        converted(tmp_path / "a.nd2")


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
