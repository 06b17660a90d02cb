"""Colours for masks. napari's own first one is a dark brown, which is hard to see on a photograph."""

from typing import Any

from napari.utils.colormaps import CyclicLabelColormap

_BRIGHT = ("#ff2bd6", "#00e5ff", "#ffe600", "#39ff14", "#ff7a00", "#9d7bff")


def filled_and_offered() -> Any:
    """Return the colours of the labels 1 to 3: pink for what is filled, yellow for what is offered, and a stroke's."""
    return CyclicLabelColormap(colors=["transparent", _BRIGHT[0], _BRIGHT[2], _BRIGHT[1]])


def mask_colours() -> Any:
    return CyclicLabelColormap(colors=["transparent", *_BRIGHT * 8])
