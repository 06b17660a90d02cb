"""Finding a model's file: in a folder that the user names, in the Hugging Face hub's cache, or by downloading it."""

import hashlib
import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from ..core.errors import InpaintError
from ..core.progress import Report, announce, ignore_progress

_CLIENT_SETTINGS = {
    "HF_HUB_DISABLE_XET": True,  # Xet swallows what a progress bar raises, so it cannot be cancelled.
    "HF_HUB_DISABLE_TELEMETRY": True,
    "DOWNLOAD_CHUNK_SIZE": 1 << 18,  # Progress is reported, and a cancel is heard, after each chunk.
}
_client_lock = threading.Lock()


@dataclass(frozen=True)
class Model:
    """One file on the hub, at one revision."""

    purpose: str  # The subject of a sentence, such as "Selecting by a click"
    repository: str
    revision: str
    file: str
    sha256: str
    megabytes: float
    folder_variable: str  # The environment variable that names a folder with the file, for use with no network

    @property
    def name(self) -> str:
        """The name under which a record lists the model."""
        folder = os.environ.get(self.folder_variable)
        return f"folder {Path(folder).name}" if folder else self.repository

    @property
    def download_question(self) -> str:
        return (
            f"{self.purpose} needs the model {self.repository} ({self.megabytes:g} MB), which is downloaded once from "
            "huggingface.co. Your pictures never leave this computer. Download it now?"
        )

    @property
    def is_missing(self) -> bool:
        """Whether using it would start a download."""
        return self.local_folder() is None

    def path(self, progress: Report = ignore_progress) -> Path:
        """Return the checked file, and download it if need be."""
        return (self.local_folder() or self.download(progress)) / self.file

    def local_folder(self) -> Path | None:
        """Return the folder that holds the intact file, or None if it has to be downloaded. It uses no network."""
        if named := os.environ.get(self.folder_variable):
            path = Path(named, self.file)
            if self._is_intact(path):
                return path.parent
            is_there = os.path.isfile(path)
            fault = (
                f"whose {self.file} is damaged, unreadable or another model"
                if is_there
                else f"which has no {self.file}"
            )
            raise InpaintError(
                f"{self.folder_variable} names {named}, {fault}: copy it there from {self._address}, or unset the "
                "variable."
            )
        cached = self._cached()
        return cached.parent if cached and self._is_intact(cached) else None

    def download(self, progress: Report = ignore_progress) -> Path:
        """Fetch the file into the hub's cache, and return its folder. An exception raised in `progress` stops it.

        Other programs share that cache, so a damaged file is never deleted, and is only replaced by a new download.
        """
        from huggingface_hub import hf_hub_download
        from tqdm import tqdm

        stops: list[BaseException] = []
        expected = self.megabytes * 1e6

        class Reporting(tqdm):
            def __init__(self, *_: Any, initial: int = 0, **__: Any) -> None:
                super().__init__(disable=True)
                self._bytes = initial

            def update(self, n: float | None = 1) -> None:
                self._bytes += int(n or 0)
                try:
                    progress(min(self._bytes / expected, 1.0))
                except BaseException as stop:
                    stops.append(stop)
                    raise

        cached = self._cached()
        replaces = cached is not None and not self._is_intact(cached)
        announce(
            f"Downloading the model {self.repository} ({self.megabytes:g} MB) from huggingface.co. "
            + ("The copy on this computer is damaged." if replaces else "This happens once.")
        )
        try:
            with _configured_client():
                path = hf_hub_download(
                    self.repository, self.file, revision=self.revision, force_download=replaces, tqdm_class=Reporting
                )
        except Exception as error:  # The hub's client passes on the errors of several network libraries.
            if stops:
                raise stops[0] from None
            raise self._failure(_cause(error)) from error
        if not self._is_intact(Path(path)):
            raise self._failure("what arrived has the wrong checksum")
        return Path(path).parent

    @property
    def _address(self) -> str:
        return f"https://huggingface.co/{self.repository}/resolve/{self.revision}/{self.file}"

    def _cached(self) -> Path | None:
        from huggingface_hub import try_to_load_from_cache

        try:
            found = try_to_load_from_cache(self.repository, self.file, revision=self.revision)
        except OSError:  # The download then names what is wrong with the cache.
            return None
        return Path(found) if isinstance(found, str) else None

    def _is_intact(self, path: Path) -> bool:
        try:
            status = path.stat()
            return _checksum(path, (status.st_ino, status.st_size, status.st_mtime_ns)) == self.sha256
        except OSError:
            return False

    def _failure(self, cause: str) -> InpaintError:
        return InpaintError(
            f"The model {self.repository} could not be downloaded: {cause}. Try again, or save {self._address} in a "
            f"folder and name that folder in {self.folder_variable}."
        )


@cache
def _checksum(path: Path, _version: tuple[int, ...]) -> str:
    """Read each version of a file once, since the editors ask for the model at every click."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _configured_client() -> Iterator[None]:
    """Change the hub client's settings, which the whole process shares, for one download. It logs no retries."""
    from huggingface_hub import constants

    logger = logging.getLogger("huggingface_hub")
    with _client_lock:
        before, level = {name: getattr(constants, name) for name in _CLIENT_SETTINGS}, logger.level
        vars(constants).update(_CLIENT_SETTINGS)
        logger.setLevel(logging.ERROR)
        try:
            yield
        finally:
            vars(constants).update(before)
            logger.setLevel(level)


def _cause(error: Exception) -> str:
    """Say why a download failed. The client wraps some of the errors that it meets."""
    from huggingface_hub import constants

    if constants.HF_HUB_OFFLINE:
        return "HF_HUB_OFFLINE forbids it"
    if isinstance(error, OSError) and error.errno:
        return f"{constants.HF_HUB_CACHE} cannot be written ({error.strerror})"
    for each in (error, error.__cause__):
        if (response := getattr(each, "response", None)) is not None:
            return f"the server refused it with the status {response.status_code}"
    return f"the connection failed ({type(error.__cause__ or error).__name__})"
