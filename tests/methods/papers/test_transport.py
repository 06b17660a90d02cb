"""Bertalmio's steps against their equations, and van de Ven's speed-ups."""

import numpy as np
import pytest
from scipy import ndimage

from inpaint_engine import Bertalmio, inpaint
from inpaint_engine.methods.bertalmio.transport import PixelGraph, diffuse_along_edges, diffuse_between_edges, transport
from inpaint_engine.methods.region_pyramid import Level
from inpaint_engine.pipeline.api import run
from inpaint_engine.pipeline.arguments import check_job
from inpaint_engine.pipeline.progress import Diagnostics

IMAGE = np.random.default_rng(0).uniform(0.3, 0.7, (20, 22))
HOLE = np.pad(np.ones((8, 10), bool), 6)


def shifted(image, down, across):
    return np.roll(image, (-down, -across), (0, 1))


def slow_transport(image):
    dy, dx = np.gradient(image)
    change_y, change_x = (2 * change for change in np.gradient(ndimage.laplace(image)))
    beta = (change_x * -dy + change_y * dx) / np.hypot(dx, dy)
    backward = np.array([image - shifted(image, 0, -1), image - shifted(image, -1, 0)])
    forward = np.array([shifted(image, 0, 1) - image, shifted(image, 1, 0) - image])
    rising = (np.minimum(backward, 0) ** 2 + np.maximum(forward, 0) ** 2).sum(axis=0)
    falling = (np.maximum(backward, 0) ** 2 + np.minimum(forward, 0) ** 2).sum(axis=0)
    return beta * np.sqrt(np.where(beta > 0, rising, falling))


def slow_curvature(image):
    dy, dx = np.gradient(image)
    dyy, dxx = (ndimage.correlate1d(image, [1, -2, 1], axis) for axis in (0, 1))
    return (dxx * dy**2 + dyy * dx**2 - 2 * dx * dy * np.gradient(dx, axis=0)) / (dx**2 + dy**2)


def slow_perona_malik(image):
    differences = np.array([shifted(image, *side) - image for side in ((0, 1), (0, -1), (1, 0), (-1, 0))])
    return (differences / (1 + (differences / 0.2) ** 2)).sum(axis=0)


@pytest.mark.parametrize("inwards", [False, True])
@pytest.mark.parametrize(
    ("step", "extra", "slow"),
    [
        (transport, (), slow_transport),
        (diffuse_along_edges, (), slow_curvature),
        (diffuse_between_edges, (0.2,), slow_perona_malik),
    ],
)
def test_each_step_follows_its_equation(make_region, step, extra, slow, inwards):
    graph = PixelGraph(Level.of(make_region(IMAGE, HOLE)))
    values = IMAGE[graph.rows, graph.columns].astype(np.float32)
    updated = values if inwards else values.copy()
    step(values, graph.links, graph.hole_count, 0.1, updated, *extra)
    expected, depth = IMAGE.copy(), ndimage.distance_transform_cdt(HOLE)
    for y, x in sorted(np.argwhere(HOLE), key=lambda at: depth[tuple(at)]):
        expected[y, x] += 0.1 * slow(expected if inwards else IMAGE)[y, x]
    assert np.allclose(updated, expected[graph.rows, graph.columns], atol=1e-5)


def fill_and_count(image, hole, **options):
    diagnostics = Diagnostics()
    return run(check_job(image, hole, method=Bertalmio(**options)), None, diagnostics), diagnostics.counts


def test_iterations_are_estimated_as_400_for_each_erosion():
    assert fill_and_count(IMAGE, HOLE, multiresolution=False)[1]["iterations"] == 4 * 400
    assert fill_and_count(IMAGE, HOLE, multiresolution=False, steps=30)[1]["iterations"] == 30


def test_multiresolution_gets_closer_with_less_work():
    ramp = np.tile(np.arange(40, 220, 2, dtype=np.uint8), (90, 1))
    hole = np.pad(np.ones((40, 40), bool), 25)
    (quick, few), (plain, many) = (fill_and_count(ramp, hole, multiresolution=on) for on in (True, False))
    assert few["pixel updates"] < many["pixel updates"] / 8
    assert np.abs(quick - ramp.astype(int))[hole].mean() < np.abs(plain - ramp.astype(int))[hole].mean()


def test_filling_inwards_gets_further_in_the_same_steps():
    ramp = np.tile(np.linspace(0, 1, 22), (20, 1))
    inwards, regular = (
        np.abs(inpaint(ramp, HOLE, method=Bertalmio(inwards=on, steps=200, multiresolution=False)) - ramp).sum()
        for on in (True, False)
    )
    assert inwards < regular
