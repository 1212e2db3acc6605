"""An offline demonstration on real traffic."""
