"""Independent calculations. Nothing here imports the package."""
