import numpy as np
import pytest

from inpaint_engine.core.boxes import whole
from inpaint_engine.editing.picture import ArrayPicture
from inpaint_engine.editing.session import Session
from inpaint_engine.editing.strokes import stroke_area


class Editor:
    """The least that an editor is: a picture and a session."""

    def __init__(self, pixels, **options):
        self.pixels, self.picture, self.session = pixels, ArrayPicture(pixels, **options), Session()

    @property
    def shown(self):
        return self.picture.retouched(self.session.state, whole(self.picture.shape))

    def area(self, *points, size=14):
        return stroke_area(points, size, self.picture.shape, fills_loops=True)

    def do(self, gesture, *arguments, **named):
        """Make a gesture that needs the picture, and return what is then shown."""
        self.session = getattr(self.session, gesture)(self.picture, *arguments, **named)
        return self.shown

    def brush(self, gesture, *points, size=14, **named):
        return self.do(gesture, self.area(*points, size=size), **named)


@pytest.fixture
def lawn():
    noise = np.random.default_rng(0).uniform(-8, 8, (130, 200, 1))
    return np.rint(np.add((50, 150, 75), noise)).astype(np.uint8)


@pytest.fixture
def open_editor():
    return Editor


@pytest.fixture
def editor(lawn):
    """A lawn with a large red square and a small one."""
    lawn[30:70, 40:80] = lawn[90:98, 150:158] = (255, 0, 0)
    return Editor(lawn)
