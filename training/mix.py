"""Write a weighted mean of several sets of weights into the package.

Drawn damage is not quite real damage, and each run misses other real marks. Their mean misses fewer than any of them.
"""

import argparse
from pathlib import Path

import numpy as np

from inpaint_engine.defects.options import WEIGHTS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="+", help="weights that stem from the same ones")
    parser.add_argument("--shares", type=float, nargs="+", help="one for each file")
    given = parser.parse_args()
    sets = [np.load(path) for path in given.files]
    means = {name: np.average([np.float32(each[name]) for each in sets], 0, given.shares) for name in sets[0]}
    np.savez_compressed(WEIGHTS, **{name: values.astype(np.float16) for name, values in means.items()})


if __name__ == "__main__":
    main()
