"""The Excel add-in: building it, installing it, serving its calls and checking it."""
