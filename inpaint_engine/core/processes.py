"""Starting this Python again, for work that is better done in a process of its own."""

import subprocess
import sys
from pathlib import Path

NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_PROGRAM = "import sys; count = int(sys.argv[1]); sys.path[:] = sys.argv[2 + count :]; from {} import {} as run; "
_PROGRAM += "run(*sys.argv[2 : 2 + count])"


def python_command(module: str, function: str, *arguments: str) -> list[str] | None:
    """Return the command that calls a function with text arguments, or None inside a frozen or embedding program."""
    if not Path(sys.executable or "").name.lower().startswith("python") or hasattr(sys, "frozen"):
        return None
    paths = (str(Path(each).absolute()) if Path(each).exists() else str(each) for each in sys.path)
    return [sys.executable, "-c", _PROGRAM.format(module, function), str(len(arguments)), *arguments, *paths]
