#!/bin/sh
# Make sure that the browser tests have a Chromium: the one on PATH, else Playwright's, else the system's.
# Usage: get-browser.sh PYTHON
python=$1

playwright_works() {
    "$python" -c '
from playwright.sync_api import sync_playwright
with sync_playwright() as playwright:
    playwright.chromium.launch().close()' >/dev/null 2>&1
}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

on_path() {
    command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null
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
    on_path
}

on_path && exit 0
playwright_works && exit 0
"$python" -m playwright install --only-shell chromium && playwright_works && exit 0
system_package && exit 0
echo "The browser tests need Chromium, and none could be installed. Put 'chromium' on PATH and try again." >&2
exit 1
