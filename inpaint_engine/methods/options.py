"""Method options: declared once as dataclass fields, then read by the command, the editors and the docs."""

import dataclasses
import inspect
import math
import numbers
import os
from dataclasses import dataclass
from typing import Any

from ..core.errors import InpaintError


@dataclass(frozen=True)
class Option:
    """One setting. Its type is that of its default: bool, int, float, or str with `choices` or `is_path`."""

    name: str
    default: Any
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    odd: bool = False  # Zero, where the range allows it, stands for "automatic".
    is_path: bool = False  # Any text: a name, or the path of a file

    @property
    def type(self) -> type:
        return type(self.default)

    @property
    def allowed(self) -> str:
        """The allowed values, in words."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if self.is_path:
            return "a name or a path"
        if self.type is bool:
            return "true or false"
        kind = "an odd number" if self.odd else "a whole number" if self.type is int else "a number"
        if self.odd and self.low == 0:
            return f"0 or {kind} from 3 to {self.high}"
        return f"{kind} of {self.low} or more" if self.high is None else f"{kind} from {self.low} to {self.high}"

    def checked(self, value: Any) -> Any:
        """Return `value` as a plain Python value, or raise an InpaintError if it is not allowed."""
        if hasattr(value, "dtype") and getattr(value, "shape", None) == ():
            value = value.item()
        if self.is_path and isinstance(value, os.PathLike):
            value = os.fspath(value)
        if not self._allows(value):
            raise InpaintError(f"{self.name} cannot be {value!r}: give {self.allowed}.")
        return self.type(value)

    def _allows(self, value: Any) -> bool:
        if self.choices:
            return isinstance(value, str) and value in self.choices
        if self.is_path:
            return isinstance(value, str) and bool(value)
        if self.type is bool or isinstance(value, bool):
            return self.type is bool and isinstance(value, bool)
        if not isinstance(value, numbers.Integral if self.type is int else numbers.Real):
            return False
        number: Any = value
        if self.odd and number != 0 and (number % 2 == 0 or number < 3):
            return False
        return (self.low or 0) <= number < math.inf and (self.high is None or number <= self.high)


def option(default: Any, help: str, **limits: Any) -> Any:
    """Return a dataclass field with one line of help, and `low` and `high`, or `choices`, `odd` or `is_path`."""
    return dataclasses.field(default=default, metadata={"help": help, **limits})


def options_of(method: Any) -> tuple[Option, ...]:
    """Return the options of a method class or instance, in the order declared."""
    return tuple(Option(field.name, field.default, **field.metadata) for field in dataclasses.fields(method))


def with_parameters(docstring: str, method: Any) -> str:
    """Return a method's docstring with a numpydoc section of its options, which are thus written only once."""
    summary, _, rest = inspect.cleandoc(docstring).partition("\n\n")
    rows = [
        f"{each.name} : {each.type.__name__}, default {each.default!r}\n    {each.help} Give {each.allowed}."
        for each in options_of(method)
    ]
    return "\n\n".join(filter(None, (summary, "\n".join(["Parameters", "----------", *rows]), rest)))


QUALITY = Option("quality", "normal", "Trade time for a better fill.", choices=("fast", "normal", "best"))
GROW = Option("grow", 0, "Pixels to widen the mask by.", low=0, high=1000)
SEED = Option("seed", 0, "Another seed gives another fill, where the method is random.", low=0)
THREADS = Option("threads", 1, "Threads to use; all cores unless given.", low=1, high=1024)
CHANNELS = Option(
    "channels",
    "auto",
    "What the channels mean. Labels are copied and never blended.",
    choices=("auto", "rgb", "rgba", "grey-alpha", "data", "labels"),
)
WRAP = Option("wrap", "none", "The edges that join, as in a panorama or a tile.", choices=("none", "x", "y", "xy"))
STACK = Option(
    "stack",
    "planes",
    "Fill each plane alone, in 3-D, or from other frames.",
    choices=("planes", "volume", "video"),
)
