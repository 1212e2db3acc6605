"""Where the pages' files are installed."""

from importlib.metadata import distribution
from pathlib import Path

STATIC = Path(__file__).parent / "static"
LEAFLET = Path(str(distribution("XStatic-Leaflet").locate_file("xstatic/pkg/leaflet/data")))
