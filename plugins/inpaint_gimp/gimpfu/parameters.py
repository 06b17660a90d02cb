"""The PF_* parameter types, as arguments of a GIMP 3 procedure."""

from typing import Any, NamedTuple

from gi.repository import Gimp, GLib, GObject

from .errors import lacking
from .gimp import wrap

PF_INT, PF_FLOAT, PF_STRING, PF_IMAGE, PF_LAYER, PF_CHANNEL, PF_DRAWABLE = 0, 3, 4, 13, 14, 15, 16
PF_TOGGLE, PF_SLIDER, PF_SPINNER, PF_RADIO, PF_OPTION = 1000, 1001, 1002, 1008, 1013
PF_BOOL = PF_TOGGLE

_FLAGS = GObject.ParamFlags.READWRITE
_choices: list[Any] = []  # GIMP 3.0 takes a choice over without telling Python, which must therefore never free one.


class Parameter(NamedTuple):
    """One of `register`'s tuples. Its hints are all optional:

    help     a tooltip
    values   for PF_OPTION, a name for each label; GIMP stores the name, so the list may change later
    section  the title of a folded part of the dialog that holds it
    when     {earlier parameter: values}; otherwise it is hidden, and the function gets its default
    hidden   true if the dialog has no row for it
    dialog_only  true if it is stored with the dialog's settings, but is no argument for scripts
    """

    type: int
    name: str
    label: str
    default: Any
    extra: Any = None
    hints: dict[str, Any] = {}  # noqa: RUF012

    @property
    def key(self) -> str:
        return self.name.replace("_", "-")

    @property
    def choices(self) -> dict[str, str]:
        """The label of each stored value."""
        if self.type == PF_RADIO:
            return {value: label for label, value in self.extra}
        return dict(zip(self.hints.get("values", self.extra), self.extra, strict=True))

    @property
    def limits(self) -> tuple[Any, Any, Any]:
        return self.extra or (GLib.MININT32, GLib.MAXINT32, 1 if self.type == PF_INT else 0.001)

    def declare(self, procedure: Any) -> None:
        names = self.key, self.label, self.hints.get("help", self.label.replace("_", ""))

        def add(kind: str, *details: Any) -> None:
            role = "aux_argument" if self.hints.get("dialog_only") else "argument"
            getattr(procedure, f"add_{kind}_{role}")(*names, *details, _FLAGS)

        if self.type in (PF_INT, PF_SPINNER):
            add("int", *self.limits[:2], self.default)
        elif self.type in (PF_FLOAT, PF_SLIDER):
            add("double", *self.limits[:2], self.default)
        elif self.type == PF_TOGGLE:
            add("boolean", self.default)
        elif self.type in (PF_STRING, PF_LAYER, PF_CHANNEL):  # Items go by name, since GIMP cannot store an item.
            add("string", self.default or "")
        elif self.type in (PF_OPTION, PF_RADIO):
            _choices.append(choice := Gimp.Choice.new())
            for index, (value, label) in enumerate(self.choices.items()):
                choice.add(value, index, label, "")
            add("choice", choice, self.default if self.type == PF_RADIO else list(self.choices)[self.default])
        else:
            raise lacking("register", f"parameter type {self.type}, which {self.name} has")

    def value(self, config: Any, image: Any) -> Any:
        """Return what gimpfu would pass to the plug-in's function."""
        stored = config.get_property(self.key)
        if self.type == PF_OPTION:
            return list(self.choices).index(stored)
        if self.type in (PF_LAYER, PF_CHANNEL):
            find = image.get_layer_by_name if self.type == PF_LAYER else image.get_channel_by_name
            return wrap(find(stored)) if stored else None
        return stored


def applicable(parameters: list[Parameter], config: Any) -> set[str]:
    """Return the names of those whose `when` holds."""
    values: dict[str, Any] = {}
    for parameter in parameters:
        if all(values.get(name) in wanted for name, wanted in parameter.hints.get("when", {}).items()):
            values[parameter.name] = config.get_property(parameter.key)
    return set(values)


def function_arguments(parameters: list[Parameter], config: Any, image: Any) -> list[Any]:
    used = applicable(parameters, config)
    return [each.value(config, image) if each.name in used else each.default for each in parameters]
