"""Flags made from declared options, so that a new option or method needs no change to the command."""

from collections.abc import Callable, Mapping
from typing import Any

import click

from ..core.errors import InpaintError
from ..filejob.options import FLAGS, FileOptions, flag
from ..methods import METHODS, Method, make_method
from ..methods.options import Option, options_of

_PREFIX = "method_option_"
_METAVARS = {int: "N", float: "X", str: "NAME|PATH"}


class NonEmptyPath(click.Path):
    """A name that need not be readable, since one such file must not stop a batch."""

    def __init__(self, path_type: type = str) -> None:
        super().__init__(path_type=path_type, readable=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "":  # Usually an unset shell variable, and it would stand for the current folder.
            self.fail("the name is empty. Give a file or a folder.", param, ctx)
        return super().convert(value, param, ctx)


def file_flags(*names: str) -> Callable[[Any], Any]:
    """Return a decorator that adds those options of a fill of files to a command. One that is not given is None."""

    def add(function: Any) -> Any:
        for name in reversed(names):
            function = _file_flag(name)(function)
        return function

    return add


def _file_flag(name: str) -> Callable[[Any], Any]:
    facts = FLAGS[name]
    if option := facts.get("option"):
        has_default = getattr(FileOptions, name) is not None
        return flag_for(option, default=None, **({} if has_default else {"help": facts["help"]}))
    settings = {key: facts[key] for key in ("help", "metavar", "type", "multiple", "is_flag") if key in facts}
    if facts.get("is_path"):
        settings["type"] = NonEmptyPath()
    elif "choices" in facts:
        settings["type"] = click.Choice(facts["choices"])
    return click.option(*([facts["short"]] if "short" in facts else []), flag(name), **settings)


def flag_for(option: Option, name: str | None = None, **overrides: Any) -> Callable[[Any], Any]:
    """Return a decorator that adds one `Option` to a command. `overrides` go to `click.option`."""

    def check(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
        return None if value is None else _checked(option, value, name)

    settings = {"default": option.default, "help": f"{option.help} {_default(option)}", "callback": check}
    return click.option(_declaration(option, name), option.name, **{**settings, **_typing([option]), **overrides})


def method_flags(function: Any) -> Any:
    """Return a decorator that adds every method's options.

    Pass the keyword arguments that come of it to `chosen_method`.
    """
    for name, owners in reversed(_owners().items()):
        options = list(owners.values())
        declaration = _declaration(options[0]) if all(o.type is bool for o in options) else flag(name)
        function = click.option(declaration, _PREFIX + name, default=None, help=_help(owners), **_typing(options))(
            function
        )
    return function


def is_method_flag(parameter: click.Parameter) -> bool:
    return (parameter.name or "").startswith(_PREFIX)


def method_options_in(flags: Mapping[str, Any]) -> list[str]:
    """Return the names of the methods' options that were given."""
    return [name for name in _owners() if flags.get(_PREFIX + name) is not None]


def chosen_method(name: str, flags: Mapping[str, Any]) -> Method:
    """Return the method with the flags that were given. One that belongs to another method is an error."""
    make_method(name)
    given = {}
    for option_name, owners in _owners().items():
        value = flags.get(_PREFIX + option_name)
        if value is None:
            continue
        if name not in owners:
            raise InpaintError(
                f"{flag(option_name)} is not an option of the method {name}: add --method {' or '.join(owners)}, "
                "or leave it out."
            )
        given[option_name] = _checked(owners[name], _parsed(owners[name], value))
    return make_method(name, given)


def _owners() -> dict[str, dict[str, Option]]:
    """Return the methods that have each option, by the option's name."""
    owners: dict[str, dict[str, Option]] = {}
    for name, method in METHODS.items():
        for option in options_of(method):
            owners.setdefault(option.name, {})[name] = option
    return owners


def _declaration(option: Option, name: str | None = None) -> str:
    name = name or flag(option.name)
    return f"{name}/--no-{name[2:]}" if option.type is bool else name


def _typing(options: list[Option]) -> dict[str, Any]:
    types = {option.type for option in options}
    if types == {bool}:
        return {}
    if len(types) > 1:
        return {"metavar": "VALUE"}
    choices = dict.fromkeys(choice for option in options for choice in option.choices)
    return {"type": options[0].type, "metavar": "|".join(choices) or _METAVARS[options[0].type]}


def _parsed(option: Option, value: Any) -> Any:
    """Parse a flag's value. It comes as text if two methods have options of that name with different types."""
    if not isinstance(value, str) or option.type is str:
        return value
    try:
        return click.types.convert_type(option.type).convert(value, None, None)
    except click.BadParameter:
        return value


def _checked(option: Option, value: Any, name: str | None = None) -> Any:
    try:
        return option.checked(value)
    except InpaintError:
        raise InpaintError(f"{name or flag(option.name)} cannot be {value!r}: give {option.allowed}.") from None


def _default(option: Option) -> str:
    if option.type is bool:
        return f"[{'on' if option.default else 'off'}]"
    limits = "" if option.high is None else f"{option.low or 0} to {option.high}; "
    return f"[{limits}default {option.default}]"


def _help(owners: Mapping[str, Option]) -> str:
    alike: dict[str, list[str]] = {}
    for method, option in owners.items():
        alike.setdefault(f"{option.help} {_default(option)}", []).append(method)
    return " ".join(f"{', '.join(methods)}: {text}" for text, methods in alike.items())
