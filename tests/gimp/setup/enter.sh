#!/usr/bin/env bash
# enter.sh ROOT FOLDER... -- COMMAND...
# Run a command in the GIMP 3 root, with the folders at their own paths. Call it under `unshare --mount`.
set -euo pipefail
root=$1
shift
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
while [[ $1 != -- ]]; do
    mkdir -p "$root$1"
    mount --rbind "$1" "$root$1"
    shift
done
shift
exec chroot "$root" "$@"
