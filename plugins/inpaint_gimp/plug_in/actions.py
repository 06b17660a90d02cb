"""What the procedures do. None changes the image before the worker has answered, so a failure leaves it as it was."""

import json

from gimpfu import CHANNEL_OP_ADD, CHANNEL_OP_REPLACE, PARASITE_UNDOABLE, gimp, pdb

from . import asking
from .drawables import selection_bounds, sharp_selecting, undo_step, write_pieces
from .outputs import check_writable, place
from .scene import Scene
from .stack import Stack
from .texts import OUTPUTS, Refusal, native, take_truth

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

    from .engine import Engine  # noqa: F401

_LAST_SEARCH = "inpaint-engine-defects"  # A parasite that is not saved: where and for what was searched, and the result
_HINTED = "inpaint-engine-hinted"  # Another, which says that the user has been told of Merge Fills
_DEFECT_OPTIONS = ("kind", "sensitivity", "max_size", "shade", "add")


def inpaint_selection(engine, image, drawable, options, has_agreed=False):
    # type: (Engine, Any, Any, dict[str, Any], bool) -> Any
    check_selected(image)
    left_over = dict(options)
    try:
        with scene_for(image, drawable, left_over) as scene:
            scene.facts["may_download"] = has_agreed or not asking.is_run_by_user()
            answer = _ask(engine, "selection", "Inpainting", scene, left_over)
    except Refusal as refusal:
        if refusal.cause == "NeedsDownload":
            asking.confirm_download(str(refusal))
            return inpaint_selection(engine, image, drawable, options, True)
        if refusal.cause != "EmptyLayer" or "merged" in scene.facts:
            raise
        return inpaint_selection(engine, image, drawable, dict(options, sample_merged=True), has_agreed)
    layer = keep(scene, answer)
    if hasattr(gimp, "is_run_by_user") and gimp.is_run_by_user():
        _advise(image, answer)
    return layer


def _advise(image, answer):
    # type: (Any, dict[str, Any]) -> None
    """Show the worker's advice.

    Each text is short enough for GIMP to show it in the status bar, and not in a window.
    """
    if answer["grow"]:
        gimp.message("The selection is tight. Undo and grow it by %d px." % answer["grow"])
    elif answer.get("whole") is False and not image.parasite_find(_HINTED):
        image.attach_new_parasite(_HINTED, 0, "1")
        gimp.message("Run Merge Fills before you rotate, recolour or paint.")


def check_selected(image):
    # type: (Any) -> list[int]
    selected = selection_bounds(image)
    if selected is None:
        raise Refusal("Nothing is selected. Select what you want to remove, with a little room around it.")
    return selected


def scene_for(image, drawable, options):
    # type: (Any, Any, dict[str, Any]) -> Scene
    """Return the scene that the worker is offered.

    Options that name things in the image are used here, and it checks the rest.
    """
    stack, selected = Stack(image, drawable), selection_bounds(image) or [0, 0, image.width, image.height]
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
    adds, (area, earlier) = take_truth(options, "add"), searched_before(image)
    kinds = _kinds(options)
    # A search for the same kind again takes the place of the earlier one, so all the others are repeated with it.
    others = [each for each in earlier if not kinds & _kinds(each)]
    replaces = not adds and (area is None or len(others) < len(earlier))
    area = [0, 0, image.width, image.height] if adds else area
    with Scene(Stack(image, drawable)) as scene:
        answers = [
            _ask(engine, "defects", "Finding defects", scene, dict(each, area=area) if area else each)
            for each in [options] + (others if replaces else [])
        ]
    keeps_own = adds and not earlier and selection_bounds(image)  # What the user selected cannot be found again.
    with undo_step(image), sharp_selecting():
        for number, answer in enumerate(answers):
            _select(image, answer["pieces"], CHANNEL_OP_REPLACE if replaces and not number else CHANNEL_OP_ADD)
        pdb.gimp_image_set_active_layer(image, drawable)
        record = [answers[0]["searched"], selection_bounds(image), [] if keeps_own else others + [options]]
        image.attach_new_parasite(_LAST_SEARCH, PARASITE_UNDOABLE, json.dumps(record))
    if not answers[0]["pieces"]:
        gimp.message("No defects were found. Try a higher sensitivity, a larger size or another kind.")
    elif answers[0]["warning"]:
        gimp.message(answers[0]["warning"])


def searched_before(image):
    # type: (Any) -> tuple[list[int] | None, list[dict[str, Any]]]
    """If the selection is the result of searches, return the rectangle that they searched and their options."""
    parasite = image.parasite_find(_LAST_SEARCH)
    record = native(json.loads(parasite.data.rstrip(b"\0").decode("ascii"))) if parasite else []
    is_current = len(record) == 3 and record[1] and record[1] == selection_bounds(image)
    return (record[0], record[2]) if is_current else (None, [])


def _kinds(options):
    # type: (dict[str, Any]) -> set[str]
    return set(str(options.get("kind", "dust")).replace("dirt", "dust,scratches").split(","))


def _select(image, pieces, operation):
    # type: (Any, list[Any], int) -> None
    channel = pdb.gimp_channel_new(image, image.width, image.height, "Defects", 50, (0, 0, 0))
    write_pieces(channel, pieces)
    pdb.gimp_image_insert_channel(image, channel, None, 0)
    try:
        pdb.gimp_image_select_item(image, operation, channel)
    finally:
        pdb.gimp_image_remove_channel(image, channel)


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
