"""Who may use the listener, and what a browser may do with its answers."""

import hmac
import json
from ipaddress import ip_address

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

PROBES = ("/healthz", "/readyz")


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower().removesuffix(".") == "localhost"


def refusal(kind: type[web.HTTPError], message: str) -> web.HTTPError:
    return kind(text=json.dumps({"error": message}), content_type="application/json")


def guard(token: str | None) -> Middleware:
    @web.middleware
    async def check(request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path not in PROBES:
            if token is None:
                _require_local_name(request)
            elif not (request.path == "/" or request.path.startswith("/static/")):
                _require_token(request, token)
            if not _is_a_visit(request):
                _require_same_origin(request)
        return await handler(request)

    return check


def browser_rules(tile_origin: str | None) -> dict[str, str]:
    images = " ".join(filter(None, ["'self'", "data:", tile_origin]))
    return {
        "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
        f"img-src {images}; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
        "Cache-Control": "no-cache",
        "Cross-Origin-Resource-Policy": "same-origin",
        "Referrer-Policy": "strict-origin",
        "X-Content-Type-Options": "nosniff",
    }


def _require_local_name(request: web.Request) -> None:
    """Any site can point its own name at 127.0.0.1, but then the browser sends that name."""
    host = request.host if request.host.endswith("]") else request.host.rsplit(":", 1)[0]
    if not is_loopback(host):
        raise refusal(web.HTTPForbidden, "open this page as localhost or 127.0.0.1, or set web.token")


def _require_token(request: web.Request, token: str) -> None:
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not hmac.compare_digest(given.encode(errors="replace"), token.encode()):
        error = refusal(web.HTTPUnauthorized, "send the token in the header Authorization: Bearer TOKEN")
        error.headers["WWW-Authenticate"] = "Bearer"
        raise error


def _is_a_visit(request: web.Request) -> bool:
    """Somebody typed the address, or followed a link to it."""
    return request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"


def _require_same_origin(request: web.Request) -> None:
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    # The first holds behind a proxy that rewrites Host, but browsers omit it on plain HTTP.
    own = site == "same-origin" if site else origin is None or origin.partition("://")[2] == request.host
    if not own:
        raise refusal(web.HTTPForbidden, "requests from other sites are refused")
