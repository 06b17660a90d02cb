"""The registry of methods. Importing it loads neither numba nor NumPy."""

from collections.abc import Mapping
from typing import Any

from ..core.errors import InpaintError
from .auto import Auto
from .background import Background
from .base import Method
from .bertalmio import Bertalmio
from .criminisi import Criminisi
from .kawai import Kawai
from .learned import Learned
from .options import options_of, with_parameters
from .patchmatch import PatchMatch
from .singh import Singh
from .smooth import Smooth
from .wexler import Wexler

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        Auto,
        PatchMatch,
        Smooth,
        Criminisi,
        Singh,
        Wexler,
        Kawai,
        Bertalmio,
        Background,
        Learned,
    )
}


def make_method(name: str, options: Mapping[str, Any] | None = None) -> Method:
    """Return the method of that name, with the given options and its defaults for the rest."""
    if not isinstance(name, str) or name not in METHODS:
        raise InpaintError(f"There is no method {name!r}: choose one of {', '.join(METHODS)}.")
    names = [option.name for option in options_of(METHODS[name])]
    for given in options or {}:
        if given not in names:
            cure = f"its options are {', '.join(names)}" if names else "it takes none"
            raise InpaintError(f"The method {name} has no option {given!r}: {cure}.")
    return METHODS[name](**(options or {}))


for _method in METHODS.values():
    _method.__doc__ = with_parameters(_method.__doc__ or "", _method)
