"""Users' files as people really save them. `tables` has the two ways in."""
