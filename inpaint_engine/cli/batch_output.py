"""Running `inpaint fill` under one progress bar, with a line for each file."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from ..filejob.batch import Batch
from ..filejob.options import FileOptions
from ..filejob.outputs import FileResult
from .terminal import progress_bar, say


def fill_and_print(images: tuple[Path, ...], options: FileOptions) -> int:
    """Fill the images, print a line for each, and return the exit status."""
    batch = Batch(images, options)
    count = len(batch.tasks)
    with _stopping_cleanly(), progress_bar("Filling" if count == 1 else f"Filling {count} images") as show:
        results = batch.run(show, lambda result: _print(result, count == 1))
    failed, done = sum(bool(each.error) for each in results), sum(each.already_done for each in results)
    if count > 1:
        filled = sum(bool(each.written and each.filled_pixels) for each in results)
        unmarked = count - filled - done - failed
        states = {"filled": filled, "with nothing marked": unmarked, "already done": done, "failed": failed}
        click.echo(f"{count} images: {', '.join(f'{n} {state}' for state, n in states.items() if n)}.")
    return 1 if failed else 0


def _print(result: FileResult, is_alone: bool) -> None:
    for warning in result.warnings:
        say(f"Warning: {result.image}: {warning}", error=True)
    if result.error:
        say(f"Error: {result.error}", error=True)
    elif result.written:
        how = f" (searched for {' and '.join(result.searched_for)})" if result.searched_for else ""
        say(f"Filled {result.filled_pixels:,} pixels{how}: {result.output}")
        if result.change:
            say(f"  {result.change}")
    elif result.kept_own_settings:
        say(f"Kept with its own settings: {result.output}")
    elif result.already_done and is_alone:
        say(f"{result.output} is already done.")


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Treat SIGTERM like Ctrl-C inside the block, so that temporary files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
