#!/usr/bin/env bash
# Run the core's tests with the oldest versions that pyproject.toml allows.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
uv=.venv/bin/uv

$uv venv --quiet --python .venv/bin/python "$work/env"
$uv pip compile --quiet --resolution lowest-direct pyproject.toml --extra dask --extra heic --no-deps -o "$work/lowest.txt"
$uv pip install --quiet --python "$work/env" --constraint "$work/lowest.txt" --editable ".[dask,heic]" \
    lxml ome-types ome-zarr-models psutil pypng pytest pytest-xdist scikit-image
# To keep CI under 30 minutes, two slow files are left out, and so never run with the oldest versions.
NUMBA_CACHE_DIR="$work/cache" "$work/env/bin/pytest" -q -n 2 -m "not slow" tests/{files,filejob,pipeline,defects} \
    --ignore tests/defects/test_kinds.py --ignore tests/pipeline/test_processes.py "$@"
