"""Microscopes' own formats, read by their libraries. They are saved as OME-TIFF or OME-Zarr."""

from importlib import import_module
from pathlib import Path

from ....core.errors import InpaintError
from ....core.extras import READS_CZI_AND_LIF, need_extra
from ...image_file import ImageFile, Metadata
from .scenes import rasters_of


class MicroscopeFile(ImageFile):
    is_tiled = needs_ome = True

    def __init__(self, path: Path, max_bytes: float, format: str) -> None:
        super().__init__(path, max_bytes)
        if format in ("CZI", "LIF") and not READS_CZI_AND_LIF:
            raise InpaintError(
                f"Reading the {format} file {path} needs Python 3.12 or later: install inpaint-engine with the extra "
                "microscopy on a newer Python."
            )
        need_extra("microscopy", f"Reading the {format} file {path}")
        self.format, self.unwritable = format, format
        scenes = import_module(f".{format.lower()}", __name__).read_scenes(path.absolute(), self.notes)
        self.rasters = [raster for scene in scenes for raster in rasters_of(scene, path)]
        if not self.rasters:
            raise ValueError("it holds no image")

    def metadata(self) -> Metadata:
        return Metadata(others=[f"the {self.format} metadata"])
