"""From reports to alerts: tracks, windows and episodes. No I/O and no wall clock."""
