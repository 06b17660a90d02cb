#!/usr/bin/env bash
# Install the built wheel into a new environment, and run the main job away from the checkout.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

.venv/bin/python -m build --outdir "$work/dist" . > "$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
# The README's own line, with the wheel as its location
line=$(grep -m 1 '^uv tool install' README.md)
line=${line%%#*}
line=${line/LOCATION/$(echo "$work"/dist/*.whl)}
line=${line/3.13/$PWD/.venv/bin/python} # uv would download one.
PATH=$PWD/.venv/bin:$PATH UV_TOOL_DIR=$work/tools UV_TOOL_BIN_DIR=$work/bin bash -c "$line --quiet"
ln -s "$work/tools/inpaint-engine" "$work/env"
cd "$work"
env/bin/python - << 'PYTHON'
from importlib import resources, util

from PIL import Image

from inpaint_engine.samples import rocket

assert util.find_spec("plugins") is None and util.find_spec("tests") is None and util.find_spec("skimage") is None
assert resources.files("inpaint_napari").joinpath("napari.yaml").is_file()
for name, picture in zip(("photo.png", "mask.png"), rocket()):
    Image.fromarray(picture).save(name)
PYTHON
env/bin/inpaint fill photo.png --mask mask.png -o filled.png
env/bin/inpaint fill photo.png --detect dust --review review.html -o cleaned.png
env/bin/inpaint demo
bin/inpaint doctor | grep -F "inpaint-engine[viewer]"
env/bin/inpaint compare photo.png --method smooth -o report
GIMP3_DIRECTORY="$work/gimp3" GIMP2_DIRECTORY="$work/gimp2" HOME="$work" env/bin/inpaint gimp install
env/bin/python - << 'PYTHON'
import numpy as np
from PIL import Image

photo, mask, filled = (np.asarray(Image.open(name)) for name in ("photo.png", "mask.png", "filled.png"))
assert (filled[~mask] == photo[~mask]).all()
assert filled[150:330, 312:334, 0].max() < 110 < photo[150:330, 312:334, 0].max(), "the rocket is still there"
PYTHON
echo "The wheel works."
