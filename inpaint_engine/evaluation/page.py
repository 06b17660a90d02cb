"""Joining a page's markup, style and script into one file that needs no other."""

from importlib.resources import files
from string import Template


def _part(name: str) -> str:
    return (files(__package__) / "pages" / name).read_text(encoding="utf-8")


def page(name: str, title: str, **markup: str) -> str:
    """Return the page whose parts are `pages/NAME.*`. `markup` goes in as it is, so it must be escaped already."""
    return Template(_part("frame.html")).substitute(
        title=title,
        style=_part("frame.css") + _part(f"{name}.css"),
        body=Template(_part(f"{name}.html")).substitute(markup),
        script=_part(f"{name}.js"),
    )
