#!/usr/bin/env bash
# Install what the tests need for a display, Qt and two browsers, where apt and root allow. With CI=true they must.
set -euo pipefail
PACKAGES=(
    chromium firefox-esr fonts-dejavu-core openbox poppler-utils xauth xdotool xvfb
    libdbus-1-3 libegl1 libfontconfig1 libgl1 libgl1-mesa-dri libglib2.0-0 libglx-mesa0 libxkbcommon-x11-0
    libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xkb1
)
source "$(dirname "$0")/gimp/setup/common.sh"

cannot() {
    echo "The napari and browser tests may be skipped: $1"
    [[ ${CI:-} != true ]]
    exit
}

need_apt
ensure_packages "${PACKAGES[@]}"
