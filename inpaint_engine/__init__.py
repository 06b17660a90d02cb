"""Mark part of an image and have it filled so that nobody can tell."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.errors import InpaintError
from .methods import Auto, Background, Bertalmio, Criminisi, Kawai, Learned, PatchMatch, Singh, Smooth, Wexler

if TYPE_CHECKING:
    from .defects.api import detect_defects
    from .filejob.batch import fill_file, fill_files
    from .objects.api import select_object, similar_objects
    from .pipeline.api import Fill, inpaint, inpaint_with_sources

__version__ = "0.4.0"

__all__ = [
    "Auto",
    "Background",
    "Bertalmio",
    "Criminisi",
    "Fill",
    "InpaintError",
    "Kawai",
    "Learned",
    "PatchMatch",
    "Singh",
    "Smooth",
    "Wexler",
    "detect_defects",
    "fill_file",
    "fill_files",
    "inpaint",
    "inpaint_with_sources",
    "select_object",
    "similar_objects",
]

# These load numba, which `inpaint --help` and the editors' menus must not wait for.
_LAZY = {
    "Fill": ".pipeline.api",
    "detect_defects": ".defects.api",
    "fill_file": ".filejob.batch",
    "fill_files": ".filejob.batch",
    "inpaint": ".pipeline.api",
    "inpaint_with_sources": ".pipeline.api",
    "select_object": ".objects.api",
    "similar_objects": ".objects.api",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LAZY[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
