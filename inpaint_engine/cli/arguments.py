"""Doing for Windows what a POSIX shell does before a command starts."""

import glob
import os


def expanded(arguments: list[str]) -> list[str]:
    """Return the arguments with `~`, `*` and `?` expanded.

    A name that exists is never a pattern, and brackets never are.
    """
    return [name for argument in arguments for name in _matches(argument)]


def _matches(argument: str) -> list[str]:
    if os.path.lexists(argument):
        return [argument]
    argument = os.path.expanduser(argument)
    is_pattern = "*" in argument or "?" in argument
    return (is_pattern and sorted(glob.glob(argument.replace("[", "[[]"), recursive=True))) or [argument]
