"""Contact sheets of real object removals, at full size: before, the engine, Resynthesizer and G'MIC."""

import argparse
from pathlib import Path

import numpy as np
from PIL import Image

from inpaint_engine import inpaint

from .cases import DATA, read
from .peers import PEERS
from .suites import around

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write one sheet for each photograph")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for mask_path in sorted((DATA / "removal").glob("*_mask.png")):
        name = mask_path.name.removesuffix("_mask.png")
        image, hole = read(next(mask_path.parent.glob(f"{name}.*"))), read(mask_path)[..., 0] > 127
        fills = [image, inpaint(image, hole), *(PEERS[peer](image, hole) for peer in ("resynthesizer", "gmic-patch"))]
        Image.fromarray(np.hstack([fill[around(hole)] for fill in fills])).save(folder / f"{name}.png")
