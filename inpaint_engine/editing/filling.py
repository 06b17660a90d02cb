"""Filling, and what an editor must know to fetch the right pixels."""

from ..pipeline.entry import Meaning, as_seen, fill_patch, sampled_boxes
from ..pipeline.surroundings import separate_windows, widest_margin
from ..pipeline.warm_up import warm_up

__all__ = ["Meaning", "as_seen", "fill_patch", "sampled_boxes", "separate_windows", "warm_up", "widest_margin"]
