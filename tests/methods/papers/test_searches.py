"""Each exemplar search and distance against a slow, obvious version."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from inpaint_engine import Criminisi
from inpaint_engine.methods.base import Observer
from inpaint_engine.methods.criminisi import exemplars as exemplars_module
from inpaint_engine.methods.criminisi import searches
from inpaint_engine.methods.criminisi.distances import list_ring
from inpaint_engine.methods.criminisi.exemplars import Exemplars
from inpaint_engine.methods.criminisi.front import Front
from inpaint_engine.methods.criminisi.searches import CriminisiMatcher, k_means, k_medoids, with_estimate
from inpaint_engine.methods.singh.imed import BIN_WIDTH, LEAST_HELLINGER, SinghMatcher, imed_hellinger
from inpaint_engine.methods.work_slices import Pace

SIZE = 5
SHAPE = (26, 31)


class Tally(Observer):
    def __init__(self):
        self.counts = Counter()

    def count(self, name, amount):
        self.counts[name] += amount


class Scene:
    """A fill in progress, with every step of a search spelled out."""

    def __init__(self, make_region, kind, stride=1):
        random = np.random.default_rng(3)
        image = {
            "noise": random.integers(0, 256, (*SHAPE, 3)),
            "five channels": random.integers(0, 256, (*SHAPE, 5)),
            "ties": (random.random(SHAPE) < 0.06) * 255,
        }[kind]
        hole = np.zeros(SHAPE, bool)
        hole[:9, 12:19] = hole[18:22, 3:8] = True
        self.tally = Tally()
        self.region = make_region(image, hole, observer=self.tally)
        self.exemplars = Exemplars(self.region, SIZE, stride, Pace(self.region))
        self.corners = [
            (y, x)
            for y, x in np.ndindex(SHAPE[0] - SIZE + 1, SHAPE[1] - SIZE + 1)
            if not hole[y : y + SIZE, x : x + SIZE].any()
        ]

    def steps(self, match):
        """Yield each target, and the corner that `match` chose for it."""
        front = Front(self.region, self.exemplars, Criminisi(), 0.0)
        while front.remaining:
            target = front.next_target()
            self.tally.counts.clear()
            source = match(target)
            yield target, tuple(source)
            front.paste(target, source, True)

    def matcher(self, **options):
        return CriminisiMatcher(self.exemplars, Criminisi(**options), self.region)

    def patch(self, corner):
        return self.exemplars.features[:, corner[0] : corner[0] + SIZE, corner[1] : corner[1] + SIZE].astype(float)

    def pixel_errors(self, target, corner, pixels):
        return ((self.patch(corner) - target.features) ** 2).sum(axis=0)[pixels]

    def rank(self, target, corner):
        second = 0 if target.tie_breaking is None else self.pixel_errors(target, corner, target.tie_breaking).sum()
        return self.pixel_errors(target, corner, target.compared).sum(), second, squared(corner, target.corner), corner

    def best(self, target, corners):
        return min(corners, key=lambda corner: self.rank(target, corner))


def squared(one, other):
    return (one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2


def within(corners, centre, reach):
    return [corner for corner in corners if max(abs(corner[0] - centre[0]), abs(corner[1] - centre[1])) <= reach]


@pytest.fixture(params=["noise", "five channels", "ties"])
def scene(request, make_region, monkeypatch):
    # Small runs and rings, so that even these images are searched in several parts
    monkeypatch.setattr(exemplars_module, "_RUN_TERMS", 8000)
    monkeypatch.setattr(searches, "_WIDEST_RING", 90)
    return Scene(make_region, request.param)


@pytest.mark.parametrize("search", ["exhaustive", "bounded"])
@pytest.mark.parametrize(
    ("estimate", "use"), [("none", "ties"), ("average", "ties"), ("gradient", "ties"), ("gradient", "query")]
)
def test_whole_image_searches_pick_the_least_error_then_the_nearest_then_the_first(scene, search, estimate, use):
    for target, chosen in scene.steps(
        scene.matcher(search=search, distance_weight=0, estimate=estimate, estimate_use=use)
    ):
        assert chosen == scene.best(with_estimate(target, estimate, use), scene.corners)


def test_exhaustive_search_counts_every_known_pixel_of_every_candidate(scene):
    for target, _ in scene.steps(scene.matcher(search="exhaustive")):
        assert scene.tally.counts["pixel errors"] == target.known.sum() * len(scene.corners)


def test_bounded_search_follows_park_and_kims_pseudocode(scene):
    for target, chosen in scene.steps(scene.matcher(search="bounded", distance_weight=7.3, distance_offset=2)):
        least, best, computed = math.inf, None, 0
        for corner in sorted(scene.corners, key=lambda corner: squared(corner, target.corner)):
            bound = least / max(1, 7.3 * (math.dist(corner, target.corner) - 2) / math.hypot(*SHAPE))
            error = 0
            for pixel_error in scene.pixel_errors(target, corner, target.known):
                if error >= bound:
                    break
                error, computed = error + pixel_error, computed + 1
            if error < bound:
                least, best = error, corner
        assert (chosen, scene.tally.counts["pixel errors"]) == (best, computed)


@pytest.mark.parametrize("stride", [1, 2, 3])
@pytest.mark.parametrize("centre", [(-2, -1), (11, 14), (30, 3)])
def test_rings_list_each_candidate_once_nearest_first(stride, centre):
    labels = (np.random.default_rng(0).random((14, 17)) < 0.7).astype(np.uint16)
    listed = np.concatenate([list_ring(labels, stride, *centre, inner, inner + 37)[0] for inner in range(0, 4000, 37)])
    expected = sorted(np.flatnonzero(labels), key=lambda at: squared(np.multiply(divmod(at, 17), stride), centre))
    assert listed.tolist() == expected


def test_window_search_picks_the_best_within_the_window(scene):
    for target, chosen in scene.steps(scene.matcher(search="window", window=21)):
        assert chosen == scene.best(target, within(scene.corners, target.corner, 10))


def test_a_window_with_no_candidate_widens(scene):
    for target, chosen in scene.steps(scene.matcher(search="window", window=3)):
        assert chosen in within(scene.corners, target.corner, 9)


@pytest.mark.parametrize("search", ["exhaustive", "bounded"])
@pytest.mark.parametrize("stride", [2, 3])
def test_a_stride_searches_a_grid_and_then_around_its_best(make_region, search, stride):
    scene = Scene(make_region, "noise", stride)
    grid = [(y, x) for y, x in scene.corners if y % stride == x % stride == 0]
    for target, chosen in scene.steps(scene.matcher(search=search, distance_weight=0)):
        assert chosen == scene.best(target, within(scene.corners, scene.best(target, grid), stride - 1))


@pytest.mark.parametrize("search", ["kmeans", "kmedoids"])
def test_tree_searches_pick_the_best_of_the_targets_own_leaf(scene, search):
    matcher = scene.matcher(search=search)
    sizes = []
    for target, chosen in scene.steps(matcher):
        node, members = 1, scene.corners
        while children := matcher.tree.children.get(node):
            labels, centres = list(children), np.array(list(children.values()), float)
            child = ((centres - target.features)[:, :, target.known] ** 2).sum(axis=(1, 2)).argmin()
            members = [at for at in members if ((centres - scene.patch(at)) ** 2).sum(axis=(1, 2, 3)).argmin() == child]
            node = labels[child]
        assert chosen == scene.best(target, members)
        sizes.append(len(members))
    assert max(sizes) < len(scene.corners)


def test_clusterings_find_two_clouds_means_and_most_central_members():
    random = np.random.default_rng(0)
    clouds = [random.normal(0, 1, (30, 4)), random.normal(20, 1, (20, 4))]
    samples, first = np.concatenate(clouds), np.array([0, 1])
    central = [cloud[cdist(cloud, cloud).sum(axis=1).argmin()] for cloud in clouds]
    assert np.allclose(sorted(k_means(samples, first), key=sum), [cloud.mean(axis=0) for cloud in clouds])
    assert np.array_equal(sorted(k_medoids(samples, first), key=sum), central)


def test_estimates_are_the_mean_and_the_least_squares_gradient(make_region):
    scene = Scene(make_region, "noise")
    index = np.arange(SIZE * SIZE).reshape(SIZE, SIZE)
    identity = np.eye(SIZE * SIZE)
    gradient = np.vstack([np.diff(identity[index], axis=axis).reshape(-1, SIZE * SIZE) for axis in (0, 1)])
    for target, _ in scene.steps(scene.matcher()):
        known, values = target.known, target.features[:, target.known].astype(float)
        solved = np.linalg.lstsq(gradient[:, ~known.ravel()], -gradient[:, known.ravel()] @ values.T)[0].T
        for estimate, expected in (("average", values.mean(axis=1, keepdims=True)), ("gradient", solved)):
            guess = with_estimate(target, estimate, "ties").features
            assert np.abs(guess[:, ~known] - expected).max() < 0.6
            assert np.array_equal(guess[:, known], values)


def singh_distance(target, patch):
    points = np.argwhere(target.known)
    gaussian = np.exp(-cdist(points, points, "sqeuclidean") / 2) / (2 * np.pi)
    imed = math.sqrt(sum(row @ gaussian @ row for row in (patch - target.features)[:, target.known]))
    edges = np.arange(-1024, 1025, BIN_WIDTH)
    overlap = np.mean(
        [
            np.sqrt(np.histogram(ours, edges)[0] / ours.size * np.histogram(theirs, edges)[0] / theirs.size).sum()
            for ours, theirs in zip(target.features[:, target.known], patch, strict=True)
        ]
    )
    return imed * max(math.sqrt(max(1 - overlap, 0)), LEAST_HELLINGER)


def test_imed_times_hellinger(scene):
    corners = scene.corners[::20]
    for target, _ in scene.steps(scene.matcher()):
        distances = imed_hellinger(scene.exemplars.features, target.features, target.known, np.array(corners))
        assert np.allclose(distances, [singh_distance(target, scene.patch(corner)) for corner in corners])


@pytest.mark.parametrize("shortlist", [0, 6])
def test_singh_picks_the_least_distance_on_the_shortlist(make_region, shortlist):
    scene = Scene(make_region, "noise")
    for target, chosen in scene.steps(SinghMatcher(scene.exemplars, 21, shortlist)):
        ranked = sorted(within(scene.corners, target.corner, 10), key=lambda corner: scene.rank(target, corner))
        assert chosen == min(ranked[: shortlist or None], key=lambda at: singh_distance(target, scene.patch(at)))
