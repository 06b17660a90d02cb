"""The dialogs' fields, made from the options that the installer described.

A field is gimpfu's (type, name, label, default, extra) and then hints, which the shim reads and GIMP 2.10 ignores.
"""

import gimpfu
from gimpfu import PF_CHANNEL, PF_LAYER, PF_OPTION, PF_RADIO, PF_SLIDER, PF_SPINNER, PF_STRING, PF_TOGGLE

from .texts import Refusal, parse_options

MYPY = False
if MYPY:
    from typing import Any

    Field = tuple[Any, ...]

_GUIDES = ["None", "The active path", "A painted layer"]
SHADES = ("both", "light", "dark")  # In the order of the list
_LARGEST_MARGIN = 20000
_EVERYDAY_OPTIONS = ("mirror", "rotation", "scaling")
_OUTPUT_HELP = (
    "A healed copy is the whole picture, so the next rotation, colour change or brush stroke acts on the fills too. "
    "Fills on layers of their own do not follow, until Filters > Enhance > Merge Fills makes one layer of them all."
)


def field(option, name=None, **hints):
    # type: (dict[str, Any], str | None, **Any) -> Field
    name, label, default = name or option["name"], option["label"], option["default"]
    hints["help"] = option["help"]
    if "choices" in option:
        hints["values"] = option["choices"]
        return PF_OPTION, name, label, option["choices"].index(default), option["labels"], hints
    if isinstance(default, bool):
        return PF_TOGGLE, name, label, default, None, hints
    if "low" not in option:  # Released scripts pass the arguments by position, so this is none.
        return PF_STRING, name, label, default, None, dict(hints, dialog_only=True)
    kind = PF_SLIDER if isinstance(default, float) else PF_SPINNER
    return kind, name, label, default, (option["low"], option["high"], option["step"]), hints


def fill_fields(description, output="new-layer"):
    # type: (dict[str, Any], str) -> list[Field]
    options, methods = description["options"], description["methods"]

    def where(ability):
        # type: (str) -> dict[str, list[str]]
        return {"method": [method["name"] for method in methods if method[ability]]}

    merged = {"help": "Sample all that is visible, not the active layer alone."}
    channel = {"help": "White marks where the fill may be copied from.", "when": {"sample": ["channel"]}}
    guide = {
        "help": "A stroke across the selection carries an edge or a line through it.",
        "values": ["none", "path", "layer"],
        "when": where("follows_guide"),
    }
    guide_layer = {"help": "Each colour is filled from where it lies outside.", "when": {"guide": ["layer"]}}
    more = "More o_ptions"
    first = [field(options["method"]), field(options["grow"]), field(options["sample"], when=where("copies_patches"))]
    first.append((PF_CHANNEL, "channel", "Ch_annel", None, None, channel))
    last = [
        field(dict(options["output"], default=output, help=_OUTPUT_HELP)),
        field(options["quality"], section=more),
        (PF_TOGGLE, "sample_merged", "Sample m_erged", False, None, dict(merged, section=more)),
        (PF_OPTION, "guide", "G_uide", 0, _GUIDES, dict(guide, section=more)),
        (PF_LAYER, "guide_layer", "Guide layer", None, None, dict(guide_layer, section=more)),
        field(options["seed"], when=where("is_random"), section=more),
    ]  # type: list[Field]
    wrap = field(options["wrap"], section=more)
    if not has_own_dialogs():  # GIMP 2.10 would show every method's options at once.
        return first + last + [(PF_STRING, "more", "Method o_ptions (name=value)", "", None, {}), wrap]
    for method in methods:
        for option in method["options"]:
            own = field(option, "%s_%s" % (method["name"], option["name"]), when={"method": [method["name"]]})
            own[5]["option"] = option["name"]
            own[5]["section"] = more
            (first if option["name"] in _EVERYDAY_OPTIONS else last).append(own)
    return first + last + [wrap]


def fill_options(image, fields, values):
    # type: (Any, list[Field], tuple[Any, ...]) -> dict[str, Any]
    """Return the dialog's answers, as the options that a script would pass."""
    answers = {each[1]: _answer(each, values[index]) for index, each in enumerate(fields)}
    passed_on = ("method", "quality", "grow", "sample", "sample_merged", "seed", "output", "wrap")
    options = {name: answers[name] for name in passed_on}
    if answers["sample"] == "channel":
        options["channel"] = _name_in(image, answers["channel"])
    if answers["guide"] == "path":
        options["guide_path"] = ""
    elif answers["guide"] == "layer":
        options["guide_layer"] = _name_in(image, answers["guide_layer"])
    for each in fields:
        if "option" in each[5] and each[5]["when"]["method"] == [answers["method"]]:
            options[each[5]["option"]] = answers[each[1]]
    return dict(options, **parse_options(answers.get("more")))


def defect_fields(description):
    # type: (dict[str, Any]) -> list[Field]
    options = description["options"]
    kind = options["kind"]
    kinds = tuple(zip(kind["labels"], kind["choices"]))
    by_name = (PF_RADIO, "kind", kind["label"], kind["default"], kinds, {"help": kind["help"]})
    fields = [by_name, field(options["sensitivity"]), field(options["max_size"])]
    if not has_own_dialogs():
        return fields
    by_name[5]["hidden"] = True  # The dialog has a check box for each kind.
    shade = field(options["shade"])
    shade[5]["dialog_only"] = True  # Released scripts pass the arguments by position.
    add = {"help": "Search the whole layer, and keep what is selected.", "dialog_only": True}
    return fields + [
        (PF_STRING, "more_kinds", "More kinds", "", None, {"hidden": True, "dialog_only": True}),
        (PF_TOGGLE, "add", "_Add to the selection", False, None, add),
        shade,
    ]


def defect_options(kind, sensitivity, max_size, more_kinds="", add=False, shade=0):
    # type: (str, float, float, str, bool, int) -> dict[str, Any]
    kinds = ",".join(filter(None, [kind, more_kinds]))
    options = {"kind": kinds, "sensitivity": float(sensitivity), "max_size": int(max_size), "add": add}
    return dict(options, shade=SHADES[shade])


def uncrop_fields(description):
    # type: (dict[str, Any]) -> list[Field]
    hints = {"help": "Pixels to add on this side."}
    sides = ("left", "right", "top", "bottom")
    limits = (0, _LARGEST_MARGIN, 1)
    margins = [(PF_SPINNER, side, "_%s (pixels)" % side.title(), 50, limits, hints) for side in sides]  # type: list[Field]
    return margins + [field(description["options"]["seed"])]


def has_own_dialogs():
    # type: () -> bool
    return getattr(gimpfu, "READS_HINTS", False)


def _answer(each, value):
    # type: (Field, Any) -> Any
    if each[0] == PF_OPTION:
        return each[5]["values"][value]
    return int(value) if each[0] == PF_SPINNER else bool(value) if each[0] == PF_TOGGLE else value


def _name_in(image, item):
    # type: (Any, Any) -> str
    if item is not None and item.image.ID != image.ID:  # GIMP 2.10 lists those of every open image.
        raise Refusal('"%s" belongs to another image. Pick one from this image.' % item.name)
    return "" if item is None else item.name
