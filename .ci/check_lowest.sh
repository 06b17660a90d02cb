#!/usr/bin/env bash
# Run the tests, but for GIMP and the browsers, with the oldest versions that pyproject.toml allows, and all extras.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
uv=.venv/bin/uv
extras=dask,heic,microscopy,viewer

# check PYTHON_VERSION PYTEST_ARGUMENT...
check() {
    local version=$1 env=$work/env$1
    shift
    micromamba create --quiet -y -p "$work/python$version" -c conda-forge "python=$version" > /dev/null
    $uv venv --quiet --python "$work/python$version/bin/python" "$env"
    $uv pip compile --quiet --python "$env" --resolution lowest-direct pyproject.toml --extra ${extras//,/ --extra } \
        --annotation-style line | grep 'via .*inpaint-engine' > "$work/lowest$version.txt"
    $uv pip install --quiet --python "$env" --constraint "$work/lowest$version.txt" --editable ".[$extras]" \
        lxml onnx ome-types ome-zarr-models psutil pypng pytest pytest-qt pytest-xdist scikit-image
    NUMBA_CACHE_DIR="$work/cache" xvfb-run -a -s "-screen 0 1400x900x24" \
        "$env/bin/pytest" -q -n 2 --dist loadgroup -m "not slow" "$@"
}

check 3.11 --ignore tests/gimp --ignore tests/evaluation/test_pages.py "$@"
check 3.12 tests/files/test_microscopes.py # CZI and LIF need it.
