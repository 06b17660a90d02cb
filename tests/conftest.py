import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_data():
    """The folder of public images that `INPAINT_DATA` names. They may not be redistributed, so it is optional."""
    folder = Path(os.environ.get("INPAINT_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public images are absent; set INPAINT_DATA to their folder")
    return folder
