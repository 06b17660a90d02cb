"""The command `inpaint review`, which opens a cleaned batch for correcting."""

from pathlib import Path

import click

from ..core.errors import InpaintError
from .napari import check_viewer_can_open


@click.command("review")
@click.argument("page", metavar="PAGE.html", type=click.Path(path_type=Path))
@click.option("--scan", metavar="NAME", help="Begin with this scan, and not where you stopped.")
def command(page: Path, scan: str | None) -> None:
    """Correct the marks of a cleaned batch in napari, scan by scan.

    PAGE.html is what `inpaint fill --review` saved. A click drops a wrong mark or accepts an unsure one, and the brush
    adds a missed one. Each scan is saved when you move on.
    """
    from ..filejob.review.page import entries_of, is_review

    if not page.is_file() or not is_review(page):
        raise InpaintError(f"{page} is no review page: make one with inpaint fill --review {page.stem}.html.")
    entries = [each for each in entries_of(page) if each["pages"]]
    if not entries:
        raise InpaintError(f"{page} has no scans, or its folder of pictures is gone: run inpaint fill --review again.")
    named = [number for number, each in enumerate(entries) if scan in (each["name"], Path(each["name"]).name)]
    if scan is not None and not named:
        raise InpaintError(f"{page} has no scan {scan}: give its name as the page shows it.")
    check_viewer_can_open()
    import napari

    from inpaint_napari.widgets.review import ReviewWidget

    viewer = napari.Viewer(title=f"Review of {page.name}")
    widget = ReviewWidget(viewer, page.absolute(), named[0] if named else None)
    viewer.window.add_dock_widget(widget, name="Review")
    try:
        napari.run()
    finally:
        for problem in widget.finish():
            click.echo(f"Warning: {problem}", err=True)
