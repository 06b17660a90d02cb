import doctest
import re
import textwrap
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from inpaint_engine.methods import METHODS
from inpaint_engine.methods.options import options_of

ROOT = Path(__file__).parents[1]
EXAMPLES = {
    f"{page.name}-{number}": textwrap.dedent(code)
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    for number, code in enumerate(re.findall(r"```python\n(.*?) *```", page.read_text("utf-8"), re.DOTALL))
}
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted((ROOT / "inpaint_engine").rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_as_it_stands(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(EXAMPLES[name], {"__name__": "__main__"})


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_doctests(module):
    failed, tried = doctest.testmod(import_module(module), extraglobs={"np": np})
    assert tried and not failed


@pytest.mark.parametrize("method", METHODS.values())
def test_a_method_s_docstring_has_its_parameters(method):
    assert all(f"\n{option.name} : " in method.__doc__ for option in options_of(method))
