"""Options on the average of one lognormal price."""
