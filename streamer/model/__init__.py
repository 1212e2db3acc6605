"""What is learned from history, and how one point is scored against it. No I/O."""
