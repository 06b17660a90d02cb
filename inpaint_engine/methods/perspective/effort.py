"""The settings that limit the search for perspective at each quality."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    cells: int  # Across the hole's thickness
    parts: int  # Into which the hole is cut, at the most
    shifts: int  # Refined for each part
    steps: tuple[int, ...]  # Of refining, on each copy from the smallest
    rounds: int  # Each takes what the last one pasted as known.


EFFORTS = {"normal": Effort(14, 12, 7, (7, 5, 5), 3), "best": Effort(20, 12, 10, (7, 5, 5), 5)}
