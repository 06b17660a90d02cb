import numpy as np
import pytest
import tifffile
import zarr
from scipy.ndimage import gaussian_filter

from inpaint_engine.files import limits, raster


@pytest.fixture
def in_pieces(monkeypatch):
    """So that a small image counts as large, and is cut into many pieces."""
    monkeypatch.setattr(raster, "WORKING_BYTES", 1 << 15)
    monkeypatch.setattr(limits, "LARGE_BYTES", 1000)


class Maker:
    """Makes images, masks and files in one folder."""

    def __init__(self, folder):
        self.folder = folder

    def texture(self, shape, dtype=np.uint16):
        return (gaussian_filter(np.random.default_rng(0).random(shape), 1.5) * 200 + 20).astype(dtype)

    def mask(self, shape=(200, 300)):
        """Specks, a hole across four tiles, and one in the last corner."""
        mask = np.zeros(shape, bool)
        mask[120:136, 120:140] = mask[10:12, 10:12] = mask[-3:, -3:] = mask[63:65, 255:257] = True
        tifffile.imwrite(self.folder / "mask.tif", mask.astype(np.uint8) * 255)
        return mask, self.folder / "mask.tif"

    def halved(self, image):
        """Along the last two axes."""
        *leading, height, width = image.shape
        blocks = image[..., : height // 2 * 2, : width // 2 * 2].reshape(*leading, height // 2, 2, width // 2, 2)
        return np.rint(blocks.mean(axis=(-3, -1))).astype(image.dtype)

    def pyramid(self, image):
        return [image, self.halved(image), self.halved(self.halved(image))]

    def ome_tiff(self, image, axes, **metadata):
        path = self.folder / "in.ome.tif"
        shared = {"tile": (64, 64), "compression": "zlib", "photometric": "minisblack"}
        full, *smaller = self.pyramid(image)
        with tifffile.TiffWriter(path, bigtiff=True) as writer:
            writer.write(full, subifds=2, metadata={"axes": axes, **metadata}, **shared)
            for level in smaller:
                writer.write(level, subfiletype=1, metadata=None, **shared)
        return path

    def ome_zarr(self, image, axes, version="0.4", scale=None, name="in.zarr", **layout):
        group = zarr.open_group(self.folder / name, mode="w", zarr_format=2 if version == "0.4" else 3)
        datasets = []
        for index, level in enumerate(self.pyramid(image)):
            chunks = (*[1] * (image.ndim - 2), 64, 64)
            group.create_array(f"s{index}", shape=level.shape, dtype=level.dtype, chunks=chunks, **layout)[:] = level
            sizes = np.array(scale or [1.0] * image.ndim) * [*[1] * (image.ndim - 2), 2**index, 2**index]
            steps = [{"type": "scale", "scale": sizes.tolist()}]
            datasets.append({"path": f"s{index}", "coordinateTransformations": steps})
        kinds = {"t": {"type": "time"}, "c": {"type": "channel"}}
        named = [{"name": axis, **kinds.get(axis, {"type": "space", "unit": "micrometer"})} for axis in axes]
        ome = {"multiscales": [{"axes": named, "datasets": datasets}]}
        group.attrs.update(ome if version == "0.4" else {"ome": {"version": version, **ome}})
        group.attrs["notes"] = "kept"
        return self.folder / name


@pytest.fixture
def make(tmp_path):
    return Maker(tmp_path)
