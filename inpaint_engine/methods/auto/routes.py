"""The ways in which the default method fills a hole. The first whose gate opens is taken."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ..areas import fill_each_area, fill_each_colour, fill_from_nearest
from ..base import Filled, Region
from ..partly import fill_past_fringe
from ..patchmatch import PatchMatch
from ..periods import fill_along_periods
from ..perspective import fill_in_perspective
from ..rim import Rim, read_rim
from ..smooth import Smooth
from ..surfaces import fill_over_surface
from . import gates
from .measurements import objects_around
from .no_objects import fill_without_objects
from .plain_ground import fill_on_plain_ground, plain_ground

Situation = Literal["picture", "labels", "steered", "drafted"]  # "steered" has a source or a guide from the user.


@dataclass(frozen=True)
class Hole:
    """What a route's fill is given."""

    region: Region
    rim: Rim
    found: Any  # What the gate returned
    patches: PatchMatch
    later_routes: Callable[[Region], Filled]


@dataclass(frozen=True)
class Route:
    name: str
    description: str  # It follows the word "filled".
    gate: Callable[[Region, Rim], Any]
    fill: Callable[[Hole], Filled]
    situations: tuple[Situation, ...] = ("picture",)
    may_hand_on: bool = False  # Whether a fill that it takes from a later route keeps that route's name


def _grain_alone(hole: Hole, residuals: Region) -> Filled:
    return fill_without_objects(residuals, objects_around(residuals, hole.rim), hole.patches.fill)


ROUTES = (
    Route(
        "draft",
        "with patches that follow the draft",
        lambda *_: True,
        lambda hole: hole.patches.fill(hole.region),
        ("drafted",),
    ),
    Route(
        "nearest-label",
        "with the nearest label",
        gates.is_segmentation,
        lambda hole: fill_from_nearest(hole.region),
        ("labels",),
    ),
    Route(
        "mosaic",
        "as a raw mosaic, each colour by itself",
        gates.is_mosaic,
        lambda hole: fill_each_colour(hole.region, hole.later_routes),
    ),
    Route(
        "clean-surface",
        "by continuing a surface that has no grain",
        gates.is_clean_surface,
        lambda hole: Smooth().fill(hole.region),
    ),
    Route("peak", "by continuing the slopes of a peak", gates.is_clean_peak, lambda hole: Smooth().fill(hole.region)),
    Route(
        "noisy-peak",
        "by continuing the slopes of a peak, with grain",
        gates.noisy_peak_block,
        lambda hole: fill_over_surface(hole.region, hole.found, partial(_grain_alone, hole)),
    ),
    Route(
        "steps",
        "by continuing each surface up to the step between them",
        gates.stepped_surfaces,
        lambda hole: fill_each_area(hole.region, hole.found, hole.patches.fill),
    ),
    Route(
        "no-objects",
        "from its surroundings, without the objects in them, since it looks like a measurement",
        objects_around,
        lambda hole: fill_without_objects(hole.region, hole.found, hole.later_routes),
        may_hand_on=True,
    ),
    Route(
        "background",
        "with the plain background, and any straight rules across it",
        plain_ground,
        lambda hole: fill_on_plain_ground(hole.region, hole.rim, hole.found, hole.later_routes),
        ("picture", "labels"),
        may_hand_on=True,
    ),
    Route(
        "past-remnant",
        "from beyond a remnant of the object, since the mask is tight",
        gates.fringe_width,
        lambda hole: fill_past_fringe(hole.region, hole.found, hole.later_routes),
        ("picture", "steered"),
    ),
    Route(
        "gradient",
        "with a smooth gradient and the grain around it",
        gates.gradient_block,
        lambda hole: fill_over_surface(hole.region, hole.found, hole.patches.fill),
    ),
    Route(
        "pattern",
        "by repeating the pattern around it",
        gates.pattern_periods,
        lambda hole: fill_along_periods(hole.region, hole.rim, hole.found, hole.later_routes),
        ("picture", "labels"),
        may_hand_on=True,
    ),
    Route(
        "perspective",
        "by copying its surroundings in perspective",
        gates.has_straight_edges,
        lambda hole: fill_in_perspective(hole.region, hole.rim.thickness, hole.later_routes),
        may_hand_on=True,
    ),
    Route(
        "patches",
        "with patches of its surroundings",
        lambda *_: True,
        lambda hole: hole.patches.fill(hole.region),
        ("picture", "labels", "steered"),
    ),
)


def fill_by_route(region: Region, patches: PatchMatch) -> Filled:
    is_steered = region.guide is not None or region.source is not region.known
    situation = "steered" if is_steered else "labels" if region.channels == "labels" else "picture"
    situation = "drafted" if region.draft else situation
    return _first_open(region, read_rim(region), patches, [route for route in ROUTES if situation in route.situations])


def _first_open(region: Region, rim: Rim, patches: PatchMatch, routes: list[Route]) -> Filled:
    def by_later_routes(other: Region) -> Filled:
        needs_rim = other.hole is not region.hole and len(routes) > number + 2
        return _first_open(other, read_rim(other) if needs_rim else rim, patches, routes[number + 1 :])

    for number, route in enumerate(routes):  # noqa: B007
        found = route.gate(region, rim)
        if isinstance(found, np.ndarray) or found:
            break
    filled = route.fill(Hole(region, rim, found, patches, by_later_routes))
    return filled if filled.route and route.may_hand_on else replace(filled, route=route.name)
