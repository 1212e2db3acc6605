"""Packs text, data, styles and the map's own modules into one page."""

import re
from base64 import b64encode
from hashlib import sha256
from html import escape
from typing import Any

from streamer.web.assets import LEAFLET, STATIC
from streamer.web.jsontext import compact

_STYLES = (LEAFLET / "leaflet.css", STATIC / "shared" / "theme.css", STATIC / "report" / "report.css")
_RELATIVE_IMPORT = re.compile(r'from "\.[./a-z]*/')


def bundle_page(title: str, body: str, data: dict[str, Any]) -> str:
    # A module in a data: address has no folder, so imports go by bare name through an import map.
    modules = {
        path.name: _address(_RELATIVE_IMPORT.sub('from "', path.read_text("utf-8")))
        for folder in ("shared", "report")
        for path in sorted((STATIC / folder).glob("*.js"))
    }
    imports = compact({"imports": modules})
    style = "".join(path.read_text("utf-8") for path in _STYLES)
    leaflet = (LEAFLET / "leaflet.js").read_text("utf-8").rpartition("//# sourceMappingURL")[0]
    policy = f"default-src 'none'; script-src data: {_hash(imports)}; style-src {_hash(style)}; img-src data:"
    inert_data = compact(data).replace("<", "\\u003c")
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<title>{escape(title)}</title>
<style>{style}</style>
</head>
<body>
{body}
<script type="application/json" id="data">{inert_data}</script>
<script type="importmap">{imports}</script>
<script src="{_address(leaflet)}"></script>
<script type="module" src="{modules["report.js"]}"></script>
</body>
</html>
"""


def _address(script: str) -> str:
    return f"data:text/javascript;charset=utf-8;base64,{b64encode(script.encode()).decode()}"


def _hash(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
