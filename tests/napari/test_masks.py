"""Layers drawn on an image's grid, against napari's own idea of what lies under each pixel."""

import numpy as np
import pytest
from napari.components import ViewerModel

from inpaint_engine.core.boxes import whole
from inpaint_napari.grid import grid_of
from inpaint_napari.masks import draw_on_image, marks_of

PLACES = [
    {},
    {"translate": (7, -5)},
    {"scale": (2.2, 3.1), "translate": (1.33, 0.4)},
    {"scale": (-1.7, 1.7), "translate": (40.2, 3.1)},
    {"scale": (1.9, 1.9), "rotate": 25},
    {"scale": (2, 2), "shear": (0.3,), "affine": [[1, 0.1, 2.2], [0, 1.2, -3.1], [0, 0, 1]]},
]


@pytest.fixture
def model():
    return ViewerModel()


def drawn(model, layer, image, box=None, **options):
    marks = marks_of(layer, grid_of(image, model.dims), model.dims, **options)
    return draw_on_image(marks, box or whole(image.data.shape))


def under_each_pixel(labels, image):
    expected = np.zeros(image.data.shape, labels.data.dtype)
    for index in np.ndindex(expected.shape):
        at = np.rint(labels.world_to_data(image.data_to_world(index))).astype(int)
        if (at >= 0).all() and (at < labels.data.shape).all():
            expected[index] = labels.data[tuple(at)]
    return expected


@pytest.mark.parametrize("place", PLACES)
def test_labels_are_mapped_through_the_world(model, place):
    image = model.add_image(np.zeros((30, 36)), translate=(2, 1))
    labels = model.add_labels(np.random.default_rng(0).integers(0, 4, (17, 21)), **place)
    expected = under_each_pixel(labels, image)
    assert expected.any()
    assert np.array_equal(drawn(model, labels, image, keep_labels=True), expected)


@pytest.mark.parametrize("place", [*PLACES, {"scale": (0.3, 0.4)}])
def test_a_box_is_drawn_as_it_is_in_the_whole(model, place):
    image = model.add_image(np.zeros((60, 70)))
    random = np.random.default_rng(1)
    shapes = [random.uniform(0, 30, (5, 2)), random.uniform(0, 30, (4, 2)), np.array([[3, 4], [12, 25]])]
    layers = [
        model.add_labels(random.random((50, 50)) < 0.05, **place),
        model.add_points(random.uniform(0, 40, (30, 2)), size=5, **place),
        model.add_shapes(shapes, shape_type=["polygon", "path", "ellipse"], edge_width=3, **place),
    ]
    for layer in layers:
        full = drawn(model, layer, image)
        assert full.any()
        for box in (np.s_[0:7, 0:70], np.s_[7:31, 9:33], np.s_[31:60, 5:70]):
            assert np.array_equal(drawn(model, layer, image, box), full[box])


def test_a_thin_stroke_on_a_finer_grid_is_not_lost(model):
    image = model.add_image(np.zeros((20, 20)))
    labels = model.add_labels(np.zeros((80, 80), np.uint8), scale=(0.25, 0.25))
    labels.data[41, 20:61] = 1
    assert np.argwhere(drawn(model, labels, image)).tolist() == [[10, column] for column in range(5, 16)]


def test_units_are_converted(model):
    image = model.add_image(np.zeros((20, 20)), scale=(0.5, 0.5), units=("um", "um"))
    labels = model.add_labels(np.eye(20, dtype=np.uint8), scale=(500, 500), units=("nm", "nm"))
    assert np.array_equal(drawn(model, labels, image), np.eye(20))


def test_a_stack_of_labels_over_a_flat_image_gives_the_slice_on_screen(model):
    image = model.add_image(np.zeros((8, 9)))
    labels = model.add_labels(np.random.default_rng(0).integers(0, 2, (4, 8, 9)), scale=(3, 1, 1))
    points = model.add_points([[0, 1, 1], [6, 4, 5]], size=1)
    model.dims.set_point(0, 6)
    assert np.array_equal(drawn(model, labels, image), labels.data[2])
    assert np.argwhere(drawn(model, points, image)).tolist() == [[4, 5]]


def test_a_flat_mask_lies_on_whichever_plane_is_on_screen(model):
    image = model.add_image(np.zeros((8, 5, 9)))
    labels = model.add_labels(np.random.default_rng(0).integers(0, 2, (8, 9)))
    model.dims.order = (1, 0, 2)
    assert np.array_equal(drawn(model, labels, image), labels.data[:, None])


def test_shapes_cover_their_inside_and_lines_their_width(model):
    image = model.add_image(np.zeros((60, 60)), scale=(0.5, 0.5))
    rows, columns = np.mgrid[:60, :60]

    def shape(vertices, kind, **style):
        return drawn(model, model.add_shapes([np.array(vertices)], shape_type=kind, **style), image)

    box = (rows >= 10) & (rows <= 20) & (columns >= 4)
    assert np.array_equal(shape([[5, 2], [10, 99]], "rectangle"), box)
    ellipse = ((rows - 30) / 10) ** 2 + ((columns - 30) / 20) ** 2 <= 1
    assert np.array_equal(shape([[10, 5], [10, 25], [20, 25], [20, 5]], "ellipse"), ellipse)
    assert np.array_equal(shape([[0, 0], [20, 0], [20, 20]], "polygon"), (columns <= rows) & (rows <= 40))
    line = shape([[15, 5], [15, 25]], "line", edge_width=5)
    assert line[26:35, 10:51].all()
    assert not line[:25].any() and not line[36:].any()


def test_a_point_is_a_disc_on_its_own_slice(model):
    image = model.add_image(np.zeros((3, 20, 20)), scale=(5, 1, 1))
    points = model.add_points([[5, 10, 10], [10, 2.4, 3.4], [0, 5, 5]], size=[6, 0.1, 4], shown=[True, True, False])
    rows, columns = np.mgrid[:20, :20]
    expected = np.zeros((3, 20, 20), bool)
    expected[1] = np.hypot(rows - 10, columns - 10) <= 3
    expected[2, 2, 3] = True
    assert np.array_equal(drawn(model, points, image), expected)


def test_a_shape_stays_in_the_plane_it_was_drawn_in(model):
    image = model.add_image(np.zeros((10, 6, 10)))
    shapes = model.add_shapes([np.array([[2, 3, 1], [2, 3, 5], [6, 3, 5], [6, 3, 1]])], shape_type="polygon")
    expected = np.zeros((10, 6, 10), bool)
    expected[2:7, 3, 1:6] = True
    assert np.array_equal(drawn(model, shapes, image), expected)
