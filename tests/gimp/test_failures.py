"""One clear message and the image as it was, in the real editors."""

import json
from contextlib import contextmanager

import pytest

from tests.gimp.harness.document import Document
from tests.gimp.harness.editor import eventually
from tests.gimp.harness.pictures import OBJECT, grainy


@pytest.fixture
def document(editor):
    selected = Document(editor, grainy(), grouped=True)
    selected.select(*OBJECT)
    return selected


def test_no_selection(document):
    document.call("gimp-selection-none")
    assert "Nothing is selected" in document.refusal("selection")


def test_a_group_a_mask_or_a_channel_as_the_drawable(editor, document):
    mask = editor.call("gimp-layer-create-mask", document.source, 0)
    editor.call("gimp-layer-add-mask", document.source, mask)
    assert "group is active" in document.refusal("selection", drawable=document.group)
    assert "mask is active" in document.refusal("selection", drawable=mask)
    assert "channel" in document.refusal("selection", drawable=document.call("gimp-selection-save"))


def test_an_indexed_image_is_told_what_to_do(editor):
    document = Document(editor, grainy())
    document.select(*OBJECT)
    document.call("gimp-image-convert-indexed", 0, 0, 16, False, False, "")
    assert "Image > Mode > RGB" in document.refusal("selection")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("grow=ünf", "grow cannot be 'ünf'"),
        ("channel=Nö", 'no channel "Nö"'),
        ("guide_path=", "no path"),
        ("output=x", "in-place"),
    ],
)
def test_bad_options(document, options, expected):
    assert expected in document.refusal("selection-with-options", options)


@contextmanager
def engine_command(editor, change):
    path = editor.plug_in / "engine.json"
    original = path.read_text()
    description = json.loads(original)
    description["launch"]["command"] = change(description["launch"]["command"])
    path.write_text(json.dumps(description))
    try:
        yield
    finally:
        path.write_text(original)


def test_a_missing_engine(editor, document):
    with engine_command(editor, lambda command: ["/göne/python", *command[1:]]):
        message = document.refusal("selection")
    assert "/göne/python" in message
    assert "inpaint gimp install" in message


def test_a_crashed_engine(editor, document):
    with engine_command(editor, lambda command: [command[0], "-c", "import numbá"]):
        message = document.refusal("selection")
    assert "No module named 'numbá'" in message
    assert "inpaint gimp check" in message


def test_the_work_stops_when_gimp_kills_the_plug_in_as_cancel_does(editor, document):
    code = f"""
import time, inpaint_gimp.worker.filling
from inpaint_gimp.worker.__main__ import main
def endless(*_, progress, **__):
    open('{editor.folder}/filling', 'w')
    try:
        while True:
            progress(0.5), time.sleep(0.02)
    finally:
        open('{editor.folder}/stopped', 'w')
inpaint_gimp.worker.filling.fill_patch = endless
main()"""
    before = document.state()
    with engine_command(editor, lambda command: [command[0], "-c", code, "--idle", "1"]):
        editor.send("run", "python-fu-inpaint-selection", document.image, document.source)
        eventually((editor.folder / "filling").exists)
    (plug_in,) = editor.descendants("inpaint-engine.py")
    plug_in.kill()
    assert not editor.answer()["worked"]
    eventually((editor.folder / "stopped").exists)
    assert document.state() == before


@pytest.mark.parametrize(
    ("statement", "name"),
    [
        ("gimpfu.pdb.plug_in_gauss(image)", "pdb.plug_in_gauss"),
        ("gimpfu.gimp.Display(image)", "gimp.Display"),
        ("gimpfu.PF_FONT", "gimpfu.PF_FONT"),
        ("image.flatten()", "Image.flatten"),
        ("image.filename = 'a'", "Image.filename"),
    ],
)
@pytest.mark.parametrize("editor", ["3"], indirect=True, ids=["gimp3"])
def test_the_shim_names_a_call_that_it_lacks(editor, statement, name):
    assert f"shim for GIMP 3 has no {name}" in editor.ask_the_shim(editor.plug_in, statement)
