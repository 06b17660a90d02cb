"""What GIMP runs. The installer puts this above the package, under the plug-in's name and with a `#!` line."""

import os
import sys

_SYSTEM_PYTHON = "/usr/bin/python3"


def _leave_foreign_python():
    # type: () -> None
    """GIMP 3 started from a shell with a virtual environment finds that Python first, which lacks GIMP's bindings."""
    try:
        import gi  # noqa: F401
    except ImportError:
        if sys.executable == _SYSTEM_PYTHON or not os.path.exists(_SYSTEM_PYTHON):
            raise
        os.execv(_SYSTEM_PYTHON, [_SYSTEM_PYTHON, "-E"] + sys.argv)


if __name__ == "__main__":
    if sys.version_info[0] >= 3:
        _leave_foreign_python()
    folder = os.path.dirname(os.path.abspath(__file__))
    sys.path.insert(0, folder)
    from inpaint_plug_in import procedures

    procedures.main(os.path.join(folder, "engine.json"))
