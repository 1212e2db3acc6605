"""A chart, and for each reason the scale that turns a window's evidence into a z."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np

from streamer.arrays import Floats, Ints
from streamer.model.lanes.chart import Chart
from streamer.model.overview import Distribution, Overview
from streamer.model.reasons import Reason


@dataclass(frozen=True, eq=False)
class Scale:
    evidence: Floats  # ascending from 0 to the most that a vessel can gather
    z: Floats  # descending from 0

    def z_of(self, evidence: Floats | Ints) -> Floats:
        return np.asarray(np.interp(evidence, self.evidence, self.z))


@dataclass(frozen=True, eq=False)
class LanesModel:
    chart: Chart
    scales: list[Scale]  # in the order of Reason
    references: dict[str, Distribution]

    def overview(self) -> Overview:
        return Overview(self.chart.arrows(), self.chart.spots(), self.references)

    def describe(self) -> list[tuple[str, str]]:
        chart = self.chart
        lines = [
            ("Lanes", f"{len(chart.vectors):,} gravity vectors in {len(chart.sites):,} cells"),
            ("Berths and anchorages", f"{len(chart.rests):,} cells"),
        ]
        if merged := np.count_nonzero(chart.sites.slack_m) + np.count_nonzero(chart.rests.slack_m):
            lines.append(("Enlarged cells", f"{merged:,}, where traffic is thinnest, to bound the model"))
        return lines

    def out_of_reach(self, cutoff: float) -> list[str]:
        """A warning for each reason that even the plainest case would not raise."""
        return [
            f"{reason.label} cannot be raised at a cutoff of {cutoff:.2f}, since its z goes no lower than "
            f"{scale.z[-1]:.2f}; allow more false alerts, or train on more days"
            for reason, scale in zip(Reason, self.scales, strict=True)
            if scale.z[-1] >= cutoff
        ]

    def to_state(self) -> dict[str, Any]:
        return {
            "chart": self.chart.to_state(),
            "scales": [asdict(scale) for scale in self.scales],
            "references": {name: asdict(reference) for name, reference in self.references.items()},
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        return cls(
            Chart.from_state(state["chart"]),
            [Scale(**scale) for scale in state["scales"]],
            {name: Distribution(**reference) for name, reference in state["references"].items()},
        )
