"""Opening a file from the dock, and saving the result on screen."""

import os
from functools import partial
from pathlib import Path
from typing import Any

from magicgui.widgets import CheckBox, Container, LineEdit, PushButton
from napari.layers import Labels
from napari.utils.notifications import show_warning
from qtpy.QtWidgets import QApplication, QFileDialog, QMessageBox

from inpaint_engine import InpaintError
from inpaint_engine.filejob.methods_text import methods_text
from inpaint_engine.filejob.plan import saved_masks, usual_output
from inpaint_engine.files.formats import is_zarr
from inpaint_engine.files.opening import read_record
from inpaint_engine.files.rois import is_roi_file

from ..files.rasters import Shown
from ..files.reader import layers_and_warnings, regions_as_labels
from ..files.writer import save_shown
from ..images import source_in
from ..lineage import lineage_of, on_screen
from ..mask_colours import mask_colours
from ..summary import counted, listed
from .choosers import ImageChooser, is_image
from .forms import row
from .layers import of_last_plane, placement
from .runner import Runner, Task, Work
from .viewer import fit_view, name_axes


class OpenButton:
    def __init__(self, viewer: Any, runner: Runner, images: ImageChooser) -> None:
        self._viewer, self._runner, self._images = viewer, runner, images
        self.button = PushButton(
            text="Open…", tooltip="Open an image with its calibration, or Fiji's regions as a mask."
        )
        self.button.clicked.connect(self._choose)

    def open(self, path: Path) -> None:
        """Open a file. A file at the top of a Zarr stands for the Zarr, since the dialog cannot choose a folder."""
        own = path.parent if is_zarr(path.parent) else path
        self._runner.start(self._open_regions(own) if is_roi_file(own) else self._open(own))

    def _choose(self) -> None:
        if name := QFileDialog.getOpenFileName(self.button.native, "Open an image")[0]:
            self.open(Path(name))

    def _open(self, path: Path) -> Task:
        layers, warnings = yield Work("Opening", lambda _: layers_and_warnings(path), [])
        for data, state, _ in layers:
            self._viewer.add_image(data, **state)
            yield None
        name_axes(self._viewer)
        fit_view(self._viewer)
        return " ".join([f"Opened {path.name}.", *warnings])

    def _open_regions(self, path: Path) -> Task:
        image = self._images.layers[0]
        mask = yield Work("Opening", lambda _: regions_as_labels(path, image.metadata), [image])
        place = placement(image) if mask.ndim == image.ndim else of_last_plane(placement(image))
        fresh = Labels(mask, name=path.stem, colormap=mask_colours(), **place)
        self._viewer.add_layer(fresh)
        self._images.mask_opened.emit(fresh)
        return f"Opened {path.name} as the mask."


class SaveForm(Container):
    def __init__(self, viewer: Any, images: ImageChooser, runner: Runner) -> None:
        self.path = LineEdit(tooltip="Where to save. The ending chooses the format.")
        self.browse = PushButton(text="Choose…")
        self.with_mask = CheckBox(text="With a mask of the filled pixels", tooltip="It is saved beside the image.")
        self.button = PushButton(text="Save", tooltip="Save the result on screen, with the original's metadata.")
        self.methods = LineEdit(tooltip="A sentence for a paper's methods, made from the saved file's record.")
        self.methods.native.setReadOnly(True)
        self.methods.native.setPlaceholderText("A methods sentence appears here once you save.")
        self.copy = PushButton(text="Copy")
        self.copy.clicked.connect(lambda: QApplication.clipboard().setText(self.methods.value))  # type: ignore[union-attr]
        rows = [row(self.path, self.browse), row(self.with_mask, self.button), row(self.methods, self.copy)]
        super().__init__(widgets=rows, labels=False)
        self.margins = (0, 0, 0, 0)
        self._viewer, self._images, self._runner = viewer, images, runner
        self._input: object = None
        self._saved: set[Path] = set()  # For this input. Saving over them again needs no question.
        self.browse.clicked.connect(self._choose)
        self.button.clicked.connect(self._start)
        images.image.changed.connect(self._suggest_name)
        self._suggest_name()

    def _suggest_name(self) -> None:
        image = self._images.image.value
        path = None if image is None else _file_of(image)
        identity = path or (image is not None and lineage_of(image).family)
        if identity != self._input:
            self._input, self._saved = identity, set()
            self.path.value = str(usual_output(path)) if path else ""

    def _choose(self) -> None:
        unasked = QFileDialog.Option.DontConfirmOverwrite  # Save asks.
        if name := QFileDialog.getSaveFileName(self.native, "Save as", self.path.value, options=unasked)[0]:
            self.path.value = name

    def _start(self) -> None:
        if not self.path.value.strip() and self._images.image.value is not None:
            self._choose()
        output = Path(os.path.abspath(os.path.expanduser(self.path.value.strip())))
        wanted = (output, *(saved_masks(output) if self.with_mask.value else ()))
        taken = [path for path in wanted if os.path.lexists(path)] if self.path.value.strip() else []
        if set(taken) <= self._saved or self._may_replace(taken):
            self._runner.start(self._save(output, overwrite=bool(taken)))

    def _may_replace(self, paths: list[Path]) -> bool:
        is_input = isinstance(self._input, Path) and os.path.realpath(self._input) == os.path.realpath(paths[0])
        what = f"the original, {paths[0].name}" if is_input else listed([path.name for path in paths])
        buttons = QMessageBox.StandardButton
        answer = QMessageBox.question(self.native, "Save", f"Replace {what}?", buttons.Yes | buttons.No, buttons.No)
        return answer == buttons.Yes

    def _save(self, output: Path, overwrite: bool) -> Task:
        present, chosen = self._viewer.layers, self._images.layers
        if not self.path.value.strip():
            raise InpaintError("The file has no name: type one, or press Choose.")
        source = source_in(chosen[0].metadata)
        of_same_file = [
            layer
            for layer in filter(is_image, present)
            if source
            and (own := source_in(layer.metadata))
            and own.path == source.path
            and own.version == source.version
        ]
        channels = [layer for layer in present if layer in (*chosen, *self._images.other_visible_channels())]
        layers = of_same_file or [on_screen(layer, present) for layer in channels]
        shown = [Shown.of(*layer.as_layer_data_tuple()[:2]) for layer in layers]
        work = partial(save_shown, shown, output, overwrite=overwrite, save_mask=self.with_mask.value)
        result = yield Work("Saving", work, [])
        self._saved.update(result.written)
        self.methods.value = methods_text(read_record(output) or {})
        self.methods.native.setCursorPosition(0)
        for warning in result.warnings:
            show_warning(warning)
        names = listed([path.name for path in result.written])
        return " ".join([f"Saved {names}, with {counted(result.filled_pixels, 'filled pixel')}.", *result.warnings])


def _file_of(layer: Any) -> Path | None:
    source = source_in(layer.metadata)
    return Path(source.path) if source else lineage_of(layer).opened_by_napari
