#!/bin/sh
# Make sure that the browser tests have a Chromium: the one on PATH, else Playwright's, else the system's.
# Usage: get-browser.sh PYTHON
python=$1

works() {
    PYTHONPATH="$(dirname "$0")/../tests" "$python" -c '
from browser.driving import chromium
with chromium():
    pass' >/dev/null 2>&1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

apt_get() {
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qy --no-install-recommends "$1" fonts-liberation
}

system_package() {
    if command -v apt-get >/dev/null; then
        as_root apt-get update -q && { apt_get chromium-headless-shell || apt_get chromium; }
    elif command -v dnf >/dev/null; then
        as_root dnf install -y chromium
    fi
}

works && exit 0
"$python" -m playwright install --only-shell chromium && works && exit 0
system_package && works && exit 0
echo "The browser tests need Chromium, and none could be installed. Put 'chromium' on PATH and try again." >&2
exit 1
