"""Inpaint Selection: the window, with the selection already filled."""

from collections.abc import Callable
from typing import Any

from .. import actions
from ..engine import Engine
from ..stack import Stack
from .window import Window


def ask(open_dialog: Callable[[], Any], engine: Engine, stack: Stack, fields: list[Any]) -> None:
    selected = actions.check_selected(stack.image)
    Window(open_dialog(), engine, stack, fields).run(selected)
