# shellcheck shell=bash
# For tests/run and .ci/run to source.

# Debian keeps PostgreSQL's server programs off PATH, and MariaDB's on root's alone.
is_installed() {
    command -v "$1" >/dev/null || [[ -x /usr/sbin/$1 ]] || compgen -G "/usr/lib/postgresql/*/bin/$1" >/dev/null
}

# require PROGRAM PACKAGE: installs the apt PACKAGE if PROGRAM is missing, or says what to install and fails.
require() {
    local -r program=$1 package=$2
    local -a apt=(env DEBIAN_FRONTEND=noninteractive apt-get)
    if is_installed "$program"; then
        return
    fi
    if ((EUID != 0)); then
        apt=(sudo --non-interactive "${apt[@]}")
    fi
    if "${apt[@]}" --version >/dev/null 2>&1; then
        echo "$0: installing $package" >&2
        # One unreachable source fails the update, and the package may still be found.
        "${apt[@]}" update || true
        "${apt[@]}" install --yes --no-install-recommends "$package" || true
    fi
    if ! is_installed "$program"; then
        echo "$0: $program is not on PATH and could not be installed." >&2
        echo "Install it and run again. On Debian or Ubuntu: sudo apt-get install $package" >&2
        return 1
    fi
}
