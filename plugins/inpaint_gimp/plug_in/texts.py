"""Text that is handled alike on Python 2.7 and 3."""

MYPY = False
if MYPY:
    from typing import Any  # noqa: F401

TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
OUTPUTS = ("new-layer", "retouching", "in-place", "healed-copy")


class Refusal(Exception):
    """Why nothing was done and what to do about it, in one message for the user."""

    def __init__(self, text, cause=""):
        # type: (str, str) -> None
        Exception.__init__(self, native(text))
        self.cause = cause  # The name of the worker's exception


def native(value, encoding="utf-8"):
    # type: (Any, str) -> Any
    """Return parsed JSON with its text as `str`: on Python 2, GIMP takes and gives encoded bytes."""
    if str is not bytes:
        return value
    if isinstance(value, dict):
        return {native(key, encoding): native(item, encoding) for key, item in value.items()}
    if isinstance(value, list):
        return [native(item, encoding) for item in value]
    return value.encode(encoding) if isinstance(value, type(b"".decode())) else value


def parse_options(text):
    # type: (str | None) -> dict[str, str]
    """Read `name=value name="a value"`. The worker checks the names and the values."""
    if not text:
        return {}
    import shlex  # Most fills have no options, and each import delays every one.

    cure = 'Write options as name=value with spaces between them, such as: grow=2 channel="My channel"'
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters = True, ""
    try:
        pairs = [word.partition("=") for word in words]
    except ValueError:
        raise Refusal("The options have a quotation mark that is not closed. " + cure)
    for name, equals, _ in pairs:
        if not equals:
            raise Refusal('The option "%s" has no value. %s' % (name, cure))
    return {name.replace("-", "_"): value for name, _, value in pairs}


def take_truth(options, name):
    # type: (dict[str, Any], str) -> bool
    """Remove a true-or-false option from `options`, and return it."""
    given = str(options.pop(name, False))
    if given.lower() not in TRUTH:
        raise Refusal("%s cannot be '%s': give true or false." % (name, given))
    return TRUTH[given.lower()]
