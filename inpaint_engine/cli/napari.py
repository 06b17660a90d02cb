"""`inpaint napari`."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from ..errors import InpaintError

_QT_BINDINGS = ("PyQt6", "PySide6", "PyQt5")


@click.command("napari")
@click.argument("images", nargs=-1, metavar="[IMAGE]...", type=click.Path(exists=True, path_type=Path))
def command(images: tuple[Path, ...]) -> None:
    """Open napari with the Inpaint widget docked."""
    _check_viewer_can_open()
    import napari

    viewer = napari.Viewer()
    try:
        for path in images:
            _open(viewer, path)
    except InpaintError:
        viewer.close()
        raise
    viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")
    napari.run()


def _check_viewer_can_open() -> None:
    if find_spec("napari") is None or not any(map(find_spec, _QT_BINDINGS)):
        raise InpaintError('napari or Qt is not installed: run pip install "inpaint-engine[napari]" "napari[pyqt6]".')
    # Qt aborts the process when it finds no display.
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InpaintError("There is no display for napari: run this on a desktop, or use inpaint fill.")


def _open(viewer: Any, path: Path) -> None:
    from napari.errors import MultipleReaderError

    try:
        try:
            viewer.open(path, plugin=None)
        except MultipleReaderError:
            viewer.open(path, plugin="napari")
    except Exception as error:  # Each reader plugin raises its own kinds.
        reason = str(error.__cause__ or error).strip().partition("\n")[0].rstrip(".")
        raise InpaintError(f"napari cannot read {path} ({reason}): check the file, or install a reader.") from error
