#!/usr/bin/env bash
# Run the tests of the command, the files and GIMP's worker with Windows' own Python under Wine, from the built wheel.
set -euo pipefail
work=${WINDOWS_FOLDER:-$(mktemp -d)}
[[ -n ${WINDOWS_FOLDER:-} ]] || trap 'rm -rf "$work"' EXIT
wine=/usr/lib/wine/wine64
command -v micromamba > /dev/null || { echo "This check needs micromamba, to fetch Python for Windows."; exit 1; }
[[ -x $wine ]] || apt-get install -y -q --no-install-recommends wine wine64
export WINEPREFIX=$work/prefix WINEDEBUG=-all LC_ALL=C.UTF-8 WINEDLLOVERRIDES='winedbg.exe=d;ucrtbase=n,b'
export WINEPATH="Z:$work/python;Z:$work/python/Library/bin"

if [[ ! -d $work/python ]]; then
    micromamba create --quiet -y -p "$work/python" --platform win-64 -c conda-forge python=3.12 > /dev/null
    rm -rf "$work/python/lib" "$work/python/DLLs/_wmi.pyd" # The first hides Lib; Wine hangs in the second.
    $wine wineboot -i 2> /dev/null
    $wine winecfg -v win10
fi
rm -rf "$work/dist" "$work/tests" "$work/source"
mkdir "$work/source"
cp -r pyproject.toml README.md LICENSE inpaint_engine plugins "$work/source"
.venv/bin/python -m build --wheel --outdir "$work/dist" "$work/source" > /dev/null 2>&1
.venv/bin/uv pip install --quiet --python-platform x86_64-pc-windows-msvc --python-version 3.12 --only-binary :all: \
    --reinstall-package inpaint-engine --target "$work/python/Lib/site-packages" \
    "$(echo "$work"/dist/*.whl)[dask,heic]" ome-types ome-zarr-models psutil pypng pytest scikit-image
cp -r tests benchmarks docs pyproject.toml "$work"
cd "$work"
# A Dask cluster hangs under Wine by itself, and there is no GIMP for Windows.
[[ $# -gt 0 ]] || set -- tests/cli tests/files tests/gimp/test_worker.py tests/gimp/test_resident.py
$wine python/python.exe -m pytest -q -p no:cacheprovider -k 'not cluster and not each_gimp' "$@" < /dev/null 2>&1 | cat # Wine takes only pipes.
