#!/usr/bin/env bash
# Build GIMP 2.10's own gimpfu for Python 2.7 in the folder given, since Debian no longer ships it. Called by all.sh.
set -euo pipefail
source "$(dirname "$0")/common.sh"
FOLDER=$1
BUILD=$FOLDER/build
MODULES=$FOLDER/modules

find_python2() {
    local candidate
    for candidate in "${PYENV_ROOT:-$HOME/.pyenv}"/versions/2.7*/bin/python2.7 "$(command -v python2.7 || true)"; do
        if "$candidate" -m pip --version &> /dev/null; then
            PYTHON=$("$candidate" -c 'import sys; print(sys.executable)')
            return
        fi
    done
    cannot "it needs Python 2.7 with pip (pyenv install 2.7.18)"
}

# With lists of its own, so that the machine's apt settings stay as they are.
fetch_source() {
    mkdir -p "$BUILD/lists/partial"
    echo "deb-src $MIRROR $(source /etc/os-release && echo "$VERSION_CODENAME") main" > "$BUILD/sources.list"
    local private=(-o "Dir::Etc::SourceList=$BUILD/sources.list" -o Dir::Etc::SourceParts=-
        -o "Dir::State::Lists=$BUILD/lists" -o "Dir::Cache=$BUILD" -o "APT::Sandbox::User=$(id -un)")
    apt-get "${private[@]}" update
    (cd "$BUILD" && apt-get "${private[@]}" source gimp)
}

compile() {
    local module=$1 include
    shift
    include=$("$PYTHON" -c 'import sysconfig; print(sysconfig.get_path("include"))')
    # shellcheck disable=SC2046
    gcc -w -shared -fPIC -fcommon -DGETTEXT_PACKAGE='"gimp20"' -I. -I"$include" \
        -I"$PYTHONUSERBASE/include/pygobject-3.0" -I"$PYTHONUSERBASE/include/pycairo" "$@" \
        $(pkg-config --cflags --libs gimpui-2.0 gegl-0.4 gobject-introspection-1.0) -o "$MODULES/$module.so"
}

need_apt
[[ $(apt-cache show --no-all-versions gimp) == *"Version: 2.10"* ]] || cannot "this system's apt offers no GIMP 2.10"
find_python2
ensure_packages gimp libgimp2.0-dev libgirepository1.0-dev libcairo2-dev dpkg-dev gcc pkg-config
find_mirror
rm -rf "$BUILD" "$MODULES" "$FOLDER/python"
mkdir -p "$BUILD" "$MODULES" "$FOLDER/bin"
fetch_source

export PYTHONUSERBASE=$FOLDER/python
CFLAGS=-O0 "$PYTHON" -m pip install --user wheel pycairo==1.18.2
CFLAGS=-O0 "$PYTHON" -m pip install --user --no-use-pep517 --no-deps PyGObject==3.36.1

cd "$BUILD"/gimp-2.10*/plug-ins/pygimp
# The source asks for PyGObject 2, which no longer builds.
cat >> pygimp-util.h <<'END'
#undef pygimp_init_pygobject
#define pygimp_init_pygobject() if (!pygobject_init(-1, -1, -1)) return
END
compile gimp gimpmodule.c pygimp-{item,display,drawable,image,parasite,pdb,tile,vectors}.c
compile gimpcolor gimpcolormodule.c pygimp-colors.c
compile _gimpenums gimpenumsmodule.c
cp gimp{enums,fu,plugin,shelf}.py "$MODULES"
install -D plug-ins/python-eval.py "$FOLDER/python-eval.py"

printf '#!/bin/sh\nPYTHONUSERBASE=%q PYTHONPATH=%q exec %q "$@"\n' "$PYTHONUSERBASE" "$MODULES" "$PYTHON" \
    > "$FOLDER/bin/python2"
chmod +x "$FOLDER/bin/python2"
ln -sf python2 "$FOLDER/bin/python"
"$FOLDER/bin/python2" -c 'import gimpfu'
rm -rf "$BUILD"
