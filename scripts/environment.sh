# Sourced by the other scripts: makes .venv on first use and keeps it in step with pyproject.toml.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv="$root/.venv"

find_python() {
    for python in python3 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    echo "greater-pre needs Python 3.11 or newer, and none is on the PATH." >&2
    return 1
}

# usage: install EXTRAS [PIP OPTIONS]
install() {
    local stamp="$venv/installed-$1"
    if ! cmp -s "$root/pyproject.toml" "$stamp"; then
        echo "Installing greater-pre into $venv (needed once) ..." >&2
        if [ ! -x "$venv/bin/pip" ]; then
            python=$(find_python)
            "$python" -m venv "$venv"
        fi
        "$venv/bin/python" -m pip install --quiet "${@:2}" --editable "$root[$1]" >&2
        cp "$root/pyproject.toml" "$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}
