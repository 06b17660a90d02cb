"""Finding the model's files: in a folder that the user names, in the hub's cache, or by downloading them."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InpaintError
from ..extras import has_extra, need_extra
from ..progress import Report, announce

MODEL = "facebook/sam2.1-hiera-tiny"
MEGABYTES = 156
FOLDER_VARIABLE = "INPAINT_OBJECT_MODEL"
DOWNLOAD_QUESTION = (
    f"Selecting by a click needs the model {MODEL} ({MEGABYTES} MB), which is downloaded once from huggingface.co. "
    "Your pictures never leave this computer. Download it now?"
)
_FILES = ("config.json", "model.safetensors")


def need_objects() -> None:
    need_extra("objects", "Selecting a thing by a click")


def model_name() -> str:
    """Return the name under which a record lists the model."""
    folder = os.environ.get(FOLDER_VARIABLE)
    return f"folder {Path(folder).name}" if folder else MODEL


def local_folder() -> Path | None:
    """Return the folder that holds the model, or None if it has to be downloaded. It uses no network."""
    if named := os.environ.get(FOLDER_VARIABLE):
        for name in _FILES:
            if not os.path.isfile(Path(named, name)):
                raise InpaintError(
                    f"{FOLDER_VARIABLE} names {named}, which has no {name}: copy {' and '.join(_FILES)} there from "
                    f"huggingface.co/{MODEL}, or unset the variable."
                )
        return Path(named)
    if not has_extra("objects"):
        return None
    from huggingface_hub import try_to_load_from_cache

    found = [try_to_load_from_cache(MODEL, name) for name in _FILES]
    return Path(str(found[0])).parent if all(isinstance(each, str) for each in found) else None


def download(progress: Report = float) -> Path:
    """Fetch the model into the hub's cache. An exception raised in `progress` stops the download."""
    need_objects()
    from huggingface_hub import hf_hub_download
    from tqdm import tqdm

    stops: list[BaseException] = []

    class Reporting(tqdm):
        def __init__(self, *_: Any, initial: int = 0, **__: Any) -> None:
            super().__init__(disable=True)
            self._bytes = initial

        def update(self, n: float | None = 1) -> None:
            self._bytes += int(n or 0)
            try:
                progress(min(self._bytes / (MEGABYTES * 1e6), 1.0))
            except BaseException as stop:
                stops.append(stop)
                raise

    announce(f"Downloading the model {MODEL} ({MEGABYTES} MB) from huggingface.co. This happens once.")
    try:
        paths = [hf_hub_download(MODEL, name, tqdm_class=Reporting) for name in _FILES]
    except Exception as error:  # The hub's client passes on the errors of several network libraries.
        if stops:
            raise stops[0] from None
        raise InpaintError(
            f"The model {MODEL} could not be downloaded from huggingface.co ({type(error).__name__}). Check the "
            f"network and the free disk space and try again, or name a folder that holds it in {FOLDER_VARIABLE}."
        ) from error
    return Path(paths[0]).parent


def damaged(folder: Path) -> InpaintError:
    """Return the error for files that cannot be loaded. Downloaded ones are removed, so that a retry fetches them."""
    if os.environ.get(FOLDER_VARIABLE):
        return InpaintError(f"The model in {folder} is damaged or of another kind: copy it again from {MODEL}.")
    for path in (each for name in _FILES for each in ((folder / name).resolve(), folder / name)):
        with suppress(OSError):
            path.unlink()
    return InpaintError(f"The download of the model {MODEL} was damaged, and has been removed: try again.")
