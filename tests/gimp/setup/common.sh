# Shared by the scripts beside it. Nothing in the cache may name the checkout, since other checkouts use it too.

CACHE=${INPAINT_GIMP_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/inpaint-engine/gimp}
export DEBIAN_FRONTEND=noninteractive

# The tests read the reason from FOLDER/skipped.
cannot() {
    echo "$1" > "$FOLDER/skipped"
    exit 1
}

need_apt() {
    command -v apt-get > /dev/null || cannot "setting it up needs a system with apt"
    if ((EUID == 0)) && [[ -z $(apt-get indextargets 'Label: Debian') ]]; then
        apt-get update || true
    fi
}

ensure_packages() {
    local package missing=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || cannot "these packages are missing, and only root can install them: ${missing[*]}"
    apt-get update || true  # One unreachable third-party source must not stop the rest.
    apt-get install -y --no-install-recommends "${missing[@]}"
}

# Sets MIRROR to where this machine gets Debian's main archive.
find_mirror() {
    MIRROR=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | sed -n 1p)
    [[ -n $MIRROR ]] || cannot "apt knows no Debian mirror: use Debian, and run apt-get update first"
}
