#!/usr/bin/env bash
# Run the core's tests with the Python of the README's line, which gets newer libraries than the oldest Python does.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

micromamba create --quiet -y -p "$work/python" -c conda-forge python=3.13 > /dev/null
.venv/bin/uv venv --quiet --python "$work/python/bin/python" "$work/env"
.venv/bin/uv pip install --quiet --python "$work/env" --editable ".[quick]"
NUMBA_CACHE_DIR="$work/cache" "$work/env/bin/pytest" -q -m "not slow" tests/{files,filejob,pipeline} "$@"
