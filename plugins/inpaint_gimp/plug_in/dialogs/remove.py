"""Remove: the window, with nothing filled yet."""

from collections.abc import Callable
from typing import Any

from ..engine import Engine
from ..stack import Stack
from .window import Window


def ask(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    Window(open_dialog(), engine, stack, fields).run(None)
