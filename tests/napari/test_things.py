"""Clicking on things, with the real model."""

import numpy as np

from inpaint_napari.widgets.settings import SIMILAR
from tests.objects.figures import is_red, person, street


def test_clicked_people_go_and_the_one_taken_out_stays(object_model, viewer, widget, press, settle, mouse, key):
    viewer.add_image(street(), name="a")
    press(widget, widget.things.switch)
    mouse((100, 190))
    settle(widget)
    mask = widget.settings.mask.value
    whole = mask.data > 0
    assert whole[person(190)].all() and not whole[person(90)].any()
    press(widget, widget.things.smaller)
    assert 0 < mask.data.sum() < whole.sum()
    press(widget, widget.things.larger)
    press(widget, widget.things.similar)
    assert mask.data[person(90) | person(290)].all()
    mouse((100, 290), alt=True)
    settle(widget)
    widget.settings.avoid.value = SIMILAR
    press(widget)
    result = viewer.layers["a inpainted"]
    assert np.array_equal(is_red(result.data), person(290))
    key("Z", control=True)
    settle(widget)
    assert np.array_equal(result.data, street())
    widget.things.protects.value = True
    mouse((100, 90))
    settle(widget)
    press(widget)
    assert is_red(result.data)[person(90)].mean() > 0.98 and not is_red(result.data)[person(190)].any()
