"""Writing so that a kill or a full disk leaves neither half a file nor a damaged original."""

import errno
import os
import shutil
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from secrets import token_hex

from ..core.errors import InpaintError

_PARTIAL = ".inpaint-partial"
_MANY_FILES = 200


def check_writable(path: str | os.PathLike[str], overwrite: bool = False) -> None:
    """Raise now what `atomic_write` would raise after the work is done."""
    path = Path(path)
    if not os.path.isdir(path.parent):
        raise InpaintError(f"Cannot write {path}: the folder {path.parent} does not exist. Make it, or choose another.")
    if _is_too_long(path):
        raise InpaintError(f"Cannot write {path}: the name is too long. Choose a shorter one.")
    if os.path.lexists(path) and not overwrite:
        raise InpaintError(f"{path} already exists: choose another name, or pass --overwrite to replace it.")
    if os.path.exists(path) and not (path.is_file() or path.is_dir()):
        raise InpaintError(f"Cannot write {path}: it is not an ordinary file. Choose another name.")
    if not os.access(real_path(path).parent, os.W_OK | os.X_OK):
        raise InpaintError(f"Cannot write {path}: its folder is read-only. Choose another.")


def make_folders(*folders: Path | None) -> None:
    for folder in filter(None, folders):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InpaintError(f"Cannot make the folder {folder}: {error.strerror}. Choose another.") from error


def real_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with links followed, where the system can.

    Windows cannot for very long names and on some drives.
    """
    try:
        return Path(os.path.realpath(path))
    except OSError:
        return Path(os.path.abspath(path))


def _is_too_long(path: Path) -> bool:
    try:
        os.lstat(path)
    except OSError as error:
        return error.errno == errno.ENAMETOOLONG
    return False


@contextmanager
def atomic_write(path: str | os.PathLike[str], overwrite: bool = False) -> Iterator[Path]:
    """Yield a hidden path beside `path`, with nothing at it.

    The file or folder made there becomes `path` on success.
    """
    check_writable(path, overwrite)
    target = real_path(path)  # A link stays a link.
    temporary = target.with_name(f".{token_hex(8)}{_PARTIAL}")
    try:
        yield temporary
        _publish(temporary, target, overwrite)
    except FileExistsError as error:
        raise InpaintError(f"{path} already exists: choose another name, or pass --overwrite to replace it.") from error
    except OSError as error:
        if _is_in_use(error, target):
            raise InpaintError(
                f"Cannot replace {path}: it is open in another program, or read-only. Close it and try again."
            ) from error
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cure = "Free some space, or choose another folder." if full else "Choose another place."
        raise InpaintError(f"Cannot write {path}: {error.strerror or error}. {cure}") from error
    finally:
        _remove(temporary)


def _is_in_use(error: OSError, target: Path) -> bool:
    """Return whether an error means that another program has the file open.

    Windows then only says that access is denied.
    """
    return getattr(error, "winerror", None) in (5, 32, 33) and error.filename2 is not None and target.exists()


def _publish(temporary: Path, target: Path, overwrite: bool) -> None:
    if temporary.is_dir():
        _publish_folder(temporary, target, overwrite)
        return
    with open(temporary, "rb+") as file:
        os.fsync(file.fileno())
    if overwrite:
        with suppress(OSError):
            os.chmod(temporary, stat.S_IMODE(target.stat().st_mode))
        os.replace(temporary, target)
        return
    try:
        os.link(temporary, target)  # Unlike a rename, this fails if the name was taken meanwhile.
    except OSError:  # Or the file system has no links.
        if os.path.lexists(target):
            raise FileExistsError from None
        os.replace(temporary, target)


def _publish_folder(temporary: Path, target: Path, overwrite: bool) -> None:
    _flush_folder(temporary)
    if not target.exists():
        os.rename(temporary, target)
        return
    if not overwrite:
        raise FileExistsError
    if not target.is_dir():
        raise NotADirectoryError(errno.ENOTDIR, "it is a file and the result is a folder")
    earlier = target.with_name(f"{target.name}.replaced-{token_hex(4)}")  # Visible, should we be killed here.
    os.rename(target, earlier)
    try:
        os.rename(temporary, target)
    except BaseException:
        os.rename(earlier, target)
        raise
    _remove(earlier)


def _flush_folder(folder: Path) -> None:
    """Flush a folder's files to disk, or a power cut could leave empty chunks in place of the old image."""
    files = [Path(top, name) for top, _, names in os.walk(folder) for name in names]
    if len(files) > _MANY_FILES and sys.platform == "linux":  # Only there does it wait for the disk.
        os.sync()
        return
    for path in files:
        with open(path, "rb+") as file:
            os.fsync(file.fileno())


def _remove(path: Path) -> None:
    if os.path.isdir(path):
        shutil.rmtree(path, ignore_errors=True)
    else:
        with suppress(OSError):
            path.unlink()
