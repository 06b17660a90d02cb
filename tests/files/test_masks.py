import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from inpaint_engine import InpaintError
from inpaint_engine.files.masks import labels_in, lined_up, masks_in, read_mask, save_mask
from inpaint_engine.files.opening import open_image
from tests.files.making import opened, saved

ROWS, COLUMNS = np.indices((90, 120))
DISC = np.hypot(ROWS - 40, COLUMNS - 35) < 17
STROKE = (abs(ROWS - COLUMNS + 60) < 4) & (ROWS > 9) & (ROWS < 50)
MARKS = DISC | STROKE


def drawn(marks, background, dtype=np.uint8):
    return np.where(MARKS[(..., *[None] * np.ndim(marks))], marks, background).astype(dtype)


@pytest.mark.parametrize(
    "pixels",
    [
        pytest.param(drawn(255, 0), id="white on black"),
        pytest.param(drawn(1, 0), id="0 and 1"),
        pytest.param(drawn(235, 16), id="video levels"),
        pytest.param(MARKS, id="1-bit"),
        pytest.param((DISC + 255 * STROKE).astype(np.uint8), id="labels"),
        pytest.param((DISC + 256 * STROKE).astype(np.uint16), id="16-bit labels"),
        pytest.param(drawn([255] * 3, [0] * 3), id="RGB"),
        pytest.param(drawn([0, 0, 1], [0] * 3), id="dark blue"),
        pytest.param(drawn([255, 0, 0], [255] * 3), id="red on white"),
        pytest.param(drawn([253, 231, 36], [68, 1, 84]), id="through a colour map"),
        pytest.param(drawn([255] * 4, [0, 0, 0, 255]), id="opaque RGBA"),
        pytest.param(drawn([0, 0, 0, 255], [255, 255, 255, 0]), id="black on a clear layer"),
        pytest.param(drawn([255, 0, 0, 90], [0] * 4), id="faint on a clear layer"),
        pytest.param(drawn([255, 255], [255, 0]), id="grey with alpha"),
    ],
)
def test_every_way_to_draw_a_mask(tmp_path, pixels):
    assert np.array_equal(read_mask(saved(tmp_path / "m.png", pixels)), MARKS)


@pytest.mark.parametrize("colours", [[0, 0, 0, 128, 0, 0], [255, 255, 255, 0, 0, 0]])
@pytest.mark.parametrize("suffix", [".png", ".gif", ".bmp", ".tif"])
def test_a_palette_counts_by_its_colours(tmp_path, suffix, colours):
    image = Image.fromarray((MARKS ^ bool(colours[0])).astype(np.uint8)).convert("P")
    image.putpalette(colours)
    image.save(tmp_path / f"m{suffix}")
    assert np.array_equal(read_mask(tmp_path / f"m{suffix}"), MARKS)


@pytest.mark.parametrize("pixels", [drawn(0.3, 0, np.float32), drawn(-1, 0, np.int32), drawn(1, np.nan, np.float64)])
def test_float_and_signed_masks(tmp_path, pixels):
    tifffile.imwrite(tmp_path / "m.tif", pixels)
    assert np.array_equal(read_mask(tmp_path / "m.tif"), MARKS)


@pytest.mark.parametrize("invert", [False, True])
def test_a_soft_edge_belongs_to_the_hole(tmp_path, invert):
    soft = ndimage.gaussian_filter(drawn(255, 0, float), 1.5).round().astype(np.uint8)
    path = saved(tmp_path / "m.png", 255 - soft if invert else soft)
    assert np.array_equal(masks_in(open_image(path), invert)[0], soft > 0)


@pytest.mark.parametrize("then_png", [False, True])
@pytest.mark.parametrize("quality", [30, 75, 95])
@pytest.mark.parametrize("pixels", [drawn(255, 0), drawn([255] * 3, [0] * 3), (110 * DISC + 255 * STROKE).astype("u1")])
def test_ringing_is_not_a_mark(tmp_path, pixels, quality, then_png):
    path = saved(tmp_path / "m.jpg", pixels, quality=quality)
    assert opened(path, "L")[~ndimage.binary_dilation(MARKS, iterations=2)].any()
    mask = read_mask(saved(tmp_path / "m.png", opened(path)) if then_png else path)
    assert np.count_nonzero(mask ^ MARKS) < 0.02 * MARKS.sum()
    assert not mask[~ndimage.binary_dilation(MARKS)].any()


def test_single_pixel_labels_are_not_ringing(tmp_path):
    labels = np.zeros(MARKS.shape, np.uint8)
    labels[5:65:4, 5:73:4] = np.random.default_rng(0).permutation(255).reshape(15, 17) + 1
    assert np.array_equal(read_mask(saved(tmp_path / "m.png", labels)), labels > 0)


def test_another_size_is_refused_with_both_sizes(tmp_path):
    with pytest.raises(InpaintError, match=r"120×90 but the image is 90×120"):
        read_mask(saved(tmp_path / "m.png", MARKS), (120, 90))


@pytest.mark.parametrize(
    ("own", "fitted"), [((), (1, 1)), ((3,), (1, 3)), ((2,), (2, 1)), ((6,), (2, 3)), ((2, 3), (2, 3))]
)
def test_a_stack_of_masks_is_lined_up(own, fitted):
    assert lined_up([np.ones((*own, 4, 5), bool)], [(2, 3, 4, 5)], "mask", "image")[0].shape == (*fitted, 4, 5)


@pytest.mark.parametrize("shape", [(), (3,), (2, 3)])
def test_a_saved_mask_reads_back(tmp_path, shape):
    mask = np.random.default_rng(0).random((*shape, 7, 3)) < 0.3
    save_mask(tmp_path / "m.tif", mask)
    assert np.array_equal(read_mask(tmp_path / "m.tif", mask.shape), mask)


def test_each_colour_of_a_guide_is_a_label(tmp_path):
    layer = np.zeros((*MARKS.shape, 4), np.uint8)
    layer[DISC], layer[STROKE] = (0, 0, 0, 255), (255, 0, 0, 255)
    (labels,) = labels_in(open_image(saved(tmp_path / "g.png", layer)))
    assert np.array_equal(labels != 0, MARKS)
    assert len({*labels[DISC]}) == len({*labels[STROKE]}) == 1 and len({*labels[MARKS]}) == 2


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        pytest.param(MARKS, {}, id="bool"),
        pytest.param(np.stack([MARKS, ~MARKS]), {}, id="bool stack"),
        pytest.param(MARKS, {"metadata": None}, id="no description"),
        pytest.param(
            drawn(255, 0), {"description": "ImageJ=1.54f\n", "software": False, "metadata": None}, id="ImageJ"
        ),
    ],
)
def test_a_min_is_white_array_marks_its_non_zero_values(tmp_path, stored, options):
    tifffile.imwrite(tmp_path / "m.tif", stored, photometric="miniswhite", **options)
    assert np.array_equal(read_mask(tmp_path / "m.tif"), stored != 0)
    assert np.array_equal(labels_in(open_image(tmp_path / "m.tif"))[0], stored)


def test_a_min_is_white_drawing_marks_what_looks_white(tmp_path):
    tifffile.imwrite(tmp_path / "m.tif", ~MARKS, photometric="miniswhite", software="A paint program", metadata=None)
    assert np.array_equal(read_mask(tmp_path / "m.tif"), MARKS)
