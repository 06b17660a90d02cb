"""What GIMP runs. The installer puts this above the package, under the plug-in's name and with a `#!` line."""

import io
import json
import os
import sys

_SYSTEM_PYTHON = "/usr/bin/python3"


def _leave_foreign_python():
    # type: () -> None
    """Start again without the user's virtual environment, whose Python lacks GIMP's bindings but is found first."""
    from importlib.util import find_spec

    if find_spec("gi") is None and sys.executable != _SYSTEM_PYTHON and os.path.exists(_SYSTEM_PYTHON):
        os.execv(_SYSTEM_PYTHON, [_SYSTEM_PYTHON, "-E"] + sys.argv)


def _main():
    # type: () -> None
    folder = os.path.dirname(os.path.abspath(__file__))
    sys.path.insert(0, folder)
    from inpaint_plug_in import procedures
    from inpaint_plug_in.texts import native

    with io.open(os.path.join(folder, "engine.json"), encoding="utf-8") as stream:
        procedures.main(native(json.load(stream)))


if __name__ == "__main__":
    if sys.version_info[0] >= 3:
        _leave_foreign_python()
    _main()
