"""The command `inpaint napari`, which opens the viewer with the dock."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from ..core.errors import InpaintError
from ..core.extras import need_extra
from ..files.formats import is_zarr


@click.command("napari")
@click.argument("images", nargs=-1, metavar="[IMAGE]...", type=click.Path(exists=True, path_type=Path))
def command(images: tuple[Path, ...]) -> None:
    """Open napari with the Inpaint widget docked."""
    check_viewer_can_open()
    import napari

    viewer = napari.Viewer()
    viewer.window.add_plugin_dock_widget("inpaint-engine", "Inpaint")
    try:
        for path in images:
            _open(viewer, path)
    except InpaintError:
        viewer.close()
        raise
    _fit_view(viewer)
    napari.run()


def _fit_view(viewer: Any) -> None:
    """Fit the image to the canvas, which has its final size only once the dock has taken its share."""
    from qtpy.QtCore import QCoreApplication

    from inpaint_napari.widgets.viewer import fit_view

    QCoreApplication.processEvents()
    fit_view(viewer)


def check_viewer_can_open() -> None:
    need_extra("viewer", "Opening napari")
    # Qt aborts the process when it finds no display.
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise InpaintError("There is no display for napari: run this on a desktop, or use inpaint fill.")


def _open(viewer: Any, path: Path) -> None:
    """Open a file in the viewer. What the engine cannot read is left to the readers of napari and its other plugins."""
    from npe2 import PluginManager

    refusal: Exception | None = None
    readers = [reader.plugin_name for reader in PluginManager.instance().iter_compatible_readers(str(path))]
    ours = ["inpaint-engine"] if path.is_file() or is_zarr(path) else []
    for plugin in dict.fromkeys([*(name for name in ours if name in readers), *readers]):
        try:
            viewer.open(path, plugin=plugin)
            return
        except Exception as error:  # Each reader plugin raises its own kinds.
            refusal = refusal or error
    if isinstance(refusal, InpaintError):
        raise refusal
    reason = str(refusal or "no reader knows it").strip().partition("\n")[0].rstrip(".")
    raise InpaintError(f"napari cannot read {path} ({reason}): check the file, or install a reader.") from refusal
