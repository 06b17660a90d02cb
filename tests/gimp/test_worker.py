"""The worker's decisions, with arrays in GIMP's place. These are many, and a run in a real editor takes a second."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from inpaint_engine import InpaintError
from inpaint_engine.core.morphology import grown
from inpaint_engine.methods import METHODS
from inpaint_engine.pipeline.entry import fill_patch
from inpaint_engine.pipeline.surroundings import separate_windows
from inpaint_gimp.options import read_settings
from inpaint_gimp.plug_in.texts import Refusal, parse_options
from inpaint_gimp.worker import filling
from inpaint_gimp.worker.defects import find_defects
from inpaint_gimp.worker.filling import fill_selection
from inpaint_gimp.worker.geometry import Rectangle
from inpaint_gimp.worker.pixels import Format
from inpaint_gimp.worker.scene import Scene
from inpaint_gimp.worker.transparency import fill_transparency
from tests.gimp.harness.pictures import BLUE, GREEN, OBJECT, box, flat, grainy, looks, with_alpha, with_object


class Arrays:
    """Answers the worker as the plug-in would, for an 8-bit image."""

    def __init__(self, pixels, *selected, **others):
        self.arrays, self.pieces, self.pixels_read = [], [], 0
        selection = np.zeros((*pixels.shape[:2], 1), np.uint8)
        for rectangle in selected:
            selection[box(*rectangle)] = 255
        canvas = Rectangle(0, 0, *pixels.shape[1::-1])
        facts = {"precision": 150, "canvas": canvas, "plain": True, "patches": []}
        facts["selected"] = canvas.around(selection[..., 0]) if selected else None
        for name, array in {"base": pixels, "selection": selection, **others}.items():
            facts[name] = {"index": len(self.arrays), "rectangle": canvas, "bpp": array.shape[2]}
            self.arrays.append(array)
        self.scene = Scene(facts, self)

    def read(self, index, rectangle):
        self.pixels_read += rectangle[2] * rectangle[3] if index == 0 else 0
        return self.arrays[index][box(*rectangle)].tobytes()

    def send(self, header, payload):
        self.pieces.append((header["piece"], payload))

    def progress(self, done):
        assert 0 <= done <= 1

    def layer(self, action=fill_selection, **options):
        self.answer = action(self.scene, options)
        pixels = np.zeros((*self.answer["rectangle"].shape, 4), np.uint8)
        for piece, payload in self.pieces:
            pixels[box(*piece)] = np.frombuffer(payload, np.uint8).reshape(*piece.shape, 4)
        return pixels


@pytest.fixture
def engine_calls(monkeypatch):
    calls, real = [], fill_patch

    def recording(image, mask, meaning, **options):
        calls.append({"hole": mask, **options})
        return real(image, mask, meaning, **options)

    monkeypatch.setattr(filling, "fill_patch", recording)
    return calls


@pytest.mark.parametrize("radius", [1, 2, 5, 40])
def test_growing_is_a_grey_dilation_by_a_disc(radius):
    mask = np.random.default_rng(radius).integers(0, 255, (19, 23)) * (np.random.default_rng(0).random((19, 23)) < 0.02)
    disc = np.hypot(*np.ogrid[-radius : radius + 1, -radius : radius + 1]) <= radius + 0.5
    assert np.array_equal(grown(mask, radius), ndimage.maximum_filter(mask, footprint=disc, mode="constant"))
    by_engine = fill_patch(
        np.zeros((99, 99, 1)), wide := np.pad(mask > 0, ((0, 80), (0, 76))), method="smooth", grow=radius
    )
    assert np.array_equal(by_engine.numbers, np.flatnonzero(grown(wide, radius)))


def test_two_distant_specks_cost_only_their_surroundings():
    specks = [(100, 100, 6, 6), (1800, 1400, 6, 6)]
    arrays = Arrays(with_object(with_object(flat(GREEN, shape=(1500, 2000)), specks[0]), specks[1]), *specks)
    layer = arrays.layer()
    assert arrays.pixels_read < 0.05 * 1500 * 2000
    assert [piece.shape for piece, _ in arrays.pieces] == [(6, 6), (6, 6)]
    assert looks(layer[layer[..., 3] > 0], GREEN).sum() == 72


def test_specks_all_over_cost_only_their_surroundings():
    places = np.random.default_rng(0).integers(0, (2990, 1990), (90, 2))
    arrays = Arrays(flat(GREEN, shape=(2000, 3000)), *[(x, y, 6, 6) for x, y in places])
    assert np.array_equal(arrays.layer()[..., 3], arrays.arrays[1][box(*arrays.answer["rectangle"])][..., 0])
    assert arrays.pixels_read < 0.2 * 2000 * 3000
    assert sum(piece.width * piece.height for piece, _ in arrays.pieces) < 0.05 * 2000 * 3000


@pytest.mark.parametrize("seed", range(5))
def test_windows_never_overlap_and_hold_the_whole_hole(seed):
    hole = np.zeros((700, 900), bool)
    for x, y, width, height in np.random.default_rng(seed).integers((0, 0, 2, 2), (900, 700, 30, 30), (14, 4)):
        hole[box(x, y, width, height)] = True
    count = np.zeros(hole.shape, int)
    for window in separate_windows(METHODS["auto"](), hole, (0, 0), hole.shape):
        count[window] += 1
    assert count.max() == 1
    assert count[ndimage.binary_dilation(hole, iterations=16)].all()


@pytest.mark.parametrize("degrees", [2, -7])
@pytest.mark.parametrize("grows", [False, True])
def test_the_corners_of_a_straightened_picture_without_alpha_are_filled(degrees, grows):
    turned = Image.fromarray(grainy(shape=(240, 360))).rotate(degrees, Image.BICUBIC, grows, fillcolor="white")
    arrays = Arrays(pixels := np.array(turned))
    layer = arrays.layer(fill_transparency)
    pixels[box(*arrays.answer["rectangle"])][layer[..., 3] > 0] = layer[layer[..., 3] > 0][:, :3]
    assert looks(pixels, GREEN).mean() > 0.998


@pytest.mark.parametrize(("sample", "axis"), [("sides", 1), ("above-below", 0)])
def test_sampling_in_one_direction_offers_only_the_holes_own_rows_or_columns(engine_calls, sample, axis):
    Arrays(grainy(), (40, 25, 30, 30)).layer(sample=sample)
    (call,) = engine_calls
    assert np.array_equal(call["source"].any(axis), call["hole"].any(axis))
    assert np.array_equal(call["source"].all(axis), call["hole"].any(axis))


def test_sampling_the_whole_layer_offers_all_of_it(engine_calls):
    Arrays(grainy(shape=(80, 900)), OBJECT).layer(sample="layer", quality="fast")
    (call,) = engine_calls
    assert call["source"].sum() == 80 * 900
    assert call["quality"] == "fast"


def test_each_colour_of_a_guide_layer_is_a_label_and_an_opaque_background_is_none(engine_calls):
    guide = flat((1, 1, 1))
    guide[32:36, 20:90], guide[42:46, 20:90] = (255, 0, 0), (0, 0, 0)
    Arrays(grainy(), OBJECT, guide_layer=guide).layer()
    labels = engine_calls[0]["guide"]
    assert sorted(np.unique(labels[labels > 0], return_counts=True)[1]) == [280, 280]


def test_another_seed_gives_another_fill_and_the_same_seed_the_same():
    first, again, other = (Arrays(grainy(), OBJECT).layer(seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_transparency_nearby_neither_leaks_in_nor_shows_its_hidden_colour():
    pixels = with_object(with_alpha(grainy()))
    pixels[:, 70:] = (255, 0, 255, 0)
    arrays = Arrays(pixels, OBJECT)
    layer = arrays.layer()
    assert not arrays.answer["whole"]
    assert looks(layer, GREEN).all()


def test_an_object_in_empty_space_is_healed_to_nothing():
    pixels = with_object(flat((*BLUE, 0)))
    arrays = Arrays(pixels, OBJECT)
    assert not arrays.layer()[box(*OBJECT)].any()
    assert arrays.answer["whole"]


def test_fading_is_done_in_linear_light_and_ignores_hidden_colour():
    below, above = np.uint8([[0, 0, 0, 255], [255, 0, 0, 0]]), np.uint8([[255, 255, 255, 255], [0, 0, 255, 255]])
    mixed = Format.of_precision(150).mixed(below, above, np.array([0.5, 0.25]))
    assert mixed.tolist() == [[188, 188, 188, 255], [0, 0, 255, 64]]


def test_fill_transparency_keeps_to_a_selection():
    pixels = with_alpha(grainy())
    pixels[10:20, 10:20] = pixels[box(*OBJECT)] = 0
    arrays = Arrays(pixels, (0, 0, 30, 30))
    assert looks(arrays.layer(fill_transparency), GREEN).all()
    assert arrays.answer["rectangle"] == (10, 10, 10, 10)


def test_infrared_defects_are_read_from_alpha():
    infrared = np.random.default_rng(0).normal(220, 2, (80, 112))
    infrared[30:36, 50:56] = 60
    arrays = Arrays(with_alpha(grainy(), infrared))
    find_defects(arrays.scene, {"kind": "infrared", "sensitivity": 0.5, "max_size": 0})
    ((piece, _),) = arrays.pieces
    assert piece & Rectangle(50, 30, 6, 6) == (50, 30, 6, 6)
    assert max(piece.shape) < 20


@pytest.mark.parametrize(
    ("arrays", "action", "options", "expected"),
    [
        (Arrays(grainy(), (0, 0, 112, 80)), fill_selection, {}, "whole layer is selected"),
        (Arrays(grainy(), (0, 30, 112, 30)), fill_selection, {"sample": "sides"}, "nothing to sample"),
        (Arrays(grainy(), OBJECT, channel=flat((0,))), fill_selection, {"sample": "channel"}, "channel is black"),
        (Arrays(grainy(), OBJECT, guide_layer=flat((0, 0))), fill_selection, {}, "guide must cross"),
        (Arrays(grainy()), fill_transparency, {}, "Add Alpha Channel"),
        (Arrays(flat((0, 0))), fill_transparency, {}, "nothing to fill from"),
        (Arrays(grainy()), find_defects, {"kind": "infrared", "max_size": 0}, "no alpha channel"),
    ],
)
def test_what_cannot_be_done_is_explained(arrays, action, options, expected):
    with pytest.raises(InpaintError, match=expected):
        action(arrays.scene, options)


def test_options_are_read_from_one_string():
    settings = read_settings(parse_options("method=patchmatch patch-size=9  mirror=True grow=2"))
    assert (settings.method, settings.grow) == (METHODS["patchmatch"](patch_size=9, mirror=True), 2)
    assert parse_options('channel="Selection Mask #1" guide_path=') == {
        "channel": "Selection Mask #1",
        "guide_path": "",
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("grow", "has no value"),
        ('channel="a', "not closed"),
        ("method=magic", "one of auto"),
        ("tension=1", "no option 'tension' with the method auto"),
        ("method=smooth tension=nan", "a number from 0"),
    ],
)
def test_bad_options_are_explained(text, expected):
    with pytest.raises((InpaintError, Refusal), match=expected):
        read_settings(parse_options(text))
