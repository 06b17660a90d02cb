import dask.array as da
import numpy as np
import pytest
from PIL import Image

from inpaint_engine import fill_file, inpaint, inpaint_with_sources

Y, X = np.indices((96, 128))
WAVES = 120 + 50 * np.sin(2 * np.pi * X / 128) + 40 * np.sin(2 * np.pi * Y / 96)
TILE = (WAVES + np.random.default_rng(0).normal(0, 1, Y.shape)).astype(np.uint8)
SIDES, ENDS = np.minimum(X, 127 - X) < 12, np.minimum(Y, 95 - Y) < 12


@pytest.mark.parametrize(("wrap", "hole"), [("x", SIDES), ("y", ENDS), ("xy", SIDES | ENDS), ("x", X < 12)])
def test_joined_edges_meet(wrap, hole):
    def step(image):
        axes = [axis for axis, name in enumerate("yx") if name in wrap]
        return max(np.abs(image.take(0, axis).astype(int) - image.take(-1, axis)).mean() for axis in axes)

    fill = inpaint_with_sources(TILE * ~hole, hole, wrap=wrap)
    assert step(fill.image) < 5 < step(inpaint(TILE * ~hole, hole))
    assert np.array_equal(fill.mask, hole) and np.array_equal(fill.image[~hole], TILE[~hole])
    assert not hole[tuple(fill.sources[fill.sources[:, 0] >= 0].T)].any()


def test_growing_crosses_the_join_and_dask_agrees():
    stack = np.stack([TILE, TILE[::-1]]).astype(np.float32)
    stack[1, 50, 64] = np.nan
    stack[0, 40, 0] = np.nan
    options = {"mask": None, "wrap": "x", "grow": 3, "channel_axis": None}
    fill, lazy = (inpaint_with_sources(each, **options) for each in (stack, da.from_array(stack, (1, 50, 50))))
    assert fill.mask[0, 40, -3:].all() and fill.mask[1, 50, 61:68].all() and np.isfinite(fill.image).all()
    for part in ("image", "mask", "sources"):
        assert np.array_equal(getattr(lazy, part).compute(), getattr(fill, part))
    assert lazy.image.chunksize == (1, 50, 50)


@pytest.mark.parametrize(("full", "flag", "wrap"), [(256, None, "x"), (300, None, None), (256, "none", None)])
def test_a_file_s_xmp_says_whether_it_goes_all_round(tmp_path, full, flag, wrap):
    sizes = {"FullPanoWidth": full, "CroppedAreaImageWidth": 256, "CroppedAreaImageHeight": 192}
    tags = "".join(f"<p:{name}Pixels>{size}</p:{name}Pixels>" for name, size in sizes.items())
    xmp = '<r xmlns:p="http://ns.google.com/photos/1.0/panorama/"><p:ProjectionType>equirectangular</p:ProjectionType>'
    Image.fromarray(TILE).save(tmp_path / "in.tif", tiffinfo={700: f"{xmp}{tags}</r>".encode()})
    output = fill_file(tmp_path / "in.tif", mask=SIDES, wrap=flag).output
    assert np.array_equal(np.asarray(Image.open(output)), inpaint(TILE, SIDES, wrap=wrap))
