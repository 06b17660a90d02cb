"""Asking before the model is downloaded."""

from qtpy.QtWidgets import QApplication, QMessageBox

from inpaint_engine import InpaintError
from inpaint_engine.editing.basics import weights

_agreed: list[bool] = []


def need_model_at_hand() -> None:
    """Raise unless the model is on this computer, or the user agrees that the next work downloads it."""
    if weights.local_folder() is None and not _agreed:
        buttons = QMessageBox.StandardButton
        answer = QMessageBox.question(QApplication.activeWindow(), "Inpaint", weights.MODEL.download_question)
        if answer != buttons.Yes:
            raise InpaintError("The model was not downloaded: paint over the thing, or try again and say yes.")
        _agreed.append(True)
