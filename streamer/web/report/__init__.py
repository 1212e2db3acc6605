"""The training report: one HTML file that needs no server and no network."""

from streamer.model.model import Model
from streamer.web.chart.traffic import lane_metres
from streamer.web.report.atlas import atlas
from streamer.web.report.bundle import bundle
from streamer.web.report.figures import figures
from streamer.web.report.sections import sections


def render_report(model: Model) -> str:
    overview = model.overview()
    data = {**atlas(overview), "lane_metres": lane_metres(model), **figures(model, overview)}
    return bundle(f"Training report · {model.id}", sections(model, overview), data)
