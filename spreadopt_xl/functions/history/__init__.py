"""From history to parameters, and from parameters to simulated paths."""

CATEGORY = "From history to parameters"
