"""Telling a caller how far the work is."""

from collections.abc import Callable

Report = Callable[[float], object]  # It takes the share done, from 0 to 1. An exception raised in it stops the work.


def stretch(report: Report, start: float, stop: float) -> Report:
    """The report for a step that takes that stretch of the whole."""
    return lambda done: report(start + done * (stop - start))


def one_of(report: Report, number: int, count: int) -> Report:
    """The report for one of several equal steps."""
    return stretch(report, number / count, (number + 1) / count)
