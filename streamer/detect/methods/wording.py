"""Findings in the words and units of a watch floor."""

from streamer.geo import NAUTICAL_MILE_M


def distance(metres: float) -> str:
    miles = metres / NAUTICAL_MILE_M
    return f"{miles:.0f} nm" if miles >= 10 else f"{miles:.1f} nm" if miles >= 0.1 else f"{metres:.0f} m"


def duration(seconds: float) -> str:
    hours, minutes = divmod(max(round(seconds / 60), 1), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def stopped(metres: float) -> str:
    if metres == float("inf"):
        return "stopped where no berth or anchorage is known"
    return f"stopped {distance(metres)} from any known berth or anchorage"


def against_lane(cog: float, lane_cog: float) -> str:
    return f"heading {round(cog) % 360:03} in a lane that runs {round(lane_cog) % 360:03}"
