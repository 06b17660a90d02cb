"""Filling a folder with the settings on screen, and the command that does the same."""

import os
import shlex
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from inpaint_engine import InpaintError
from inpaint_engine.core.boxes import whole
from inpaint_engine.filejob.batch import Batch
from inpaint_engine.filejob.options import FileOptions, flag, read_options
from inpaint_engine.filejob.outputs import FileResult
from inpaint_engine.files.codings import Picture
from inpaint_engine.files.image_file import Metadata
from inpaint_engine.files.opening import read_image
from inpaint_engine.files.saving import save_pictures
from inpaint_engine.methods.base import Method
from inpaint_engine.methods.options import options_of

from .fill_request import Request
from .warm_up import wait_until_warm


@dataclass(frozen=True)
class FolderJob:
    folder: Path
    output: Path
    method: Method
    settings: dict[str, Any]  # By the names of the command's flags
    fixed: Request | None  # Has the mask, source and guide for every file

    @property
    def mark_files(self) -> dict[str, Path]:
        return {role: self.output / f"fixed.{role}.tif" for role in (self.fixed.marks if self.fixed else ())}

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments that differ from the defaults."""
        usual, method = FileOptions(), self.method
        return {
            **self.mark_files,
            **{name: value for name, value in self.settings.items() if value != getattr(usual, name)},
            **({} if method.name == usual.method.name else {"method": method.name}),
            **{
                each.name: value for each in options_of(method) if (value := getattr(method, each.name)) != each.default
            },
            **({"avoid": "similar"} if self.fixed and self.fixed.avoids_similar else {}),
            "save_mask": True,
            "resume": True,
            "output": f"{self.output}{os.sep}",
        }

    @property
    def command(self) -> str:
        words = ["inpaint", "fill", str(self.folder)]
        for name, value in self.arguments.items():
            for each in value if isinstance(value, tuple) else [value]:
                words += [flag(name if each else f"no_{name}")] if isinstance(each, bool) else [flag(name), str(each)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)

    def run(self, progress: Callable[[float], None], on_result: Callable[[FileResult], None]) -> list[FileResult]:
        if not self.folder.is_dir():
            raise InpaintError(f"{self.folder} is no folder: choose the one that holds the images.")
        if self.output.resolve() == self.folder.resolve():
            raise InpaintError("The results would replace the images: choose another folder for them.")
        self._save_marks()
        wait_until_warm(progress)
        return Batch((self.folder,), read_options(self.arguments)).run(progress, on_result)

    def _save_marks(self) -> None:
        for role, path in self.mark_files.items():
            assert self.fixed is not None
            marks = _drawn(self.fixed, role)
            if os.path.exists(path) and np.array_equal(read_image(path).pixels, marks):
                continue
            if os.path.exists(path) and not self.settings["overwrite"]:
                raise InpaintError(
                    f"{self.output} was filled with another {role}: choose another folder, or tick Replace results."
                )
            try:
                self.output.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InpaintError(f"Cannot make the folder {self.output}: {error.strerror}. Choose another.") from None
            save_pictures(path, [Picture(marks, "YX".rjust(marks.ndim, "I"), "data")], Metadata(), overwrite=True)


def _drawn(request: Request, role: str) -> np.ndarray:
    """Return a mask as an array. It is one plane if it is the same for all."""
    request.check_source_and_guide()
    marks = request.draw(role, whole(request.images.shape))
    if role == "mask" and request.span is not None:
        inside = np.zeros(request.images.shape, bool)
        inside[request.written] = True
        marks = marks & inside
    if not marks.any():
        raise request.mask_misses()
    planes = marks.reshape(-1, *marks.shape[-2:])
    marks = planes[0] if (planes == planes[0]).all() else np.broadcast_to(marks, request.images.shape)
    return marks * np.uint8(255) if marks.dtype == bool else marks
