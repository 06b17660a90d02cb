"""How the default fill looks, on pictures whose right answer is known."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from skimage import data

import inpaint_engine
from benchmarks.cases import cut, read, small_blob
from inpaint_engine import Auto, PatchMatch

Y, X = np.mgrid[:256, :256]
HOLE = np.hypot(Y - 128, X - 128) < 45


def inpaint_with_sources(image, mask, **options):
    """The truth is taken out first, so that doing nothing cannot pass."""
    blanked = image.copy()
    blanked[mask] = 0 if image[mask].mean() > 128 else 255
    return inpaint_engine.inpaint_with_sources(blanked, mask, **options)


def inpaint(image, mask, **options):
    return inpaint_with_sources(image, mask, **options).image


def grainy(picture, sigma=3.0):
    return np.clip(picture + np.random.default_rng(0).normal(0, sigma, picture.shape), 0, 255).astype(np.uint8)


def wrong_share(image, mask, **options):
    return np.mean(np.abs(inpaint(image, mask, **options).astype(int) - image)[mask] > 40)


@pytest.mark.parametrize("degrees", [0, 17, 45, 90, 120])
@pytest.mark.parametrize("kind", ["edge", "line"])
def test_straight_things_come_through_straight(kind, degrees):
    side = (Y - 120) * np.cos(np.radians(degrees)) - (X - 120) * np.sin(np.radians(degrees))
    image = grainy(60 + 130 * np.clip(side if kind == "edge" else 4 - np.abs(side), 0, 1))
    assert wrong_share(image, HOLE) < 0.02


def test_a_curved_edge_is_joined():
    image = grainy(60 + 130 * np.clip(np.hypot(Y - 290, X - 128) - 170, 0, 1))
    assert wrong_share(image, HOLE) < 0.03


@pytest.mark.parametrize("quality", ["normal", "best"])
def test_bricks_stay_in_step(quality):
    mortar = (Y % 13 < 2) | ((X + Y // 13 % 2 * 15) % 31 < 2)
    assert wrong_share(grainy(np.where(mortar, 210, 90)), HOLE, quality=quality) < 0.02


def test_a_sky_shows_no_patch():
    sky = 90 + 0.3 * Y + 0.0012 * (X - 60) ** 2
    filled = inpaint(grainy(sky, 2), HOLE)
    assert np.abs(ndimage.gaussian_filter(filled - sky, 4))[HOLE].max() < 3


def test_a_blurred_background_keeps_its_curves_and_its_grain():
    blur = 128 + 60 * np.sin(X / 45) + 50 * np.cos((Y + X) / 70)
    error = inpaint(grainy(blur, 2), HOLE) - blur
    assert np.abs(ndimage.gaussian_filter(error, 3))[HOLE].max() < 8
    assert 1.5 < (error - ndimage.gaussian_filter(error, 3))[HOLE].std() < 2.4


@pytest.mark.parametrize("seed", range(3))
def test_no_object_is_cloned_into_an_empty_hole(seed):
    cells = (np.hypot(Y % 85 - 43, X % 85 - 43) < 14) & ~HOLE
    assert inpaint(grainy(30 + 180 * cells), HOLE, seed=seed)[HOLE].max() < 60


def test_a_clean_gradient_is_interpolated():
    surface = np.sin(Y / 200) + X / 300
    fill = inpaint_with_sources(surface, HOLE)
    assert np.abs(fill.image - surface).max() < 1e-3 and (fill.sources == -1).all()


@pytest.mark.parametrize("radius", [1, 3, 6, 20])
def test_a_healed_spot_keeps_the_grain(radius):
    image = grainy(np.full(Y.shape, 128), 8)
    spots = np.hypot(Y % 64 - 32, X % 64 - 32) <= radius
    assert 0.8 < inpaint(image, spots)[spots].std() / 8 < 1.2


@pytest.mark.parametrize("fringe", [1, 2, 3])
def test_a_tight_mask_does_not_grow_the_object_back(fringe):
    image = np.dstack([data.grass()[:256, :256] // 2] * 3) + np.uint8([0, 60, 0])
    image[np.hypot(Y - 128, X - 128) < 45 + fringe] = (230, 30, 30)
    red, green, _ = inpaint(image, HOLE)[HOLE].astype(int).T
    assert np.mean(red > green) < 0.01


def test_a_guide_stroke_carries_a_structure_that_would_otherwise_end():
    line = np.abs(Y - 128) < 3
    image = grainy(np.where(line & (X < 100), 220, 70))
    stroke = np.abs(Y - 128) < 4
    guide = (stroke & (X < 160)).astype(np.uint8)
    wanted = line & (X > 135) & (X < 155)
    assert inpaint(image, HOLE, guide=guide)[wanted].mean() > 200
    assert inpaint(image, HOLE, guide=guide)[HOLE & (np.abs(Y - 128) > 8)].max() < 120


def test_painted_areas_take_their_content_from_their_label():
    image = grainy(np.where(X < 128, 60, 190))
    guide = np.where(np.where(HOLE, X < 150, X < 128), 7, 1000)
    fill = inpaint_with_sources(image, HOLE, guide=guide)
    assert np.mean(guide[tuple(fill.sources.T)] == guide[HOLE]) > 0.99
    assert np.mean((fill.image > 125)[HOLE] == (guide == 1000)[HOLE]) > 0.97


@pytest.mark.parametrize(
    ("option", "copy"),
    [
        ({"mirror": True}, np.fliplr),
        ({"rotation": 90.0}, np.rot90),
        ({"scaling": 1.5}, lambda tile: ndimage.zoom(tile, 1.5, order=3, grid_mode=True, mode="nearest")[:96, :96]),
    ],
)
def test_transformed_sources_supply_what_plain_ones_lack(option, copy):
    y, x = np.mgrid[:96, :96]
    tile = 128 + 100 * np.sin((x + 0.6 * y) / 1.7)
    image = grainy(np.hstack([tile, copy(tile)]), 1)
    mask = np.pad(np.hypot(y - 48, x - 48) < 12, ((0, 0), (96, 0)))
    source = np.pad(np.ones((96, 96), bool), ((0, 0), (0, 96)))
    fill = inpaint_with_sources(image, mask, source=source, method=Auto(**option))
    assert source[tuple(fill.sources.T)].all()
    error = np.abs(fill.image.astype(int) - image)[mask].mean()
    assert error < 0.5 * np.abs(inpaint(image, mask, source=source).astype(int) - image)[mask].mean()


@pytest.mark.parametrize("size", [3, 5, 7, 9, 11])
def test_every_patch_size_continues_a_texture(size):
    image = grainy(np.where(X % 10 < 5, 40, 200))
    assert wrong_share(image, HOLE, method=PatchMatch(patch_size=size)) < 0.02


@pytest.mark.parametrize(("paper", "outline", "rim"), [(255, 0, 2), (255, None, 6), (150, 0, 4), (240, 30, 1)])
def test_the_inside_of_a_bubble_takes_the_colour_of_its_rim(paper, outline, rim):
    page, radius = data.astronaut()[200:456, 100:356].copy(), np.hypot(Y - 128, X - 128)
    if outline is not None:
        page[radius < 48 + rim] = outline
    page[radius < 45 + rim] = paper
    assert np.abs(inpaint(grainy(page, 1), HOLE)[HOLE].astype(int) - paper).max() < 6


@pytest.mark.parametrize("paper", [(250, 250, 245), (30, 90, 200), (20, 25, 60)])
@pytest.mark.parametrize("shape", ["oval", "label", "label on the border"])
@pytest.mark.parametrize("noise", [0, 3])
def test_lettering_in_a_box_is_replaced_by_its_paper(paper, shape, noise):
    page = data.astronaut()[200:456, 100:356].copy()
    down, across = np.abs(Y - 128), np.abs(X - (40 if "border" in shape else 128))
    hole = (down < 30) & (across < 50)
    if shape == "oval":
        page[np.hypot(down / 47, across / 77) < 1] = 0 if paper[0] > 128 else 255
    page[np.hypot(down / 45, across / 75) < 1 if shape == "oval" else (down < 35) & (across < 55)] = paper
    assert np.abs(inpaint(grainy(page, noise), hole)[hole].astype(int) - paper).max() <= 5 * noise


@pytest.mark.parametrize("noise", [0, 2])
def test_a_rule_runs_on_through_a_label(noise):
    page, hole = data.astronaut()[200:456, 100:356].copy(), (np.abs(Y - 128) < 18) & (np.abs(X - 128) < 40)
    page[98:158, 38:218], page[132, 38:218] = 240, 20
    assert inpaint(grainy(page, noise), hole)[132, 88:168].mean() < 60


@pytest.mark.parametrize(
    ("tint", "blur", "tight"), [((0.6, 0.45, 0.45), 2, 0), ((0.1, 0.1, 0.1), 2, 1), ((2, 0.2, 0.2), 0.6, 3)]
)
def test_a_soft_or_plain_object_with_a_tight_mask_does_not_grow_back(tint, blur, tight):
    ground, radius = grainy(np.full((256, 256, 3), (120.0, 110, 90))), np.hypot(Y - 128, X - 128)
    cover = ndimage.gaussian_filter(1.0 * (radius < 24), blur)[..., None]
    image = (ground * (1 + cover * np.subtract(tint, 1))).clip(0, 255).astype(np.uint8)
    before, after = (
        np.abs(each - 1.0 * ground)[radius < 12].mean() for each in (image, inpaint(image, radius < 24 - tight))
    )
    assert after < 0.4 * before


def test_the_bars_of_a_chart_with_smoothed_type_stay_straight():
    chart = Image.new("RGB", (256, 256), "white")
    pen = ImageDraw.Draw(chart)
    pen.rectangle((60, 70, 115, 255), "#ff7f0e")
    pen.rectangle((140, 90, 195, 255), "#2ca02c")
    pen.text((150, 72), "5", "black", font_size=13)
    assert wrong_share(np.array(chart), np.hypot(Y - 135, X - 128) < 23) < 0.01


@pytest.mark.parametrize(("paper", "ink"), [(245, 0), ((20, 25, 60), 255)])
def test_a_blurred_outline_close_to_the_hole_still_makes_a_bubble(paper, ink):
    page, hole = data.astronaut()[200:456, 100:356].copy(), (np.abs(Y - 128) < 30) & (np.abs(X - 128) < 50)
    page[95:162, 75:182], page[97:160, 77:180] = ink, paper
    scan = grainy(ndimage.gaussian_filter(1.0 * page, (0.7, 0.7, 0)), 4)
    assert np.abs(inpaint(scan, hole)[110:146, 90:166].astype(int) - paper).max() < 20


def test_a_scanned_bubble_keeps_its_grain():
    page = data.astronaut()[200:456, 100:356].copy()
    page[np.hypot(Y - 128, X - 128) < 60] = 220
    assert 0.7 < inpaint(grainy(page, 4), HOLE)[HOLE].std() / 4 < 1.3


@pytest.mark.parametrize("width", [4, 8, 14])
@pytest.mark.parametrize("share", [0.3, 0.6])
def test_a_dim_peak_gets_no_crater(width, share):
    shape = np.exp(-0.5 * (np.hypot(Y - 99, X - 140) / width) ** 2)
    light, hole = np.random.default_rng(0).poisson(20 + 120 * shape).astype(np.uint16), shape > share
    assert inpaint(light, hole)[shape > 0.8].mean() > light[ndimage.binary_dilation(hole) & ~hole].mean()


def test_a_ridge_is_filled_where_only_every_second_row_is_known():
    light = np.random.default_rng(0).poisson(20 + 60 * np.exp(-0.5 * ((X - 128) / 8) ** 2)).astype(np.uint16)
    assert inpaint(light, (Y % 2 == 0) | (np.abs(X - 128) < 8))[:, 128].mean() > 45


def test_a_saturated_nucleus_gets_no_crater(public_data):
    frame = np.minimum(read(public_data / "microscopy" / "fluo16_bbbc022.tif"), 784)
    filled, (cores, _) = inpaint(frame, frame == 784), ndimage.label(frame == 784)
    for core in (cores == number for number in np.flatnonzero(np.bincount(cores.ravel()) > 50)[1:]):
        assert np.median(filled[core]) > 0.8 * np.median(frame[ndimage.binary_dilation(core) & ~core])


@pytest.mark.parametrize("width", [3, 6, 15])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_peak_gets_no_crater_and_a_well_no_mound(width, sign):
    light = np.random.default_rng(0).poisson(100 + 12000 * np.exp(-0.5 * (np.hypot(Y - 99, X - 140) / width) ** 2))
    hole = light > 4000
    rim = light[ndimage.binary_dilation(hole) & ~hole].mean()
    assert (sign * inpaint(sign * light.astype(np.float32), hole))[ndimage.binary_erosion(hole)].min() > 0.95 * rim


@pytest.mark.parametrize(("pitch", "degrees"), [(6, 0), (8, 0), (11.3, 45), (9.5, 15), (16, 0)])
def test_a_screen_of_dots_runs_through_thin_strokes(pitch, degrees):
    turned = (X + 1j * Y) * np.exp(1j * np.radians(degrees)) / pitch
    dots = (np.hypot(turned.real % 1 - 0.5, turned.imag % 1 - 0.5) - 0.27) * pitch
    page = grainy(20 + 220 * np.clip(dots + 0.5, 0, 1), 2)
    strokes = ((np.abs(Y - X / 2 - 40) < 7) | (np.abs(X - 90) < 6)) & (np.hypot(Y - 128, X - 128) < 100)
    assert np.corrcoef(inpaint(page, strokes)[strokes], page[strokes])[0, 1] > 0.9


def test_a_stray_mark_on_a_screen_is_not_copied_into_the_hole():
    page, stroke = (
        np.uint8(255) * (np.hypot(Y % 8 - 3.5, X % 8 - 3.5) > 2),
        (np.abs(X - 128) < 5) & (np.abs(Y - 128) < 60),
    )
    marked = page.copy()
    marked[::23, [121, 135]] = 0
    assert np.array_equal(inpaint(marked, stroke)[stroke], page[stroke])


def test_a_sparse_screen_runs_through_a_stroke():
    page, stroke = np.uint8(255) * (np.hypot(Y % 16 - 7.5, X % 16 - 7.5) > 2), np.abs(Y - X / 2 - 40) < 6
    assert wrong_share(page, stroke & (np.abs(X - 128) < 80)) == 0


@pytest.mark.parametrize("pitch", [9.5, 17, 24])
@pytest.mark.parametrize("radius", [16, 30])
def test_stripes_are_no_gradient(pitch, radius):
    image = grainy(128 + 100 * np.tanh(3 * np.cos((0.84 * X + 0.54 * Y) * 2 * np.pi / pitch)))
    assert wrong_share(image, np.hypot(Y - 128, X - 128) < radius) < 0.01


@pytest.mark.parametrize("width", [3, 6, 8])
def test_an_uneven_pattern_is_filled_no_worse_than_by_patches(width):
    wall, stroke = data.brick()[:256, :256], (np.abs(Y - 0.6 * X - 48) < width) & (np.abs(X - 120) < 80)
    assert wrong_share(wall, stroke) <= wrong_share(wall, stroke, method="patchmatch") + 0.005


def test_a_receding_floor_is_copied_in_perspective():
    y, x = (np.mgrid[:1536, :1536] + 0.5) / 4
    depth = 1 + (384 - y) / 500
    across, along = (x - 192) * depth / 46, np.log(depth) * 16
    tiles = np.where((across % 1 < 0.15) | (along % 1 < 0.15), 40, 150 + 70 * (across % 1 > along % 1))
    floor = grainy(tiles.reshape(384, 4, 384, 4).mean(axis=(1, 3)), 2)
    hole = np.hypot((y[::4, ::4] - 200) / 1.6, x[::4, ::4] - 230) < 45
    assert wrong_share(floor, hole) < min(0.08, 0.6 * wrong_share(floor, hole, method="patchmatch"))
    fills = [inpaint_with_sources(floor, hole, threads=count) for count in (1, 3)]
    assert np.array_equal(fills[0].image, fills[1].image) and not hole[tuple(fills[0].sources.T)].any()


def test_no_nucleus_is_cloned_in_perspective(public_data):
    *_, case = cut([public_data / "microscopy" / "fluo16_bbbc022.tif"], small_blob, 3)
    added = case.shown(inpaint(case.truth, case.hole)) - case.shown(case.truth)
    assert np.mean(added[case.hole] > 0.3) < 0.01
