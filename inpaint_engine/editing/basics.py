"""Errors, options, methods, geometry, patches and reports. Importing this loads no kernel."""

from ..compiling import announcing_compilation
from ..core.boxes import Block, Box, bounding_box, corner, overlap, places_of, sizes, whole, widened, within
from ..core.errors import InpaintError
from ..core.morphology import around, grown
from ..core.multiscale import reduced_patch, shrink_factor
from ..core.patch import HoleReport, Patch, PixelSet, growth_needed, routes_in_words
from ..core.processes import NO_WINDOW, python_command
from ..core.progress import Report, hearing_announcements, stretch
from ..defects.options import (
    KIND,
    KINDS,
    MAX_SIZE,
    SCAN_GRID,
    SENSITIVITY,
    SHADE,
    Wanted,
    passes,
    reach,
    too_much_marked,
)
from ..defects.scored import MarkChoices, ScoredMarks
from ..filejob.changes import Change, change_of
from ..methods import METHODS, make_method
from ..methods.base import Method
from ..methods.options import GROW, QUALITY, SEED, STACK, WRAP, Option, options_of
from ..objects import weights
from ..samples import rocket, tissue

__all__ = [
    "GROW",
    "KIND",
    "KINDS",
    "MAX_SIZE",
    "METHODS",
    "NO_WINDOW",
    "QUALITY",
    "SCAN_GRID",
    "SEED",
    "SENSITIVITY",
    "SHADE",
    "STACK",
    "WRAP",
    "Block",
    "Box",
    "Change",
    "HoleReport",
    "InpaintError",
    "MarkChoices",
    "Method",
    "Option",
    "Patch",
    "PixelSet",
    "Report",
    "ScoredMarks",
    "Wanted",
    "announcing_compilation",
    "around",
    "bounding_box",
    "change_of",
    "corner",
    "grown",
    "growth_needed",
    "hearing_announcements",
    "make_method",
    "options_of",
    "overlap",
    "passes",
    "places_of",
    "python_command",
    "reach",
    "reduced_patch",
    "rocket",
    "routes_in_words",
    "shrink_factor",
    "sizes",
    "stretch",
    "tissue",
    "too_much_marked",
    "weights",
    "whole",
    "widened",
    "within",
]
