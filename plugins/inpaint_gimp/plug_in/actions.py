"""What the procedures do. None changes the image before the worker has answered, so a failure leaves it as it was."""

from gimpfu import CHANNEL_OP_REPLACE, gimp, pdb

from .scene import Scene
from .stack import Stack, undo_step, write_pieces
from .texts import TRUTH, Refusal

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

    from .engine import Engine  # noqa: F401


def inpaint_selection(engine, image, drawable, options):
    # type: (Engine, Any, Any, dict[str, Any]) -> Any
    """The options that name things in the image are used up here, and the worker checks the rest."""
    stack = Stack(image, drawable)
    with Scene(stack) as scene:
        if scene.facts["selected"] is None:
            raise Refusal("Nothing is selected. Select what you want to remove, with a little room around it.")
        if "channel" in options or options.get("sample") == "channel":
            scene.add_channel(options.pop("channel", ""))
            options.setdefault("sample", "channel")
        if "guide_layer" in options:
            scene.add_guide_layer(options.pop("guide_layer"))
        if "guide_path" in options:
            scene.add_guide_path(options.pop("guide_path"))
        merged = str(options.pop("sample_merged", False))
        if merged.lower() not in TRUTH:
            raise Refusal("sample_merged cannot be '%s': give true or false." % merged)
        if TRUTH[merged.lower()]:
            scene.add_merged(scene.facts["canvas"])
        answer = _ask(engine, "selection", "Inpainting", scene, options)
    with undo_step(image):
        return stack.add(answer)


def fill_transparency(engine, image, drawable):
    # type: (Engine, Any, Any) -> Any
    stack = Stack(image, drawable)
    with Scene(stack) as scene:
        answer = _ask(engine, "transparency", "Filling transparency", scene, {})
    with undo_step(image):
        return stack.add(answer)


def uncrop(engine, image, drawable, margins, seed):
    # type: (Engine, Any, Any, list[int], int) -> None
    left, right, top, bottom = margins
    if min(margins) < 0 or max(margins) == 0:
        raise Refusal("Give a margin of one pixel or more on at least one side, and none below zero.")
    stack = Stack(image, drawable)
    width, height = image.width + left + right, image.height + top + bottom
    with Scene(stack) as scene:
        scene.add_merged([-left, -top, width, height])
        answer = _ask(engine, "uncrop", "Uncropping", scene, {"seed": seed})
    with undo_step(image):
        if answer["pieces"]:  # Layers that reach beyond the canvas may cover the margin already.
            stack.add(answer)
        pdb.gimp_image_resize(image, width, height, left, top)


def select_defects(engine, image, drawable, options):
    # type: (Engine, Any, Any, dict[str, Any]) -> None
    with Scene(Stack(image, drawable)) as scene:
        answer = _ask(engine, "defects", "Finding defects", scene, options)
    channel = pdb.gimp_channel_new(image, image.width, image.height, "Defects", 50, (0, 0, 0))
    write_pieces(channel, answer["pieces"])
    with undo_step(image):
        pdb.gimp_context_push()
        pdb.gimp_image_insert_channel(image, channel, None, 0)
        try:
            pdb.gimp_context_set_feather(False)
            pdb.gimp_image_select_item(image, CHANNEL_OP_REPLACE, channel)
        finally:
            pdb.gimp_image_remove_channel(image, channel)
            pdb.gimp_image_set_active_layer(image, drawable)
            pdb.gimp_context_pop()
    if not answer["pieces"]:
        gimp.message("No defects were found. Try a higher sensitivity, a larger size or another kind.")


def _ask(engine, action, title, scene, options):
    # type: (Engine, str, str, Scene, dict[str, Any]) -> dict[str, Any]
    def report(share, text):
        # type: (float, str) -> None
        if text != shown[0]:
            shown[0] = text
            pdb.gimp_progress_set_text(text or title)
        gimp.progress_update(share)

    shown = [""]
    gimp.progress_init(title)
    try:
        return engine.run({"action": action, "scene": scene.facts, "options": options}, scene.read, report)
    finally:
        pdb.gimp_progress_end()
