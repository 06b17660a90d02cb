import numpy as np
import pytest
from PIL import Image

from inpaint_engine.cli import main
from inpaint_engine.samples import rocket


def exit_code(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(arguments))
    return stop.value.code or 0


def test_the_demo_removes_the_rocket_and_overwrites_nothing_unasked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert exit_code("demo") == 0
    image, mask = rocket()
    sheet = np.asarray(Image.open("demo.png"))
    before, after = sheet[:, : image.shape[1]], sheet[:, -image.shape[1] :]
    assert np.array_equal(before, image) and np.array_equal(after[~mask], image[~mask])
    assert after[150:330, 312:334, 0].max() < 110 < image[150:330, 312:334, 0].max()
    assert exit_code("demo") == 1
    assert "--overwrite" in capsys.readouterr().err
