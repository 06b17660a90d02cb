"""The parts that are installed only on request."""

import sys
from importlib.util import find_spec

from .errors import InpaintError

READS_CZI_AND_LIF = sys.version_info >= (3, 12)  # Their libraries need it.
_MODULES = {
    "dask": ("dask", "zarr"),
    "napari": ("napari",),
    "heic": ("pillow_heif",),
    "microscopy": ("nd2", "mrcfile", "roifile", *(("czifile", "liffile") if READS_CZI_AND_LIF else ())),
}
_QT_BINDINGS = ("PyQt6", "PySide6", "PyQt5")


def has_extra(extra: str) -> bool:
    """Return whether an extra is installed. For `viewer`, napari with any Qt will do."""
    if extra == "viewer":
        return has_extra("napari") and any(map(find_spec, _QT_BINDINGS))
    return all(map(find_spec, _MODULES[extra]))


def need_extra(extra: str, purpose: str) -> None:
    if not has_extra(extra):
        raise InpaintError(f"{purpose} needs the extra {extra}: {how_to_add(extra)}.")


def how_to_add(extra: str) -> str:
    return f"install again as inpaint-engine[{extra}], as the manual's page Install shows"
