#!/usr/bin/env bash
# Set up the real GIMPs that the tests run in, once, in a cache folder (INPAINT_GIMP_CACHE names another).
# An editor that cannot be set up is named with the reason; with CI=true that is a failure.
set -uo pipefail
HERE=$(cd "$(dirname "$0")" && pwd)
source "$HERE/common.sh"

set_up() {
    local name=$1 title=$2
    local folder=$CACHE/$name recipe
    recipe=$(cksum < "$HERE/$name.sh")
    mkdir -p "$folder"
    if command -v flock > /dev/null; then
        exec 9> "$folder/lock" && flock 9
    fi
    if [[ $(cat "$folder/ready" 2> /dev/null) != "$recipe" ]]; then
        echo "$title: setting up in $folder, which takes a few minutes"
        rm -f "$folder/ready" "$folder/skipped"
        if ! bash "$HERE/$name.sh" "$folder" &> "$folder/log" < /dev/null 9>&-; then
            [[ -f $folder/skipped ]] || echo "setting it up failed; see $folder/log" > "$folder/skipped"
            echo "$title: SKIPPED, because $(cat "$folder/skipped")"
            [[ ${CI:-} != true ]]
            return
        fi
        echo "$recipe" > "$folder/ready"
    fi
    echo "$title: ready"
}

set_up_screen() {
    cannot() {
        echo "GIMP's windows: SKIPPED, because $1"
        [[ ${CI:-} != true ]]
        exit
    }
    need_apt
    ensure_packages xvfb xdotool
}

status=0
(set_up_screen) || status=1
(set_up gimp2 "GIMP 2.10") || status=1
(set_up gimp3 "GIMP 3") || status=1
exit "$status"
