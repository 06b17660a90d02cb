"""Applying the settings on screen to a folder, in the background."""

import os
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from magicgui.types import FileDialogMode
from magicgui.widgets import CheckBox, Container, FileEdit, PushButton
from qtpy.QtWidgets import QPlainTextEdit

from inpaint_engine import InpaintError
from inpaint_engine.filejob.outputs import FileResult

from ..folder_job import FolderJob
from ..summary import counted
from .detect import Detector
from .forms import form, row
from .runner import Runner, Task, Work
from .settings import Settings

_TEXT_HEIGHT = 84


class FolderForm(Container):
    def __init__(self, viewer: Any, settings: Settings, detector: Detector) -> None:
        self.images = FileEdit(mode=FileDialogMode.EXISTING_DIRECTORY, label="Images", tooltip="The folder to clean.")
        self.results = FileEdit(
            mode=FileDialogMode.EXISTING_DIRECTORY,
            label="Results",
            tooltip="Where to save. Left empty, it is `filled` inside.",
        )
        self.with_mask = CheckBox(text="The mask on screen, for every file", tooltip="It is saved with the results.")
        self.with_defects = CheckBox(text="The defects ticked under Find defects", tooltip="Found anew in each file.")
        self.overwrite = CheckBox(text="Replace results", tooltip="Those that were made with other settings.")
        self.button = PushButton(text="Apply")
        self.runner = Runner(viewer, self._enable_button)
        parts: list[Any] = [
            form(self.images, self.results),
            self.with_mask,
            self.with_defects,
            row(self.overwrite, self.button),
        ]
        super().__init__(widgets=[*parts, self.runner], labels=False)
        self.margins = (0, 0, 0, 0)
        self._settings, self._detector = settings, detector
        self.failures = self._text_box("")
        self.failures.hide()
        self.command = self._text_box("The command that does the same appears here.")
        for chooser in (self.images, self.results):
            chooser.choose_btn.text, chooser.line_edit.value = "Choose…", ""
        self.button.clicked.connect(self._start)
        for widget in (*parts, settings.marking, settings.stacks, settings.everyday, settings.rare, detector.form):
            widget.changed.connect(self._show_command)

    def _text_box(self, placeholder: str) -> QPlainTextEdit:
        box = QPlainTextEdit()
        box.setReadOnly(True)
        box.setPlaceholderText(placeholder)
        box.setFixedHeight(_TEXT_HEIGHT)
        self.native.layout().addWidget(box)
        return box

    def _job(self) -> FolderJob:
        folder, output = (os.path.expanduser(each.line_edit.value.strip()) for each in (self.images, self.results))
        if not folder:
            raise InpaintError("There is no folder: choose the one that holds the images.")
        if not (self.with_mask.value or self.with_defects.value):
            raise InpaintError("Nothing marks what to fill: tick the mask, the defects or both.")
        settings = self._settings
        given = {**settings.for_files(), "overwrite": self.overwrite.value}
        if self.with_defects.value:
            given |= self._detector.options()
            given["detect"] = given.pop("kind")
        fixed = settings.request(settings.images.layers) if self.with_mask.value else None
        places = (Path(os.path.abspath(path)) for path in (folder, output or os.path.join(folder, "filled")))
        return FolderJob(next(places), next(places), settings.methods.method, given, fixed)

    def _show_command(self) -> None:
        self.command.clear()
        with suppress(InpaintError):  # Apply says what is missing.
            self.command.setPlainText(self._job().command)

    def _enable_button(self) -> None:
        self.button.enabled = not self.runner.busy

    def _start(self) -> None:
        self.runner.start(self._apply())

    def _apply(self) -> Task:
        job = self._job()
        self.command.setPlainText(job.command)
        self.failures.hide()
        finished: list[FileResult] = []
        try:
            yield Work("Filling the folder", partial(job.run, on_result=finished.append), [])
        finally:
            self._list_problems(finished)
        failed = sum(bool(each.error) for each in finished)
        earlier = sum(each.already_done for each in finished)
        filled = sum(bool(each.written) for each in finished)
        others = (f" {earlier} had been done before." if earlier else "") + (f" {failed} failed." if failed else "")
        return f"Filled {counted(filled, 'file')} into {job.output.name}.{others}"

    def _list_problems(self, results: list[FileResult]) -> None:
        lines = [f"Failed: {each.error}" for each in results if each.error]
        lines += [f"{each.image.name}: {warning}" for each in results for warning in each.warnings]
        lines += [f"{each.image.name}: {each.change}" for each in results if each.change]
        self.failures.setPlainText("\n".join(lines))
        self.failures.setVisible(bool(lines))
