"""Users' files as people really save them. Start at `tables`."""
