"""Run a detector over made-up traffic and read the result."""

from datetime import datetime

import streamer
from tests.support.traffic import START


def detect(model, reports, **settings):
    return streamer.Detector(model, **settings).feed(reports)


def raised(alerts):
    return [alert for alert in alerts if alert.state == "raised"]


def minute(alert):
    """Of the event, counted from START."""
    return (datetime.fromisoformat(alert.time).timestamp() - START) / 60
