"""What is said of a fill: how each hole was filled, and whether its mask looks too tight."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

_MOST_LISTED = 12  # Holes of each route in a record


@dataclass(frozen=True, order=True)
class HoleReport:
    """One hole, or the specks of one tile, which are filled together."""

    start: tuple[int, ...]  # Of the box around it, along each spatial axis
    size: tuple[int, ...]
    pixels: int
    route: str
    description: str  # It follows the word "filled".
    grow: int = 0  # By how many pixels the masked thing plainly runs on outside the mask

    def moved(self, offset: Sequence[int], order: Sequence[int] | None = None) -> "HoleReport":
        """Return it with its axes put in that order, and then shifted."""
        order = range(len(self.start)) if order is None else order
        start = tuple(int(self.start[axis] + shift) for axis, shift in zip(order, offset, strict=True))
        return replace(self, start=start, size=tuple(self.size[axis] for axis in order))


def routes_in_words(holes: Iterable[HoleReport]) -> str:
    """Return a sentence such as "Filled with patches of its surroundings.", with the two most used routes."""
    pixels: Counter[str] = Counter()
    for hole in holes:
        pixels[hole.description] += hole.pixels
    first = [description for description, _ in pixels.most_common(2)]
    if len(first) < 2:
        return "".join(f"Filled {description}." for description in first)
    return f"Filled mostly {first[0]}, and in places {first[1]}."


def growth_needed(holes: Iterable[HoleReport]) -> int:
    """Return by how many pixels the mask should grow to take in what it was meant to cover, or zero."""
    return max((hole.grow for hole in holes), default=0)


def by_route(holes: Iterable[HoleReport], most_listed: int | None = _MOST_LISTED) -> list[dict[str, Any]]:
    """Return the routes as plain data, each with its largest holes. Their boxes are as `--box` takes them."""
    routes: dict[str, dict[str, Any]] = {}
    for hole in sorted(holes, key=lambda each: (-each.pixels, each)):
        empty = {"route": hole.route, "filled": hole.description, "pixels": 0, "count": 0, "holes": []}
        entry = routes.setdefault(hole.route, empty)
        entry["pixels"], entry["count"] = entry["pixels"] + hole.pixels, entry["count"] + 1
        if most_listed is None or len(entry["holes"]) < most_listed:
            plane = {"plane": list(hole.start[:-2])} if len(hole.start) > 2 else {}
            entry["holes"].append({"box": [*hole.start[:-3:-1], *hole.size[:-3:-1]], **plane})
    return list(routes.values())
