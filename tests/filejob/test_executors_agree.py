"""Size and installed extras may change who fills a file, but never the pixels, the record or the messages."""

import numpy as np
import pytest
import tifffile

from inpaint_engine import fill_file
from inpaint_engine.filejob import on_dask
from inpaint_engine.files import limits, raster
from inpaint_engine.files.opening import read_record

SHAPE = (100, 150)
TILED = {"tile": (32, 48), "compression": "zlib"}


def texture(*leading, channels=(), dtype=np.uint8):
    values = np.random.default_rng(0).integers(60, 160, (*leading, *SHAPE, *channels)).astype(dtype)
    plane = np.moveaxis(values, -1, 0) if channels else values
    plane[..., 20:30, 40:56], plane[..., 60:66, 90:100], plane[..., 80, 20] = 0, 255, 250
    return values


def with_clear_part(pixels):
    pixels[..., -1] = 255
    pixels[40:50, 10:20] = 0
    return pixels


def slide(path):
    with tifffile.TiffWriter(path) as writer:
        shared = {"compression": "zlib", "metadata": None}
        writer.write(texture(channels=[3]), tile=(32, 48), description="Aperio Image Library", **shared)
        writer.write(texture(channels=[3])[::4, ::4].astype(np.uint16), description="Aperio Image Library", **shared)
        writer.write(texture(channels=[3])[:40, :50], description="Aperio\nlabel 50x40", subfiletype=1, **shared)


def two_sizes(path):
    with tifffile.TiffWriter(path) as writer:
        for pixels in (texture(), texture()[:70, :80]):
            writer.write(pixels, metadata=None, **TILED)


def written(pixels, **layout):
    return lambda path: tifffile.imwrite(path, pixels, **{**TILED, **layout})


FILES = {
    "grey": written(texture()),
    "min-is-white": written(texture(), photometric="miniswhite", metadata=None, software="scanner"),
    "bilevel": written(texture() > 100, photometric="minisblack"),
    "turned": written(texture(channels=[3]), extratags=[(274, "H", 1, 3, True)]),
    "palette": written(texture(), colormap=np.random.default_rng(0).integers(0, 65535, (3, 256), np.uint16)),
    "premultiplied": written(with_clear_part(texture(channels=[4])), photometric="rgb", extrasamples=[1]),
    "cmyk": written(texture(channels=[4]), photometric="separated"),
    "jpeg": written(texture(channels=[3]), compression="jpeg"),
    "floats": written(np.where(texture() == 250, np.nan, texture()).astype(np.float32)),
    "geo": written(texture(dtype=np.int16), extratags=[(42113, "s", 0, "0", True)]),
    "ome": written(
        texture(3, 2), ome=True, metadata={"axes": "ZCYX", "PhysicalSizeZ": 2, "PhysicalSizeX": 1, "PhysicalSizeY": 1}
    ),
    "slide": slide,
    "two-sizes": two_sizes,
}
FLAGS = {
    "none": {},
    "mask": {"mask": "mask.tif", "grow": 1, "save_mask": True},
    "inverted": {"mask": "mask.tif", "invert_mask": True, "method": "smooth"},
    "box": {"box": [(45, 25, 20, 10), (-30, -20, 9, 9), (100, 5, 4, 4)], "mask": "mask.tif"},
    "black": {"mask_color": "black"},
    "green": {"mask_color": "green"},
    "clear": {"mask_transparent": True},
    "nodata": {"nodata": 0},
    "detect": {"detect": "hot-pixels"},
    "volume": {"box": (45, 25, 9, 9), "stack": "volume"},
    "guide": {"mask": "mask.tif", "guide": "guide.tif"},
}

# Any other file is refused these flags before an executor is chosen.
ONLY_FOR = {"none": ["floats"], "clear": ["premultiplied"], "volume": ["ome"]}
CASES = [(name, flags) for flags in FLAGS for name in ONLY_FOR.get(flags, FILES)]


def outcome(output, options):
    result = fill_file("in.tif", output, **options)
    with tifffile.TiffFile(output) as file:
        pages = [page.asarray().tobytes() for page in file.pages]
    return pages, read_record(result.output), result.warnings, result.filled_pixels


@pytest.mark.parametrize(("name", "flags"), CASES)
def test_memory_and_dask_agree(tmp_path, monkeypatch, name, flags):
    monkeypatch.chdir(tmp_path)
    FILES[name](tmp_path / "in.tif")
    strokes, guide = np.zeros((*SHAPE, 4), np.uint8), np.zeros((*SHAPE, 3), np.uint8)
    strokes[25:38, 42:60, 3] = 255  # Black, on a clear layer
    guide[26:29, 20:90, 0] = guide[33:36, 20:90, 1] = 255
    tifffile.imwrite("mask.tif", strokes, photometric="rgb", extrasamples=[2], **TILED)
    tifffile.imwrite("guide.tif", guide, **TILED)
    in_memory = outcome("memory.tif", FLAGS[flags])

    started, real = [], on_dask.OnDask.__init__
    monkeypatch.setattr(on_dask.OnDask, "__init__", lambda *given: started.append(real(*given)))
    monkeypatch.setattr(raster, "WORKING_BYTES", 1 << 13)
    monkeypatch.setattr(limits, "LARGE_BYTES", 1000)
    assert outcome("pieces.tif", FLAGS[flags]) == in_memory
    assert started
