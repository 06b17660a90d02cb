import os
import shutil

import pytest
from PIL import Image
from skimage import data

from inpaint_engine.cli import main

_NO_NETWORK = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def inpaint_command(tmp_path, monkeypatch):
    """Runs the command in a folder that holds `cat.png`, and returns its exit code."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(data.chelsea()[60:156, 100:228]).save("cat.png")

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(map(str, arguments)))
        return stop.value.code or 0

    return run


@pytest.fixture(scope="module")
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=_NO_NETWORK)


@pytest.fixture
def visit(chromium):
    """Opens a file in a fresh profile. A script error, or a request for anything else, fails the test."""
    faults, contexts = [], []

    def open_page(path, width=1280):
        url = path.resolve().as_uri()
        contexts.append(chromium.new_context(viewport={"width": width, "height": 800}, offline=True))
        page = contexts[-1].new_page()
        page.on("pageerror", faults.append)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("request", lambda sent: sent.url.startswith((url, "data:", "blob:")) or faults.append(sent.url))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
