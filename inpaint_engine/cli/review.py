"""The command `inpaint review`, which opens a cleaned batch for correcting."""

from pathlib import Path

import click

from ..core.errors import InpaintError
from .napari import check_viewer_can_open
from .terminal import progress_bar, say


@click.command("review")
@click.argument("page", metavar="PAGE.html", type=click.Path(path_type=Path))
@click.option("--scan", metavar="NAME", help="Begin with this scan, and not where you stopped.")
def command(page: Path, scan: str | None) -> None:
    """Correct the marks of a cleaned batch in napari, scan by scan.

    PAGE.html is what `inpaint fill --review` saved. A click drops a wrong mark or accepts an unsure one, and the brush
    adds a missed one. Each scan is saved when you move on.
    """
    from ..filejob.review.entries import entries_of
    from ..filejob.review.names import scan_called
    from ..filejob.review.page import is_review, problems_of, save_page
    from ..filejob.review_updates import update_review

    if not page.is_file() or not is_review(page):
        raise InpaintError(f"{page} is no review page: make one with inpaint fill --review {page.stem}.html.")
    with progress_bar("Opening") as progress:
        update_review(page, progress)
    if entries := entries_of(page):
        save_page(page)
    problems = [f"{sentence} The first: {lines[0]}" for _, sentence, lines in problems_of(page, entries)]
    if not (entries := [each for each in entries if each["state"] == "shown"]):
        cause = " ".join(problems) or "Its folder of pictures is empty or gone: run inpaint fill --review again."
        raise InpaintError(f"{page} has no scans to correct. {cause}")
    for problem in problems:
        say(f"Warning: {problem}", error=True)
    first = None if scan is None else scan_called(scan, page, entries)
    if scan is not None and first is None:
        raise InpaintError(f"{page} has no scan {scan}: give its name as the page shows it.")
    check_viewer_can_open()
    import napari

    from inpaint_napari.widgets.review import ReviewWidget

    viewer = napari.Viewer(title=f"Review of {page.name}")
    widget = ReviewWidget(viewer, page.absolute(), first)
    viewer.window.add_dock_widget(widget, name="Review")
    try:
        napari.run()
    finally:
        for problem in widget.finish():
            click.echo(f"Warning: {problem}", err=True)
