"""A Dask array is filled lazily, and exactly as it would be in memory."""

import subprocess
import sys

import dask
import dask.array as da
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from inpaint_engine import InpaintError, inpaint, inpaint_with_sources


def texture(shape, dtype=np.uint16, seed=0):
    noise = np.random.default_rng(seed).random(shape)
    return (gaussian_filter(noise, 1) * 250).astype(dtype)


def awkward_mask(shape, rng):
    """Specks, some on the edges of tiles, a long scratch, a hook that starts in a later tile, and a thick hole."""
    mask = rng.random(shape) < 1e-4
    mask[254:258, 254:258] = mask[255, 300] = mask[256, 310] = True
    columns = np.arange(20, shape[1] - 10)
    mask[(100 + 40 * np.sin(columns / 90)).astype(int), columns] = True
    mask[230:290, 520] = mask[289, 480:520] = True
    top, left = rng.integers(0, shape[0] - 30), rng.integers(0, shape[1] - 30)
    mask[top : top + 30, left : left + 30] = True
    return mask


def random_chunks(shape, rng, most=5):
    cuts = [np.sort(rng.integers(0, size + 1, rng.integers(0, most))) for size in shape]
    return tuple(tuple(np.diff([0, *cut, size]).tolist()) for cut, size in zip(cuts, shape, strict=True))


@pytest.mark.parametrize("seed", range(8))
def test_any_chunks_give_the_bytes_of_the_fill_in_memory(seed):
    rng = np.random.default_rng(seed)
    image = texture((330, 830, 3) if seed % 2 else (330, 830), [np.uint8, np.uint16, np.float32][seed % 3])
    mask = awkward_mask(image.shape[:2], rng)
    options = {"grow": int(rng.choice([0, 0, 3])), "seed": seed, "method": "smooth" if seed % 4 == 3 else "auto"}
    lazy_mask = da.from_array(mask, random_chunks(mask.shape, rng)) if seed % 3 else mask
    lazy = da.from_array(image, random_chunks(image.shape, rng))
    filled = inpaint(lazy, lazy_mask, **options)
    assert (filled.chunks, filled.dtype) == (lazy.chunks, image.dtype)
    assert filled.compute().tobytes() == inpaint(image, mask, **options).tobytes()


@pytest.mark.parametrize("grow", [0, 2])
def test_missing_values_in_some_channels_of_a_stack(grow):
    image = texture((2, 3, 70, 90), np.float32)
    image[0, 1, 30:40, 40:50] = np.nan
    image[1, 2, 5, 5] = np.inf
    mask = np.zeros((70, 90), bool)
    mask[60:63, 20:50] = True
    for given in (None, mask):
        filled = inpaint(da.from_array(image, (1, 1, 32, 45)), given, channel_axis=1, grow=grow)
        assert filled.compute().tobytes() == inpaint(image, given, channel_axis=1, grow=grow).tobytes()


def test_chunks_that_are_masked_arrays():
    image = np.ma.masked_array(texture((64, 64)), np.zeros((64, 64), bool))
    image[28:36, 28:36] = np.ma.masked
    np.testing.assert_array_equal(inpaint(da.from_array(image, 32, asarray=False)).compute(), inpaint(image))


def test_a_distant_source_and_guide_and_the_sources():
    image = texture((2, 120, 600))
    mask, source, guide = np.zeros((3, 120, 600), np.uint8)
    mask[40:70, 20:50] = mask[5, 300] = source[:, 500:] = 1
    guide[50:54, 10:60] = guide[20:60, 540:580] = 2
    expected = inpaint_with_sources(image, mask, source=source, guide=guide)
    fill = inpaint_with_sources(da.from_array(image, (1, 64, 128)), mask, source=da.from_array(source, 50), guide=guide)
    for name in ("image", "mask", "sources"):
        np.testing.assert_array_equal(getattr(fill, name).compute(), getattr(expected, name))


@pytest.mark.parametrize(
    ("stack", "method", "grow"), [("volume", "auto", 0), ("volume", "smooth", 2), ("video", "auto", 1)]
)
def test_volumes_and_videos(stack, method, grow):
    image = texture((36, 40, 290, 2), np.float32)
    mask = np.zeros(image.shape[:3], bool)
    mask[10:22, 10:24, 248:264] = mask[:, 30, 30] = mask[15:17, 3, 100] = mask[33, 20:30, 200:] = True
    image[2, 5, 255:258, 1] = np.nan
    options = {"stack": stack, "method": method, "grow": grow, "spacing": (2, 1, 1), "channel_axis": -1}
    expected = inpaint_with_sources(image, mask, **options)
    fill = inpaint_with_sources(da.from_array(image, (7, 25, 130, 1)), mask, **options)
    assert fill.image.compute().tobytes() == expected.image.tobytes()
    np.testing.assert_array_equal(fill.sources.compute(), expected.sources)


def watched(image, chunks):
    """A lazy image, and a list of the chunks that get computed."""
    seen = []

    def note(chunk, block_id=None):
        seen.append(block_id)
        return chunk

    return da.from_array(image, chunks).map_blocks(note, meta=np.empty((0, 0), image.dtype)), seen


def test_only_what_is_needed_is_computed_and_only_when_asked():
    image = texture((1024, 1024), np.float32)
    image[250:260, 100] = np.nan
    lazy, seen = watched(image, 256)
    filled = inpaint(lazy)
    assert seen == []
    np.testing.assert_array_equal(filled.blocks[1, 1].compute(), image[256:512, 256:512])
    assert seen == [(1, 1)]
    assert np.isfinite(filled.blocks[0, 0].compute()).all()
    assert sorted(seen[1:]) == [(0, 0), (1, 0)]


def test_an_overall_statistic_is_not_computed_again_by_each_task():
    image = texture((128, 128), np.float32)
    image[60:68, 60:68] = 1000
    calls = []

    def threshold(highest):
        calls.append(highest)
        return highest / 2

    lazy = da.from_array(image, 32)
    mask = lazy > da.from_delayed(dask.delayed(threshold)(lazy.max()), (), np.float32)
    np.testing.assert_array_equal(inpaint(lazy, mask).compute(), inpaint(image, image > 500))
    assert calls == [1000]


def test_later_changes_to_the_mask_do_not_count():
    image, mask = texture((64, 64)), np.zeros((64, 64), bool)
    mask[30:34, 30:34] = True
    filled, expected = inpaint(da.from_array(image, 32), mask), inpaint(image, mask)
    mask[:20] = True
    np.testing.assert_array_equal(filled.compute(), expected)


def test_bad_input():
    lazy = da.zeros((2, 300, 40), chunks=100)
    with pytest.raises(InpaintError, match="has shape"):
        inpaint(lazy, np.zeros((5, 5)))
    with pytest.raises(InpaintError, match="compute_chunk_sizes"):
        inpaint(lazy[lazy[:, 0, 0] == 0])
    with pytest.raises(InpaintError, match="progress"):
        inpaint(lazy, progress=print)
    with pytest.raises(InpaintError, match="covers all of plane"):
        inpaint(lazy, np.ones((300, 40))).compute()


def test_dask_is_not_imported_for_a_numpy_image():
    script = (
        "import sys, numpy, inpaint_engine;"
        "inpaint_engine.inpaint(numpy.eye(9), numpy.eye(9), method='smooth');"
        "print('dask' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
