#!/usr/bin/env bash
# Put a Debian 13 root with the real GIMP 3 in the folder given. Called by all.sh.
set -euo pipefail
source "$(dirname "$0")/common.sh"
FOLDER=$1
ROOT=$FOLDER/root

need_apt
((EUID == 0)) || cannot "it runs in a Debian 13 chroot, which only root can make"
unshare --mount true || cannot "this machine allows no mount namespace (unshare --mount)"
ensure_packages debootstrap
find_mirror

# Mounts made in these namespaces vanish with them, so the root is always safe to delete.
rm -rf --one-file-system "$ROOT"
unshare --mount debootstrap --variant=minbase trixie "$ROOT" "$MIRROR"
apt-config dump --format '%f "%v";%n' | grep -iE '^Acquire::https?::Proxy' > "$ROOT/etc/apt/apt.conf.d/90proxy" || true
echo force-unsafe-io > "$ROOT/etc/dpkg/dpkg.cfg.d/90fast"
unshare --mount bash -ec '
    mount -t proc proc "$1/proc"
    chroot "$1" apt-get update
    chroot "$1" apt-get install -y --no-install-recommends gimp python3-gi gir1.2-gimp-3.0 python3 fonts-dejavu-core
    chroot "$1" apt-get clean
' - "$ROOT"
