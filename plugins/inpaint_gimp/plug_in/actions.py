"""What the procedures do. None changes the image before the worker has answered, so a failure leaves it as it was."""

import json

from gimpfu import CHANNEL_OP_ADD, CHANNEL_OP_REPLACE, PARASITE_UNDOABLE, gimp, pdb

from .drawables import selection_bounds, sharp_selecting, undo_step, write_pieces
from .outputs import check_writable, place
from .scene import Scene
from .stack import Stack
from .texts import OUTPUTS, Refusal, take_truth

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

    from .engine import Engine  # noqa: F401

_LAST_SEARCH = "inpaint-engine-defects"  # A parasite that is not saved: where was searched, and what was selected
_DEFECT_OPTIONS = ("kind", "sensitivity", "max_size", "shade", "add")


def inpaint_selection(engine, image, drawable, options):
    # type: (Engine, Any, Any, dict[str, Any]) -> Any
    with selection_scene(image, drawable, options) as scene:
        answer = _ask(engine, "selection", "Inpainting", scene, options)
    return keep(scene, answer)


def check_selected(image):
    # type: (Any) -> list[int]
    selected = selection_bounds(image)
    if selected is None:
        raise Refusal("Nothing is selected. Select what you want to remove, with a little room around it.")
    return selected


def selection_scene(image, drawable, options):
    # type: (Any, Any, dict[str, Any]) -> Scene
    """The options that name things in the image are used up here, and the worker checks the rest."""
    stack, selected = Stack(image, drawable), check_selected(image)
    output = options.pop("output", OUTPUTS[0])
    if output not in OUTPUTS:
        raise Refusal("output cannot be '%s': give one of %s." % (output, ", ".join(OUTPUTS)))
    merged = take_truth(options, "sample_merged") or (output != "in-place" and stack.is_baked_over(selected))
    if merged:
        stack.sample_merged()
    scene = Scene(stack)
    scene.facts.update(output=output, target=stack.target(output))
    if "channel" in options or options.get("sample") == "channel":
        scene.add_channel(options.pop("channel", ""))
        options.setdefault("sample", "channel")
    if "guide_layer" in options:
        scene.add_guide_layer(options.pop("guide_layer"))
    if "guide_path" in options:
        scene.add_guide_path(options.pop("guide_path"))
    if merged:
        scene.add_merged(scene.facts["canvas"])
    return scene


def keep(scene, answer):
    # type: (Scene, dict[str, Any]) -> Any
    """Put the answer into the image, as one undo step. Returns the layer that holds it."""
    check_writable(scene.stack, answer)
    with undo_step(scene.stack.image):
        return place(scene.stack, answer, scene.facts.get("output", OUTPUTS[0]))


def fill_transparency(engine, image, drawable):
    # type: (Engine, Any, Any) -> Any
    with Scene(Stack(image, drawable)) as scene:
        answer = _ask(engine, "transparency", "Filling transparency", scene, {})
    return keep(scene, answer)


def merge_fills(engine, image, drawable):
    # type: (Engine, Any, Any) -> Any
    stack = Stack(image, drawable)
    if not stack.patches:
        raise Refusal("This layer has no visible fills to merge. Click the layer that you retouched.")
    with Scene(stack) as scene:
        answer = _ask(engine, "merge", "Merging fills", scene, {})
    return keep(scene, answer)


def uncrop(engine, image, drawable, margins, seed):
    # type: (Engine, Any, Any, list[int], int) -> None
    left, right, top, bottom = margins
    if min(margins) < 0 or max(margins) == 0:
        raise Refusal("Give a margin of one pixel or more on at least one side, and none below zero.")
    stack = Stack(image, drawable)
    stack.sample_merged()
    width, height = image.width + left + right, image.height + top + bottom
    with Scene(stack) as scene:
        scene.add_merged([-left, -top, width, height])
        answer = _ask(engine, "uncrop", "Uncropping", scene, {"seed": seed})
    with undo_step(image):
        if answer["pieces"]:  # Layers that reach beyond the canvas may cover the margin already.
            place(stack, answer)
        pdb.gimp_image_resize(image, width, height, left, top)


def select_defects(engine, image, drawable, options):
    # type: (Engine, Any, Any, dict[str, Any]) -> None
    for name in sorted(set(options) - set(_DEFECT_OPTIONS)):
        raise Refusal("There is no option '%s': use %s." % (name, ", ".join(_DEFECT_OPTIONS)))
    area = [0, 0, image.width, image.height] if take_truth(options, "add") else searched_before(image)
    with Scene(Stack(image, drawable)) as scene:
        answer = _ask(engine, "defects", "Finding defects", scene, dict(options, area=area) if area else options)
    channel = pdb.gimp_channel_new(image, image.width, image.height, "Defects", 50, (0, 0, 0))
    write_pieces(channel, answer["pieces"])
    with undo_step(image), sharp_selecting():
        pdb.gimp_image_insert_channel(image, channel, None, 0)
        try:
            pdb.gimp_image_select_item(image, CHANNEL_OP_ADD if area else CHANNEL_OP_REPLACE, channel)
        finally:
            pdb.gimp_image_remove_channel(image, channel)
            pdb.gimp_image_set_active_layer(image, drawable)
        record = json.dumps([answer["searched"], selection_bounds(image)])
        image.attach_new_parasite(_LAST_SEARCH, PARASITE_UNDOABLE, record)
    if not answer["pieces"]:
        gimp.message("No defects were found. Try a higher sensitivity, a larger size or another kind.")
    elif answer["warning"]:
        gimp.message(answer["warning"])


def searched_before(image):
    # type: (Any) -> list[int] | None
    """If what is selected is the last search's result, the rectangle that it searched."""
    parasite = image.parasite_find(_LAST_SEARCH)
    searched, selected = json.loads(parasite.data.rstrip(b"\0").decode("ascii")) if parasite else (None, None)
    return searched if selected and selected == selection_bounds(image) else None


def _ask(engine, action, title, scene, options):
    # type: (Engine, str, str, Scene, dict[str, Any]) -> dict[str, Any]
    def report(share, text):
        # type: (float, str) -> None
        if text != shown["text"]:
            pdb.gimp_progress_set_text(text or title)
        if abs(share - shown["share"]) >= 0.02:  # GIMP redraws its bar at each call.
            shown["share"] = share
            gimp.progress_update(share)
        shown["text"] = text

    shown = {"text": "", "share": 0.0}  # type: dict[str, Any]
    gimp.progress_init(title)
    try:
        return engine.run({"action": action, "scene": scene.facts, "options": options}, scene.read, report)
    finally:
        pdb.gimp_progress_end()
