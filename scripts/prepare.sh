# shellcheck shell=sh
# Sourced by the other scripts, from the top of the checkout.

# Install the Debian packages that are missing, or say how to.
need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian. Make sure that you have the equivalents of: $*" >&2
        return 0
    fi
    missing=
    for package; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    if [ "$(id -u)" != 0 ]; then
        echo "Some system packages are missing. Run this, then try again:" >&2
        echo "  sudo apt-get update && sudo apt-get install$missing" >&2
        exit 1
    fi
    apt-get update -qq
    # shellcheck disable=SC2086
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
}

# Debian ships venv support apart from Python itself.
venv_package() {
    "${PYTHON:-python3}" -c 'import ensurepip' 2>/dev/null || echo python3-venv
}

# make_venv FOLDER REQUIREMENT: does nothing while the checkout's place and needs are the same.
make_venv() {
    stamp="$PWD $("${PYTHON:-python3}" -V) $(cksum <pyproject.toml)"
    if [ "$(cat "$1/stamp" 2>/dev/null)" != "$stamp" ]; then
        "${PYTHON:-python3}" -m venv --clear "$1"
        "$1/bin/pip" install --quiet --disable-pip-version-check --editable "$2"
        echo "$stamp" >"$1/stamp"
    fi
    PATH=$PWD/$1/bin:$PATH
}
