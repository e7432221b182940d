"""A book of trades against a market: values, risk and scenarios."""
