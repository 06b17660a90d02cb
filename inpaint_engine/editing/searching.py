"""Searching for defects, and selecting things by a click."""

from ..defects.search import scored_marks
from ..objects.outlines import Outline
from ..objects.selector import Selector

__all__ = ["Outline", "Selector", "scored_marks"]
