# Sourced by the other scripts. `environment FOLDER EXTRAS [PACKAGE...]` makes a virtual environment
# in the clone, installs into it when pyproject.toml has changed, and sets $root and $python.
# It does without a PACKAGE that cannot be installed, for want of a compiler or a newer Python.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local candidate
    for candidate in ${PYTHON:-python3 python python3.14 python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "rank2kernel needs Python 3.11 or newer; install one, or name it in \$PYTHON" >&2
    return 1
}

environment() {
    local folder=$root/$1 wanted base package
    python=$folder/bin/python
    wanted="$root ${*:2} $(<"$root/pyproject.toml")"
    [[ -x $python && -f $folder/installed && $(<"$folder/installed") == "$wanted" ]] && return
    echo "Setting up $1; this happens once." >&2
    base=$(find_python) || exit 1
    "$base" -m venv --clear "$folder" >&2
    "$python" -m pip install --quiet --disable-pip-version-check --editable "$root$2" >&2
    for package in "${@:3}"; do
        "$python" -m pip install --quiet "$package" &>/dev/null || echo "Doing without $package." >&2
    done
    "$python" -m compileall -q "$root/rank2kernel" >&2  # as an ordinary install would
    echo "$wanted" >"$folder/installed"
}
