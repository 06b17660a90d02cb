"""gimpfu's exceptions, and the one for what this shim lacks."""

from typing import Any, NoReturn


class error(RuntimeError):
    """A procedure has failed."""


class CancelError(RuntimeError):
    """Ends a procedure: as cancelled, or with a text as failed."""


class Lacking(AttributeError):
    """Part of GIMP 2.10's API that the shim does not supply."""


def fail(message: str) -> NoReturn:
    """End the procedure. GIMP 3 shows the message to a user, and hands it to a script."""
    raise error(message)


def lacking(owner: str, name: str) -> Exception:
    return Lacking(f"The gimpfu shim for GIMP 3 has no {owner}.{name}")


class Strict:
    """A base class that raises `Lacking` for any attribute that it does not have, whether that is read or set."""

    def __getattr__(self, name: str) -> Any:
        raise lacking(type(self).__name__, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and getattr(getattr(type(self), name, None), "fset", None) is None:
            raise lacking(type(self).__name__, f"{name} that can be set")
        super().__setattr__(name, value)
