"""Reading the methods to compare, such as "criminisi:patch_size=9,search=window"."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..errors import InpaintError
from ..methods import Method, make_method
from ..methods.options import options_of


def contenders_from(descriptions: Iterable[str]) -> dict[str, Method]:
    """Return each method under the text that describes it."""
    return {description: _method_from(description) for description in descriptions}


def _method_from(description: str) -> Method:
    name, _, settings = description.partition(":")
    types = {option.name: option.type for option in options_of(make_method(name))}
    options = {}
    for setting in filter(None, settings.split(",")):
        option, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise InpaintError(f"{setting!r} in the method {description!r} has no value: write OPTION=VALUE.")
        option = option.replace("-", "_")
        options[option] = _value_from(text, types.get(option, str))
    return make_method(name, options)


def _value_from(text: str, wanted: type) -> Any:
    """Parse an option's value.

    Text that cannot be read stays text, and the option's own check then says what is allowed.
    """
    if wanted is bool:
        return {"true": True, "false": False}.get(text.lower(), text)
    with suppress(ValueError):
        return wanted(text)
    return text
