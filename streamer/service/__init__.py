"""The daemon: wiring, delivery, checkpoints and metrics."""
