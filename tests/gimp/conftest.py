import os

import pytest

from tests.gimp.harness.editor import VERSIONS, Editor, why_missing


@pytest.fixture(scope="session")
def open_editor(tmp_path_factory):
    """Installs the plug-in in a new profile of a real GIMP. A missing GIMP is a skip, but in CI a failure."""

    def prepared(version):
        if reason := why_missing(version):
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"GIMP {version} is missing: {reason}")
        return Editor(version, tmp_path_factory.mktemp("gimp"))

    return prepared


@pytest.fixture(scope="session")
def running_editors():
    editors = {}
    yield editors
    for each in editors.values():
        each.close()


@pytest.fixture(params=VERSIONS, ids=lambda version: f"gimp{version}")
def editor(request, open_editor, running_editors):
    """Each GIMP is started once, without windows."""
    if request.param not in running_editors:
        running_editors[request.param] = open_editor(request.param).start()
    return running_editors[request.param]
