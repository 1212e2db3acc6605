"""The watch officer's map, its JSON API, and the training report."""
