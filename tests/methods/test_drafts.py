"""Following a draft."""

import json

import dask.array as da
import numpy as np
import pytest
from PIL import Image
from scipy.ndimage import gaussian_filter
from skimage import data

from inpaint_engine import InpaintError, fill_file, inpaint, inpaint_with_sources
from inpaint_engine.files.opening import read_record
from inpaint_engine.files.record import array_hash

TRUTH = data.astronaut()[40:232, 120:376]
HOLE = np.zeros(TRUTH.shape[:2], bool)
HOLE[50:130, 70:150] = True
DAMAGED = np.where(HOLE[..., None], 0, TRUTH)


def reduced(picture, factor=4):
    height, width, *rest = picture.shape
    means = picture.reshape(height // factor, factor, width // factor, factor, *rest).mean(axis=(1, 3))
    return (means if picture.dtype.kind == "f" else means.round()).astype(picture.dtype)


def error(filled, truth=TRUTH, hole=HOLE):
    return np.abs(gaussian_filter(filled.astype(float) - truth, 2, axes=(0, 1)))[hole].mean()


def grain(picture, area):
    return np.abs(np.diff(picture[area].astype(float), axis=1)).mean()


def grainy(seed, shape=(160, 160), level=120):
    return np.random.default_rng(seed).normal(level, 8, (*shape, 3)).round().astype(np.uint8)


@pytest.mark.parametrize("size", [(256, 192), (512, 384), (85, 64), (64, 48), (43, 32)])
@pytest.mark.parametrize("method", ["auto", "patchmatch"])
def test_a_draft_of_any_size_brings_back_a_face(size, method):
    draft = np.asarray(Image.fromarray(TRUTH).resize(size, Image.Resampling.LANCZOS))
    filled = inpaint(DAMAGED, HOLE, draft=draft, method=method)
    enlarged = np.asarray(Image.fromarray(draft).resize((256, 192), Image.Resampling.BICUBIC))
    assert error(filled) < error(enlarged) + 3 < error(inpaint(DAMAGED, HOLE)) / 4
    assert np.array_equal(filled[~HOLE], TRUTH[~HOLE])


@pytest.mark.parametrize("factor", [1, 4, 16])
def test_a_flat_draft_gets_the_picture_s_grain(factor):
    image, hole = grainy(0), np.pad(np.ones((64, 64), bool), 48)
    draft = reduced(np.where(hole[..., None], np.uint8(120), image), factor)
    assert 0.7 < grain(inpaint(image, hole, draft=draft), np.s_[56:104, 56:104]) / grain(image, np.s_[:40]) < 1.2


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("noise", [0, 1])
def test_a_corner_and_a_colour_that_exist_nowhere_else_are_kept(dtype, noise):
    image, hole = grainy(1) if noise else np.full((160, 160, 3), 120, np.uint8), np.pad(np.ones((80, 80), bool), 40)
    truth = image.copy()
    truth[60:100, 60:100] = 220, 30, 40
    unit = {np.uint8: 1, np.uint16: 257, np.float32: 1 / 255}[dtype]
    filled = inpaint(image.astype(dtype) * unit, hole, draft=reduced(truth)) / unit
    is_red = filled[..., 0] - filled[..., 1] > 95
    assert np.count_nonzero(is_red != (truth[..., 0] == 220)) < 30
    assert np.abs(filled[66:94, 66:94].mean(axis=(0, 1)) - (220, 30, 40)).max() < 6


@pytest.mark.parametrize(
    ("dtype", "unit", "base"), [(np.uint16, 257, 0), (np.uint16, 12, 900), (np.float64, 1e-9, -1e-7)]
)
def test_an_8_bit_draft_serves_any_range_and_the_fill_has_the_picture_s_depth(dtype, unit, base):
    truth = ((TRUTH + np.random.default_rng(0).random(TRUTH.shape) * 0.99) * unit + base).astype(dtype)
    filled = inpaint(truth, HOLE, draft=reduced(TRUTH))
    assert filled.dtype == dtype and error(filled, truth) < 4 * unit and len(np.unique(filled[HOLE])) > 1500


def test_grey_and_alpha_on_either_side():
    grey, small = TRUTH.mean(axis=2).astype(np.uint8), reduced(TRUTH)
    for draft in (reduced(grey), small):
        assert error(inpaint(grey, HOLE, draft=draft), grey) < 4
    clear = np.dstack([TRUTH, np.full_like(grey, 200)])
    for draft in (reduced(clear), small):
        assert error(inpaint(clear, HOLE, draft=draft, channels="rgba"), clear) < 4
    layer = reduced(np.dstack([TRUTH, HOLE]) * np.uint8([1, 1, 1, 255]) * HOLE[..., None], 2)
    assert error(inpaint(DAMAGED, HOLE, draft=layer)) < 4
    first = inpaint(DAMAGED.transpose(2, 0, 1), HOLE, channel_axis=0, draft=small.transpose(2, 0, 1))
    assert np.array_equal(first.transpose(1, 2, 0), inpaint(DAMAGED, HOLE, draft=small))


def test_labels_stay_labels():
    truth = np.zeros((160, 160), np.uint8)
    truth[:20], truth[140:], truth[60:100, 60:100] = 3, 9, 9
    hole = np.pad(np.ones((80, 80), bool), 40)
    for channels in ("auto", "labels"):
        filled = inpaint(truth * ~hole, hole, draft=truth[::4, ::4], channels=channels)
        assert set(np.unique(filled)) == {0, 3, 9} and np.count_nonzero(filled != truth) < 100


def test_source_and_avoid_still_say_what_is_copied():
    left = np.zeros_like(HOLE)
    left[:, :100] = True
    for options, allowed in (({"source": left}, left), ({"avoid": left}, ~left)):
        fill = inpaint_with_sources(DAMAGED, HOLE, draft=reduced(TRUTH), **options)
        assert allowed[tuple(fill.sources.T)].all() and error(fill.image) < 6


@pytest.mark.parametrize("wrap", [None, "xy"])
def test_threads_chunks_and_what_lies_under_the_mask_change_no_byte(wrap):
    hole = HOLE | np.roll(HOLE, (-80, -110), (0, 1))
    options = {"draft": reduced(TRUTH), "wrap": wrap}
    expected = inpaint(TRUTH, hole, threads=1, **options)
    assert error(expected, hole=hole) < 4
    assert np.array_equal(inpaint(TRUTH * ~hole[..., None], hole, threads=3, **options), expected)
    for draft in (options.pop("draft"), da.from_array(reduced(TRUTH), 20)):
        lazy = inpaint(da.from_array(TRUTH, (70, 90, 3)), hole, draft=draft, **options)
        assert np.array_equal(lazy.compute(), expected)


@pytest.mark.parametrize("lazily", [np.asarray, lambda stack: da.from_array(stack, (1, 100, 100, 3))])
def test_a_stack_takes_one_draft_or_one_for_each_plane(lazily):
    stack = np.stack([TRUTH, 255 - TRUTH])
    filled = np.asarray(inpaint(lazily(stack), HOLE, draft=np.stack([*map(reduced, stack)])))
    assert max(map(error, filled, stack)) < 4
    assert error(np.asarray(inpaint(lazily(np.stack([DAMAGED] * 2)), HOLE, draft=reduced(TRUTH)))[1]) < 4


@pytest.mark.parametrize("seed", range(12))
def test_odd_sizes_and_holes_at_the_edge(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(5, 90, 2)
    image, hole = grainy(seed, (height, width)), np.zeros((height, width), bool)
    hole[rng.integers(1, height) :, rng.integers(width) :] = True
    draft = np.asarray(Image.fromarray(image).reduce(int(rng.integers(1, 40))))
    assert abs(inpaint(image, hole, draft=draft)[hole].mean() - 120) < 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draft": TRUTH[:50, :50]}, "draft is 50×50 but the image is 256×192.*such as 50×38"),
        ({"draft": TRUTH.transpose(1, 0, 2)}, "same proportions"),
        ({"draft": np.zeros(5)}, "draft has shape"),
        ({"draft": np.zeros((48, 64, 7))}, "7 channels"),
        ({"draft": "draft.png"}, "draft holds values"),
        ({"draft": TRUTH, "method": "criminisi"}, "cannot follow a draft: use auto or patchmatch"),
    ],
)
def test_a_draft_that_does_not_fit_is_refused(options, message):
    with pytest.raises(InpaintError, match=message):
        inpaint(DAMAGED, HOLE, **options)


def test_a_file_s_record_holds_the_draft_s_hash_and_repeats_only_with_it(tmp_path):
    image, draft, other, output = (tmp_path / f"{name}.png" for name in ("image", "draft", "other", "output"))
    for path, pixels in ((image, DAMAGED), (draft, reduced(TRUTH)), (other, reduced(DAMAGED))):
        Image.fromarray(pixels).save(path)
    fill_file(image, output, mask=HOLE, draft=draft, save_mask=True)
    assert np.array_equal(Image.open(output), inpaint(DAMAGED, HOLE, draft=reduced(TRUTH)))
    record = read_record(output)
    assert record["draft_sha256"] == array_hash([reduced(TRUTH)]) and '"draft"' in json.dumps(record["routes"])
    fill_file(image, tmp_path / "again.png", repeat=output, draft=reduced(TRUTH))
    for options, message in (({}, "had a draft"), ({"draft": other}, "draft is not the recorded one")):
        with pytest.raises(InpaintError, match=message):
            fill_file(image, tmp_path / "wrong.png", repeat=output, **options)
    with pytest.raises(InpaintError, match="with another draft"):
        fill_file(image, output, mask=HOLE, draft=other, resume=True)
