"""Options on a weighted sum of two lognormal forwards, one file for each method.

Every kernel takes the fields of `contract.Spread` first, in that order.
"""
