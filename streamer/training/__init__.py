"""From history to a calibrated model."""
