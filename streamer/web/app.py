"""Adds the map and its API to the daemon's HTTP server."""

from aiohttp import web

from streamer.errors import StreamerError
from streamer.service.watch import Watch
from streamer.service.web_settings import WebSettings
from streamer.web.access import browser_rules, guard, is_loopback
from streamer.web.api import Api
from streamer.web.assets import LEAFLET, STATIC
from streamer.web.chart.api import ChartApi
from streamer.web.desk import Desk
from streamer.web.pacing import Pacer


def attach(app: web.Application, watch: Watch) -> None:
    settings = watch.settings.web or WebSettings()
    token = settings.read_token()
    if token is None and not is_loopback(watch.http_host):
        raise StreamerError(
            f"listening on {watch.http_host} would open the map to the network; set STREAMER_WEB_TOKEN "
            "(make one with `openssl rand -hex 24`) or listen on 127.0.0.1"
        )
    headers = browser_rules(settings.tile_origin())

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(headers)

    pacer = Pacer()
    desk, chart = Desk(watch, pacer, settings.fleet_alerts), ChartApi(watch, settings)
    app.middlewares.append(guard(token))
    app.on_response_prepare.append(add_headers)
    app.cleanup_ctx.append(desk.running)
    app.on_shutdown.append(chart.close)
    app.add_routes(
        [
            web.get("/", _page),
            web.static("/static/leaflet", LEAFLET),
            web.static("/static", STATIC),
            *Api(watch, desk, pacer).routes(),
            *chart.routes(),
        ]
    )


async def _page(_: web.Request) -> web.FileResponse:
    return web.FileResponse(STATIC / "map" / "index.html")
