"""What is said of a file that cannot be decoded."""

from pathlib import Path

from ..core.errors import InpaintError


class Truncated(Exception):
    """The file ends before its content does."""


def unreadable(path: Path, error: Exception) -> InpaintError:
    """Return the error to show for whatever a decoder raised, since damaged files make decoders raise errors of any
    type.
    """
    cause = " ".join(str(error).split()).rstrip(".") or type(error).__name__
    if isinstance(error, MemoryError):
        return InpaintError(f"There is not enough memory to read {path}: close other programs.")
    if isinstance(error, Truncated | EOFError) or "truncated" in cause.lower():
        return InpaintError(f"{path} is truncated: copy or download it again.")
    return InpaintError(f"{path} is damaged or unusual ({cause}): save it again from another program.")
