import pytest
from PIL import Image
from skimage import data

from inpaint_engine.cli import main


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
