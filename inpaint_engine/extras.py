"""The parts that are installed only on request."""

from importlib.util import find_spec

from .errors import InpaintError

MODULES = {"dask": ("dask", "zarr"), "napari": ("napari",), "heic": ("pillow_heif",)}


def has_extra(extra: str) -> bool:
    return all(map(find_spec, MODULES[extra]))


def need_extra(extra: str, purpose: str) -> None:
    if not has_extra(extra):
        raise InpaintError(f'{purpose} needs the extra {extra}: run pip install "inpaint-engine[{extra}]".')
