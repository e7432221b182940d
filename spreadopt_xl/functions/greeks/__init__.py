"""GREEKS, and what it knows of the pricers."""
