#!/usr/bin/env bash
# What a plain resolve picks must have wheels everywhere, or users would need a compiler.
set -euo pipefail
export MACOSX_DEPLOYMENT_TARGET=14.0
# A release's files arrive one by one, so both resolves see the index as it stood at one moment, a week ago.
moment=$(date -u -d '7 days ago' +%FT%TZ)
resolve() { .venv/bin/uv pip compile --quiet --no-header --no-annotate --exclude-newer "$moment" pyproject.toml "$@"; }

for python in 3.11 3.13; do
    for platform in x86_64-pc-windows-msvc {x86_64,aarch64}-apple-darwin {x86_64,aarch64}-manylinux_2_39; do
        target=(--python-version "$python" --python-platform "$platform" --extra viewer --extra heic)
        diff <(resolve "${target[@]}") <(resolve "${target[@]}" --only-binary :all: || echo "no wheels") ||
            { echo "Python $python on $platform would build from source."; exit 1; }
    done
done
echo "Every platform has wheels."
