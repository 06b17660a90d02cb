import os
import shutil
from pathlib import Path

import pytest

from tests import browsers

_NO_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def public_data():
    """The folder of public images that `INPAINT_DATA` names. They may not be redistributed, so it is optional."""
    folder = Path(os.environ.get("INPAINT_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public images are absent; set INPAINT_DATA to their folder")
    return folder


@pytest.fixture(scope="session")
def object_model():
    """The folder of the real model, which is downloaded if need be. In CI its absence is a failure."""
    from inpaint_engine import InpaintError
    from inpaint_engine.objects import weights

    try:
        return weights.local_folder() or weights.download()
    except InpaintError as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"the model for clicks is missing: {error}")


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_NO_NETWORK)


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Firefox is not on PATH")
    with browsers.started_firefox(path, tmp_path_factory.mktemp("firefox")) as browser:
        yield browser


@pytest.fixture(params=["chromium", "firefox"])
def browser(request):
    """Each browser in turn, behind the same few methods."""
    started = request.getfixturevalue(request.param)
    return browsers.Chromium(started) if request.param == "chromium" else started


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name in ("gimp", "napari"):  # Each editor is started once, and has its display to itself.
            item.add_marker(pytest.mark.xdist_group(item.path.parent.name))
        if {"object_model", "chromium", "browser"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
