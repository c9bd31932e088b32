"""The saved page: one file that needs no kernel and no network."""

import json
import re
from base64 import b64encode
from hashlib import sha256
from html import escape
from typing import Any

from gravitree_viz.explorer.payload import as_text
from gravitree_viz.widgets.assets import read_asset

_PAGE_STYLE = """
:root { color-scheme: light dark; font-family: system-ui, sans-serif; background: #fff; }
@media (prefers-color-scheme: dark) { :root { background: #15181d; } }
body { max-width: 1360px; margin: 0 auto; padding: 6px; }
h1 { position: absolute; width: 1px; height: 1px; overflow: hidden; clip-path: inset(50%); }
"""


def page(title: str, traits: dict[str, Any], fallback: str, script: str = "page.js") -> str:
    """`fallback` is markup for readers that run no scripts, such as a mail preview."""
    code = re.sub(r"<(?=/script|!--)", r"\\x3c", read_asset(script), flags=re.IGNORECASE)
    # No name can close the element that holds it.
    data = json.dumps(traits, default=as_text, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    digest = b64encode(sha256(code.encode()).digest()).decode()
    policy = f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; img-src data:"
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{_PAGE_STYLE}{read_asset("style.css")}</style>
</head>
<body>
<main>
<h1>{escape(title)}</h1>
<noscript><p>Open this file in a browser to explore every tree.</p>{fallback}</noscript>
</main>
<script type="application/json" id="traits">{data}</script>
<script type="module">{code}</script>
</body>
</html>
"""
