"""The parts that are installed only on request, and the command that adds one to this copy."""

import json
import os
import re
import sys
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from .errors import InpaintError

_NAME = "inpaint-engine"
READS_CZI_AND_LIF = sys.version_info >= (3, 12)  # Their libraries need it.
MODULES = {
    "dask": ("dask", "zarr"),
    "napari": ("napari",),
    "heic": ("pillow_heif",),
    "microscopy": ("nd2", "mrcfile", "roifile", *("czifile", "liffile") * READS_CZI_AND_LIF),
    "objects": ("torch", "transformers"),
}
_PROCESSOR_ONLY = " --torch-backend cpu" * (sys.platform == "linux")  # Or torch brings gigabytes of CUDA.
_QT_BINDINGS = ("PyQt6", "PySide6", "PyQt5")


def has_extra(extra: str) -> bool:
    """Return whether an extra is installed. For `viewer`, napari with any Qt will do."""
    if extra == "viewer":
        return has_extra("napari") and any(map(find_spec, _QT_BINDINGS))
    return all(map(find_spec, MODULES[extra]))


def need_extra(extra: str, purpose: str) -> None:
    if not has_extra(extra):
        raise InpaintError(f"{purpose} needs the extra {extra}. Run: {install_command(extra)}")


def install_command(extra: str) -> str:
    """Return the line that installs an extra.

    It uses double quotes, which cmd.exe, PowerShell and POSIX shells all take.
    """
    prefix, source = Path(sys.prefix), _source()
    if (prefix / "uv-receipt.toml").is_file() and source:
        extras = ",".join(sorted({extra, *filter(has_extra, ("dask", "heic", "microscopy", "objects", "viewer"))}))
        version = f"{sys.version_info.major}.{sys.version_info.minor}"
        backend = _PROCESSOR_ONLY * ("objects" in extras)
        return f'uv tool install --python {version}{backend} "{_NAME}[{extras}] @ {source}"'
    packages = " ".join(f'"{each}"' for each in dict.fromkeys(_requirements(extra)))
    python = sys.executable if re.fullmatch(r"[\w./\\:-]+", sys.executable) else f'"{sys.executable}"'
    if (prefix / "pipx_metadata.json").is_file():
        return f"pipx inject {_NAME} {packages}"
    if find_spec("pip") and not (extra == "objects" and _PROCESSOR_ONLY):
        return f"{python} -m pip install {packages}"
    return f"uv pip install --python {python}{_PROCESSOR_ONLY * (extra == 'objects')} {packages}"


def _source() -> str | None:
    """Return the address that this copy was installed from, unless that is a file which has gone."""
    from urllib.request import url2pathname

    try:
        origin = json.loads(metadata.distribution(_NAME).read_text("direct_url.json") or "")
    except (metadata.PackageNotFoundError, ValueError):
        return None
    url, vcs = str(origin["url"]), origin.get("vcs_info")
    if vcs:
        return f"{vcs['vcs']}+{url}@{vcs.get('requested_revision', vcs['commit_id'])}"
    return None if url.startswith("file://") and not os.path.exists(url2pathname(url[len("file://") :])) else url


def _requirements(extra: str) -> list[str]:
    try:
        lines = metadata.requires(_NAME) or []
    except metadata.PackageNotFoundError:  # It runs from a checkout.
        return list(MODULES.get(extra, ("napari", _QT_BINDINGS[0])))
    found = []
    for requirement, _, marker in (line.partition(";") for line in lines):
        if re.search(rf"""extra == ["']{extra}["']""", marker) and (
            READS_CZI_AND_LIF or "python_version" not in marker
        ):
            own = re.fullmatch(rf"{_NAME}\[(.*)\]", requirement.strip())
            found += (
                [each for name in own[1].split(",") for each in _requirements(name)] if own else [requirement.strip()]
            )
    return found
