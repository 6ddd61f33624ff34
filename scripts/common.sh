# Sourced by the scripts beside it. Leaves the shell in the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

say() { printf '%s\n' "$*" >&2; }
fail() { say "$@"; exit 1; }

# install_packages PACKAGE...: Debian packages, where that can be done without asking.
install_packages() {
  local as_root=()
  command -v apt-get >/dev/null || return 1
  if [ "$(id -u)" != 0 ]; then
    sudo -n true 2>/dev/null || return 1
    as_root=(sudo -n)
  fi
  say "Installing $* ..."
  "${as_root[@]}" apt-get update -qq >&2 || true
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# need WHAT "DEBIAN PACKAGES" "OTHER SYSTEMS' COMMAND" CHECK...: install WHAT unless CHECK passes.
need() {
  local what=$1 packages=$2 elsewhere=$3
  shift 3
  "$@" >/dev/null 2>&1 && return
  # shellcheck disable=SC2086
  install_packages $packages && "$@" >/dev/null 2>&1 && return
  fail "$what is missing. Install it, and start again:
  Debian, Ubuntu:  sudo apt-get install $packages
  $elsewhere"
}

# use_virtualenv REQUIREMENTS: make .venv, bring it up to date with that file, and activate it.
use_virtualenv() {
  local python=${PYTHON:-python3} stamp=.venv/installed-$1
  if [ ! -x .venv/bin/pip ]; then
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
      fail "Python 3.11 or later is needed. Set PYTHON to one."
    need "Python's venv module" python3-venv "" "$python" -c 'import ensurepip'
    "$python" -m venv .venv
  fi
  export PATH="$PWD/.venv/bin:$PATH"
  if ! cmp -s "$1" "$stamp"; then
    say "Installing $1 ..."
    pip install --quiet --disable-pip-version-check -r "$1"
    cp "$1" "$stamp"
  fi
  need "Pango, which draws the PDFs," \
    "libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core" \
    "macOS:           brew install pango
  Fedora:          sudo dnf install pango" \
    python -c 'import weasyprint'
}

free_port() {
  python -c 'import socket; s = socket.create_server(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

need_free_port() {
  python -c 'import socket, sys; socket.create_server(("127.0.0.1", int(sys.argv[1])))' "$1" 2>/dev/null ||
    fail "Port $1 is not free. Choose another: PORT=8001 $0"
}
