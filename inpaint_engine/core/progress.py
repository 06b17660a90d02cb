"""Telling a caller how far the work is."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .errors import InpaintError

Report = Callable[[float], object]  # It takes the share done, from 0 to 1. An exception raised in it stops the work.


def ignore_progress(done: float = 0.0) -> None:
    """Take a report that nobody wants."""


def check_callable(progress: object) -> None:
    if progress is not None and not callable(progress):
        raise InpaintError(f"progress cannot be {progress!r}: give a function that takes the share done, or None.")


def stretch(report: Report, start: float, stop: float) -> Report:
    """Return the report for a step that takes that stretch of the whole."""
    return lambda done: report(start + done * (stop - start))


def one_of(report: Report, number: int, count: int) -> Report:
    """Return the report for one of several equal steps."""
    return stretch(report, number / count, (number + 1) / count)


_listeners: list[Callable[[str], object]] = []


def announce(text: str) -> None:
    """Tell the user something while the work goes on: through the front that listens, or else as a warning."""
    for listener in list(_listeners):
        listener(text)
    if not _listeners:
        warnings.warn(text, stacklevel=2)


@contextmanager
def hearing_announcements(listener: Callable[[str], object]) -> Iterator[None]:
    """Call `listener`, from any thread, with what is announced inside the block."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)
