"""Pricing formulas on plain floats and arrays, one file for each product or method."""
