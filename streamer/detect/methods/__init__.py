"""The two ways to judge a vessel's window."""

from streamer.detect.judge import Judge
from streamer.detect.methods.lanes import LanesJudge
from streamer.detect.methods.paper import PaperJudge
from streamer.model.model import Model


def judge_for(model: Model) -> Judge:
    return LanesJudge(model.lanes.chart, model.lanes.scales) if model.lanes else PaperJudge(model.paper)
