"""What holds for every registered method."""

from collections import defaultdict

import pytest

import inpaint_engine
from inpaint_engine.methods import METHODS
from inpaint_engine.methods.options import options_of
from tests.methods.option_tables import PAGES, table


@pytest.mark.parametrize("name", METHODS)
def test_each_method_has_a_page_with_its_current_options(name):
    page = (PAGES / f"{name}.md").read_text(encoding="utf-8")
    assert table(METHODS[name]) in page, "run: python tests/methods/option_tables.py"


@pytest.mark.parametrize("method", METHODS.values())
def test_each_method_is_public(method):
    assert method.__name__ in inpaint_engine.__all__
    assert getattr(inpaint_engine, method.__name__) is method


def test_options_that_share_a_flag_have_one_type_and_one_set_of_choices():
    kinds = defaultdict(set)
    for method in METHODS.values():
        for option in options_of(method):
            kinds[option.name].add((option.type, option.choices))
    assert [name for name, found in kinds.items() if len(found) > 1] == []
